import assert from 'node:assert/strict';
import { join, relative } from 'node:path';
import type { Repo } from '../../scripts/sandbox';
import { topOf } from '../../src/family/member';
import { readStatus } from '../../src/git/status';
import { attachTo } from '../../src/operations/branch/attach';
import { commit } from '../../src/operations/commit';
import { suggestMessage } from '../../src/operations/commit/message';
import { previewCommit } from '../../src/operations/commit/preview';
import { fetch } from '../../src/operations/fetch';
import { describeConflict, resolvePin } from '../../src/operations/pins/conflict';
import { stagePins, unstagePins } from '../../src/operations/pins/stage';
import { listReview } from '../../src/operations/review';
import { describePin } from '../../src/operations/review/pin';
import { perform } from '../../src/operations/task';
import { undo } from '../../src/operations/undo';
import { update } from '../../src/operations/update';
import { assertFails, assertOk, assertSound, fixTitles, resultFor, snapshot } from '../support/checks';
import {
  family,
  isHeldByRef,
  onMain,
  pinOf,
  plainRepo,
  publishBump,
  ten,
  writeHook,
} from '../support/fixtures';
import { open, scenarios } from './setup';

const subjectOf = (repo: Repo) => repo.git('log', '-1', '--format=%B').trim();

scenarios('Commit', () => {
  it('commits what is staged from the leaves up, attaching on the way', async () => {
    const { p, s, t } = family();
    t.write({ staged: '', 't.txt': 'not staged' }).git('add', 'staged');
    const message = '--subject $(x)\n\n# body';
    assertOk(await commit(open(p), { message }));
    assert.deepEqual(
      [p, s, t].map((repo) => [subjectOf(repo), repo.branch]),
      Array(3).fill([message, 'main']),
    );
    assert.deepEqual([pinOf(p, 's', 'HEAD'), pinOf(s, 't', 'HEAD'), t.status], [s.head, t.head, ' M t.txt']);
    assert.equal(resultFor(assertOk(await commit(open(p), { message })), p).outcome, 'unchanged');
    assertFails(await commit(open(p), { message: ' \n' }), /message is empty/);
  });

  it('stops at a failing hook, shows its output, and finishes when run again', async () => {
    const { p, s, t } = family();
    const start = p.head;
    writeHook(s, 'pre-commit', 'echo lint says no; exit 1');
    const report = await commit(open(p.write({ 's/t/new': '', 's/new': '' })), { message: 'One', all: true });
    assertFails(report, /Not committed: lint says no/);
    assert.deepEqual(
      [report.results.map(({ outcome }) => outcome), p.head],
      [['skipped', 'failed', 'done'], start],
    );
    writeHook(s, 'pre-commit', 'echo checking; echo 3 warnings');
    const { message, output, notable } = resultFor(
      assertOk(await commit(open(p), { message: 'One', all: true })),
      s,
    );
    assert.deepEqual(
      [message.endsWith('said: 3 warnings'), output, notable],
      [true, 'checking\n3 warnings\n', true],
    );
    assert.equal(t.git('rev-list', '--count', 'HEAD'), '2');
    assertSound(p);
  });

  it('signs as git would', async () => {
    const repo = plainRepo().write({ f: '' });
    repo.git('config', 'commit.gpgSign', 'true');
    repo.git('config', 'gpg.program', 'false');
    assertFails(await commit(open(repo), { message: 'x', all: true }), /sign/);
  });

  it('refuses, before any commit, a detached submodule without a clear branch', async () => {
    const { p, s, t } = family();
    onMain(s);
    s.commit({ a: '' });
    s.git('checkout', 'HEAD~');
    const before = snapshot(p.write({ 's/t/new': '' }));
    assert.deepEqual(fixTitles(assertFails(await commit(open(p), { message: 'x', all: true }), /detached/)), [
      'Choose Branch…',
    ]);
    assert.deepEqual(snapshot(p), before);
    assertFails(await attachTo(open(s), 'main'), /without losing commits/);
    assertOk(await attachTo(open(s), 'mine'));
    assertOk(await commit(open(p), { message: 'x', all: true }));
    assert.deepEqual([s.branch, t.branch], ['mine', 'main']);
  });

  it('journals a partial selection that "all" replaces', async () => {
    const { p } = family();
    p.write({ 'p.txt': 'careful\n' }).git('add', 'p.txt');
    assert.ok(
      resultFor(assertOk(await commit(open(p.write({ 'p.txt': 'all\n' })), { message: 'x', all: true })), p)
        .notable,
    );
    assertOk(await undo(open(p)));
    assert.equal(p.staged('p.txt'), 'careful\n');
  });

  it('never rolls a pin back, unless it was staged on purpose', async () => {
    const { p, s, other } = family();
    const bump = publishBump(other);
    p.git('pull');
    assert.match(
      resultFor(assertOk(await commit(open(p.write({ new: '' })), { message: 'x', all: true })), s).message,
      /left out/,
    );
    assert.equal(pinOf(p, 's', 'HEAD'), bump.s);
    assertOk(await stagePins(open(p), ['s']));
    assertOk(await commit(open(p), { message: 'Back' }));
    assert.equal(pinOf(p, 's', 'HEAD'), s.head);
  });

  it("offers git's message for a merge, without its comments", async () => {
    const repo = plainRepo({ f: 'base' });
    repo.git('switch', '--create', 'side');
    repo.commit({ f: 'theirs' });
    repo.git('switch', 'main');
    repo.commit({ f: 'ours' });
    assert.ok(!repo.succeeds('merge', 'side'));
    repo.git('add', 'f');
    assert.equal(await suggestMessage(await previewCommit(open(repo), false)), "Merge branch 'side'");
  });

  it('offers a message that lists what the pins gain', async () => {
    const { p, s } = family();
    const id = s.commit({ a: '' }, 'Fix the parser');
    assert.equal(
      await suggestMessage(await previewCommit(open(p), false)),
      `Update s\n\ns:\n- ${id.slice(0, 7)} Fix the parser`,
    );
    assert.equal(await suggestMessage(await previewCommit(open(p.write({ a: '' })), true)), undefined);
  });
});

