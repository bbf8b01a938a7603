import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { nameSides } from '../../../src/git/unfinished';
import { checkOut, switchBranch } from '../../../src/operations/branch/switch';
import { abort, applyCommit, merge, proceed, rebase } from '../../../src/operations/integrate';
import { resolvePin } from '../../../src/operations/pins/resolve';
import { pull } from '../../../src/operations/pull';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { undo } from '../../../src/operations/undo';
import { Git } from '../../../src/process/git';
import {
  assertFails,
  assertOk,
  assertSound,
  assertSoundAfterReset,
  fixTitles,
  resultFor,
  snapshot,
} from '../../support/checks';
import { family, pinOf, ten } from '../../support/fixtures';
import { editLine, onTopic, onTwoReleases, subjectsOf, tenWith } from '../../support/topics';
import { open, scenarios } from '../setup';

const mergeMain = (p, options = {}) => merge(open(p), { revision: 'origin/main', ...options });
const parentsOf = (repo) => repo.git('log', '-1', '--format=%p').split(' ').length;

function diverged(line = 9) {
  const members = onTopic();
  members.work(2, 'mine');
  members.upstream(line, 'theirs');
  return members;
}

/** Merges, and cancels right after the first git call that leaves `isDue` true. */
function mergeAndCancel(p, isDue: () => boolean) {
  const stop = new AbortController();
  const git = new Git({ path: 'git', env: p.sandbox.env, log: () => isDue() && stop.abort() });
  return merge({ ...open(p), git }, { revision: 'origin/main' }, { signal: stop.signal });
}