scenarios('Review and pins', () => {
  async function reviewOf(p: Repo, revision?: string) {
    let diffs;
    const report = await perform(
      p.path,
      {},
      async (task) => void (diffs = await listReview(task, open(p), revision)),
    );
    return {
      report,
      files: diffs.map(
        ({ member, path, staged, target }) =>
          `${relative(p.path, join(member.location, path))}${staged ? ' staged' : target ? ' committed' : ''}`,
      ),
    };
  }

  it('lists all changes of the family, and through the pins since a revision', async () => {
    const { p, s, t } = family();
    t.commit({ old: '' });
    s.commit();
    p.commit();
    s.commit({ recent: '' });
    t.write({ staged: '', 't.txt': 'edit' }).git('add', 'staged');
    p.write({ untracked: '' });
    assert.deepEqual((await reviewOf(p)).files, [
      'untracked',
      's/recent committed',
      's/t/staged staged',
      's/t/t.txt',
    ]);
    assert.deepEqual((await reviewOf(p, 'HEAD~')).files, [
      'untracked',
      's/recent',
      's/t/old',
      's/t/staged',
      's/t/t.txt',
    ]);
  });

  it('offers a fetch for a commit that is missing', async () => {
    const { p, other } = family();
    publishBump(other);
    p.git('fetch', '--no-recurse-submodules');
    const [fix] = assertFails((await reviewOf(p, 'origin/main')).report, /lacks commit/).fixes;
    assertOk(await fetch(open(p), fix.args));
    assert.deepEqual((await reviewOf(p, 'origin/main')).files, ['s/t/news.txt']);
  });

  it('tells a pin by its commits and files, and stages, unstages and resets it', async () => {
    const { p, s } = family();
    const [start, lost] = [s.head, s.commit({ lost: 'a' })];
    p.commit();
    s.git('checkout', start);
    const gained = s.commit({ gained: 'b' });
    const pin = await describePin(topOf(open(p)), (await readStatus(open(p))).changes[0], false);
    assert.deepEqual(
      [pin.gained[0].id, pin.lost[0].id, pin.files.map(({ path, kind }) => `${kind} ${path}`)],
      [gained, lost, ['added gained', 'deleted lost']],
    );
    assertOk(await stagePins(open(p), ['s']));
    assert.equal(p.status, 'M  s');
    assertOk(await unstagePins(open(p), ['s']));
    assertOk(await update(open(p.write({ 's/s.txt': 'edit' })), { paths: ['s'], reset: true }));
    assert.deepEqual(
      [s.head, s.read('s.txt'), s.read('t/t.txt'), isHeldByRef(s, gained)],
      [lost, 'edit', ten, true],
    );
  });
});

scenarios('Pin conflicts', () => {
  function conflicted(how = 'merge') {
    const members = family();
    const { p, s, other } = members;
    const theirs = other.at('s').push({ theirs: '' }, 'Theirs');
    other.push();
    const ours = s.commit({ ours: '' }, 'Ours');
    p.commit();
    p.git('fetch');
    assert.ok(!p.succeeds(how, 'origin/main'));
    return { ...members, ours, theirs };
  }

  for (const [how, choice, winner] of [
    ['merge', 'ours', 'ours'],
    ['merge', 'theirs', 'theirs'],
    ['rebase', 'ours', 'theirs'],
  ]) {
    it(`takes ${choice} in a ${how}`, async () => {
      const sides = conflicted(how);
      assertOk(await resolvePin(open(sides.p), 's', choice));
      assert.deepEqual([pinOf(sides.p, 's', ':0'), sides.s.head], [sides[winner], sides[winner]]);
      assert.ok(sides.s.head === sides.ours || isHeldByRef(sides.s, sides.ours));
    });
  }

  it('merges inside the submodule, and finds that merge the next time', async () => {
    const { p, s, ours, theirs } = conflicted();
    const before = await describeConflict(open(p), 's');
    assert.deepEqual(
      [before.ours[0].subject, before.theirs[0].subject, before.newer, before.merges],
      ['Ours', 'Theirs', undefined, []],
    );
    assertFails(await resolvePin(open(p), 's', 'newer'), /Neither side/);
    assertOk(await resolvePin(open(p), 's', 'merge'));
    assert.deepEqual(
      [s.git('rev-parse', 'HEAD^@'), pinOf(p, 's', ':0'), s.branch],
      [`${ours}\n${theirs}`, s.head, 'main'],
    );
    p.git('merge', '--abort');
    p.succeeds('merge', 'origin/main');
    assert.deepEqual(
      (await describeConflict(open(p), 's')).merges.map(({ id }) => id),
      [s.head],
    );
  });

  it('takes the side that contains the other', async () => {
    const { p, s, other } = family();
    const ours = other.at('s').push({ a: '' });
    const theirs = other.at('s').push({ b: '' });
    other.push();
    p.git('update-index', '--cacheinfo', `160000,${ours},s`);
    p.git('commit', '-m', 'Ours');
    p.succeeds('pull', '--no-rebase', '--no-recurse-submodules');
    assertOk(
      await fetch(open(p), assertFails(await resolvePin(open(p), 's', 'newer'), /Fetch first/).fixes[0].args),
    );
    assertOk(await resolvePin(open(p), 's', 'newer'));
    assert.deepEqual([pinOf(p, 's', ':0'), s.head], [theirs, theirs]);
  });
});