scenarios('A cancelled merge', () => {
  it('says that it is still in progress at a conflict, and is aborted', async () => {
    const { p, t } = diverged(2);
    const before = snapshot(p);
    const report = await mergeAndCancel(p, () => t.read('t.txt').includes('<<<<<<<'));
    const failure = assertFails(report, /cancelled half way, and is still in progress/);
    assert.deepEqual([fixTitles(failure), failure.cancelled], [['Continue', 'Abort'], undefined]);
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  for (const button of ['Continue', 'Undo'])
    it(`says that HEAD has moved, and ${button} works`, async () => {
      const { p } = diverged();
      const [before, start] = [snapshot(p), p.head];
      const failure = assertFails(await mergeAndCancel(p, () => p.head !== start), /after HEAD had moved/);
      assert.deepEqual(fixTitles(failure), ['Continue', 'Undo']);
      assertOk(await (button === 'Undo' ? undo(open(p), failure.fixes[1].args.entry) : proceed(open(p))));
      if (button === 'Undo') assert.deepEqual(snapshot(p), before);
      else assert.deepEqual([parentsOf(p), p.status], [2, '']);
    });
});

scenarios('Merge', () => {
  it('makes a real merge at every level, each on its branch, and is undone', async () => {
    const { p, s, t } = diverged();
    const before = snapshot(editLine(s, 5, 'edit') && p);
    assertOk(await mergeMain(p, { message: '#7 Catch up' }));
    for (const repo of [p, s, t])
      assert.deepEqual(
        [repo.branch, parentsOf(repo), repo.git('log', '-1', '--format=%B').trim()],
        ['topic', 2, '#7 Catch up'],
      );
    assert.deepEqual([t.read('t.txt'), s.status], [tenWith({ 2: 'mine', 9: 'theirs' }), ' M s.txt']);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('stops in the repository with the conflict, and aborts or continues for all', async () => {
    const { p, s, t } = diverged(2);
    const before = snapshot(editLine(s, 5, 'edit') && p);
    assert.equal(assertFails(await mergeMain(p), /conflict in t.txt/).repository, t.path);
    s.git('add', 's.txt');
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);
    assertFails(await mergeMain(p), /conflict in t.txt/);
    t.write({ 't.txt': 'both\n' }).git('add', '.');
    assertOk(await proceed(open(p)));
    assert.deepEqual([[p, s, t].map(parentsOf), s.status], [[2, 2, 2], ' M s.txt']);
    assertSoundAfterReset(p);
  });

  it('goes on after the submodule was committed in a terminal', async () => {
    const { p, t } = diverged(2);
    assertFails(await mergeMain(p), /conflict/);
    t.commit({ 't.txt': 'both\n' });
    assertOk(await proceed(open(p)));
    assertSound(p);
  });

  it("leaves two releases of somebody else's library to choose from", async () => {
    const { p, s, one, two } = onTwoReleases();
    assert.equal(fixTitles(assertFails(await mergeMain(p), /conflict in s\./))[0], 'Resolve Pin Conflict…');
    assert.deepEqual(
      [s.head, await nameSides(open(p))],
      [one, { ours: 'Yours, on topic', theirs: 'Incoming, from origin/main' }],
    );
    assertOk(await resolvePin(open(p), 's', 'theirs'));
    assertOk(await proceed(open(p)));
    assert.equal(pinOf(p, 's', 'HEAD'), two);
    assertSound(p);
  });

  it('does not pin commits that the user has not', async () => {
    const { p, t } = diverged();
    t.commit({ experiment: '' });
    const before = snapshot(p);
    assertFails(await mergeMain(p), /commits that its parent does not pin/);
    assert.deepEqual(snapshot(p), before);
  });

  for (const verb of ['merge', 'rebase']) {
    it(`takes a submodule that upstream has both moved and bumped for one, in a ${verb}`, async () => {
      const members = onTopic();
      const { p, other } = members;
      members.work(2, 'first');
      members.work(4, 'second');
      members.upstream(9, 'theirs');
      assertOk(await moveSubmodule(open(other), 's', 'deep/s'));
      other.push();
      p.git('fetch');
      assertOk(await (verb === 'merge' ? mergeMain(p) : rebase(open(p), { onto: 'origin/main' })));
      assert.deepEqual(
        [p.read('deep/s/t/t.txt'), existsSync(p.file('s'))],
        [tenWith({ 2: 'first', 4: 'second', 9: 'theirs' }), false],
      );
      assertSound(p);
    });
  }

  it('commits although the merge options say --squash', async () => {
    const { p } = diverged();
    p.git('config', '--global', 'branch.topic.mergeOptions', '--squash');
    assertOk(await mergeMain(p));
    assert.equal(parentsOf(p), 2);
    assertSound(p);
  });

  it('is what Pull does', async () => {
    const { p, t } = diverged();
    p.git('branch', '--set-upstream-to', 'origin/main');
    assertOk(await pull(open(p)));
    assert.deepEqual([t.branch, t.read('t.txt')], ['topic', tenWith({ 2: 'mine', 9: 'theirs' })]);
    assertSound(p);
  });

  it('fast-forwards, and undoes that with the branches that followed', async () => {
    const members = onTopic();
    const { p } = members;
    members.upstream(9, 'theirs');
    const before = snapshot(p);
    assertOk(await mergeMain(p));
    assertSound(p);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });
});

scenarios('Cherry-pick and revert', () => {
  it('apply what the commit changed inside, not its pin', async () => {
    const members = onTopic();
    const { p, s, t } = members;
    members.work(2, 'unwanted');
    editLine(t, 4, 'fix one').commit({}, 'Fix one');
    const fix = members.work(6, 'fix two');
    assertOk(await switchBranch(open(p), { name: 'main' }));
    assertOk(await applyCommit(open(p), 'cherry-pick', { revision: fix }));
    assert.deepEqual(
      [t.read('t.txt'), subjectsOf(t).slice(0, 2), subjectsOf(p)[0], s.branch, t.branch],
      [
        tenWith({ 4: 'fix one', 6: 'fix two' }),
        ['Write fix two', 'Fix one'],
        'Write fix two',
        'main',
        'main',
      ],
    );
    assertSound(p);
    assert.equal(
      resultFor(assertOk(await applyCommit(open(p), 'cherry-pick', { revision: fix })), p).outcome,
      'unchanged',
    );
    assertSound(p);
  });

  for (const [revision, rest] of [
    ['HEAD', { 2: 'first' }],
    ['HEAD~', { 4: 'second' }],
  ] as const) {
    it(`revert ${revision} by new commits, so that no pin goes back`, async () => {
      const members = onTopic();
      const { p, s, t } = members;
      members.work(2, 'first');
      members.work(4, 'second');
      const before = [p, s, t].map(({ head }) => head);
      assertOk(await applyCommit(open(p), 'revert', { revision }));
      assert.deepEqual(
        [t.read('t.txt'), [p, s, t].map((repo) => repo.git('rev-parse', 'HEAD~'))],
        [tenWith(rest), before],
      );
      assertSound(p);
    });
  }

  it("work with the commit-graphs that git's maintenance writes", async () => {
    const { p, s } = onTopic();
    p.git('config', '--global', 'core.commitGraph', 'true');
    // Git 2.56 dies only if the submodule's graph is the longer one.
    for (let count = 0; count < 20; count++) s.commit({ count: `${count}` });
    p.commit();

    for (const bump of ['first', 'second']) {
      for (const part of [1, 2]) s.commit({ [`${bump}-${part}`]: '' });
      p.commit();
    }
    for (const repo of [p, s]) repo.git('commit-graph', 'write', '--reachable');
    assertOk(await applyCommit(open(p), 'revert', { revision: 'HEAD~' }));
    assert.deepEqual([existsSync(s.file('first-1')), existsSync(s.file('second-1'))], [false, true]);
    assertSound(p);
  });

  it('bring a reverted commit back, with its author', async () => {
    const members = onTopic();
    const { p, t } = members;
    editLine(p, 1, 'also');
    members.work(2, 'first');
    p.git('commit', '--amend', '--no-edit', '--date=2020-01-01');
    const original = p.head;
    assertOk(await applyCommit(open(p), 'revert', { revision: original }));
    assertOk(await applyCommit(open(p), 'cherry-pick', { revision: original }));
    assert.deepEqual(
      [t.read('t.txt'), p.read('p.txt'), p.git('log', '-1', '--format=%as')],
      [tenWith({ 2: 'first' }), tenWith({ 1: 'also' }), '2020-01-01'],
    );
    assertSound(p);
  });

  it('end when a conflict is resolved to what is there', async () => {
    const members = onTopic();
    const { p, t } = members;
    const start = members.work(2, 'mine');
    members.upstream(2, 'theirs');
    assertFails(await applyCommit(open(p), 'cherry-pick', { revision: 'origin/main' }), /conflict in t.txt/);
    t.git('checkout', 'HEAD', 't.txt');
    assertOk(await proceed(open(p)));
    assert.equal(p.head, start);
    assertSound(p);
  });

  it('go on after a conflict with the commits that are left', async () => {
    const members = onTopic();
    const { p, t } = members;
    editLine(t, 2, 'first').commit();
    const both = members.work(4, 'second');
    members.work(4, 'third');
    assertFails(await applyCommit(open(p), 'revert', { revision: both }), /conflict in t.txt/);
    t.write({ 't.txt': tenWith({ 2: 'first', 4: 'chosen' }) }).git('add', '.');
    assertOk(await proceed(open(p)));
    assert.equal(t.read('t.txt'), tenWith({ 4: 'chosen' }));
    assertSound(p);
  });

  it("take the pin back where the commit was a bump to somebody's release", async () => {
    const { p, s } = family();
    const start = s.head;
    s.git('tag', 'v2', s.commit({ news: '' }));
    assertOk(await applyCommit(open(p), 'revert', { revision: p.commit() }));
    assert.equal(s.head, start);
    assertSound(p);
  });
});

scenarios('Check out', () => {
  it('takes the family to a tag, and leaves its branches where they are', async () => {
    const members = onTopic();
    const { p, s, t } = members;
    p.git('tag', '--message', 'Release', 'v1');
    members.work(2, 'later');
    const before = snapshot(p);
    assertFails(await checkOut(open(p), { revision: 'v9' }), /not a known revision/);
    assertOk(await checkOut(open(p), { revision: 'v1' }));
    assert.deepEqual([[p, s, t].map(({ branch }) => branch), t.read('t.txt')], [['', '', ''], ten]);
    assertSound(p);
    assertOk(await checkOut(open(p), { revision: 'topic' }));
    assert.deepEqual(snapshot(p), before);
  });
});
