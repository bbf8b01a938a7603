import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { topOf } from '../../../src/family/member';
import { editCommit, editCommits, listOwnCommits } from '../../../src/operations/edit-commits';
import { abort, proceed } from '../../../src/operations/integrate';
import { undo } from '../../../src/operations/undo';
import { findBase } from '../../../src/rewriting/branch-commits';
import { assertFails, assertOk, assertSound, fixTitles, resultFor, snapshot } from '../../support/checks';
import { pinOf } from '../../support/fixtures';
import { editLine, fileAt, onTopic, subjectsOf, tenWith } from '../../support/topics';
import { open, scenarios, windowOf } from '../setup';

const step = (action) => (revision: string, message?: string) => ({ revision, action, message });
const [pick, reword, squash, fixup, drop] = ['pick', 'reword', 'squash', 'fixup', 'drop'].map(step);
const edit = (p, steps, force?: boolean) => editCommits(open(p), { base: 'origin/main', steps, force });
const own = (repo) => subjectsOf(repo, 'origin/main..').reverse();
const messageOf = (repo, commit = 'HEAD') => repo.git('log', '-1', '--format=%B', commit).trim();

/** Three family commits, each of which changes one line of T. */
function threeCommits(lines = [2, 5, 8]) {
  const members = onTopic();
  const [a, b, c] = ['a', 'b', 'c'].map((text, at) => members.work(lines[at], text, text.toUpperCase()));
  return { ...members, a, b, c, all: [members.p, members.s, members.t] };
}

scenarios('Edit Commits', () => {
  it('reorders, rewords and drops at three levels, stays on its fork point, and is undone', async () => {
    const members = threeCommits();
    const { p, a, b, c, all } = members;
    const fork = p.git('rev-parse', 'origin/main');
    members.upstream(10, 'theirs');
    const before = snapshot(p);
    assertOk(await edit(p, [reword(c, 'New\n\nWith a body.'), drop(b), pick(a)]));
    for (const repo of all)
      assert.deepEqual(
        [repo.branch, own(repo), messageOf(repo, 'HEAD~')],
        ['topic', ['New', 'A'], 'New\n\nWith a body.'],
      );
    assert.deepEqual(
      [p.git('rev-parse', 'HEAD~2'), fileAt(members, 'HEAD~'), fileAt(members, 'HEAD')],
      [fork, tenWith({ 8: 'c' }), tenWith({ 2: 'a', 8: 'c' })],
    );
    assertSound(p);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  for (const [title, steps, message] of [
    ['joins the messages in a squash', ({ a, b, c }) => [pick(a), squash(c), fixup(b)], 'A\n\nC'],
    ['takes the message of a squash', ({ a, b, c }) => [pick(a), squash(b, 'All'), fixup(c)], 'All'],
    ['keeps the first message in a fixup', ({ a, b, c }) => [pick(b), fixup(a), fixup(c)], 'B'],
    ['adds to a new message', ({ a, b, c }) => [reword(a, 'New'), fixup(b), squash(c)], 'New\n\nC'],
  ] as const)
    it(`${title}, and leaves one commit at every level`, async () => {
      const members = threeCommits();
      assertOk(await edit(members.p, steps(members)));
      for (const repo of members.all) assert.deepEqual([own(repo).length, messageOf(repo)], [1, message]);
      assert.equal(fileAt(members, 'HEAD'), tenWith({ 2: 'a', 5: 'b', 8: 'c' }));
      assertSound(members.p);
    });

  it('drops every commit', async () => {
    const { p, a, b, c, all } = threeCommits();
    assertOk(
      await edit(
        p,
        [a, b, c].map((id) => drop(id)),
      ),
    );
    for (const repo of all) assert.equal(repo.head, repo.git('rev-parse', 'origin/main'));
    assertSound(p);
  });

  it('rewords without touching a file, and what was staged stays staged', async () => {
    const { p, t, a, b, c, all } = threeCommits();
    for (const repo of [p, t]) {
      editLine(repo, 1, 'staged').git('add', `${repo === p ? 'p' : 't'}.txt`);
      editLine(repo, 3, 'not staged');
    }
    const look = () => [
      [p.file('p.txt'), t.file('t.txt')].map((file) => statSync(file, { bigint: true }).mtimeNs),
      all.map((repo) => [repo.status, repo.git('diff', '--cached')]),
    ];
    const before = look();
    assertOk(await edit(p, [reword(a, 'New'), pick(b), pick(c)]));
    assert.deepEqual(look(), before);
    for (const repo of all) assert.deepEqual(own(repo), ['New', 'B', 'C']);
  });

  it("takes a submodule's topic along, whether it is detached or on main, and leaves main alone", async () => {
    const { p, s, t, a, b, c } = threeCommits();
    s.git('switch', '--quiet', '--detach');
    t.git('switch', '--quiet', 'main');
    const [before, main] = [snapshot(p), t.head];
    assertOk(await edit(p, [reword(a, 'New'), pick(b), pick(c)]));
    assert.deepEqual([s.branch, own(s), t.branch, t.head], ['topic', ['New', 'B', 'C'], 'main', main]);
    assert.deepEqual([pinOf(s, 't'), messageOf(t, 'topic~2')], [t.git('rev-parse', 'topic'), 'New']);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it("neither copies nor asks about upstream's commits that a submodule has merged in", async () => {
    const members = onTopic();
    const { p, s, t, work } = members;
    const a = work(2, 'a', 'A');
    members.upstream(10, 'theirs');
    t.git('merge', '--quiet', '--message=Merge', 'origin/main');
    const [, b] = [s, p].map((repo) => repo.commit({}, 'B'));
    const c = work(5, 'c', 'C');
    assertOk(await edit(p, [pick(c), pick(a), pick(b)]));
    assert.deepEqual(
      [own(t), t.read('t.txt')],
      [['C', 'A', 'Merge'], tenWith({ 2: 'a', 5: 'c', 10: 'theirs' })],
    );
    assertOk(await editCommit(open(p), 'drop', { revision: 'HEAD' }));
    assert.deepEqual([t.branch, own(t), t.read('t.txt')], ['topic', ['C', 'A'], tenWith({ 2: 'a', 5: 'c' })]);
  });

  it('holds the new commits of a submodule that has left their branch', async () => {
    const { p, s, t, c } = threeCommits();
    t.git('branch', '--move', 'feature');
    t.git('switch', 'main');
    assertOk(await editCommit(open(p), 'reword', { revision: c, message: 'New' }));
    assert.equal(
      t.git('for-each-ref', '--format=%(objectname)', 'refs/superproject/kept'),
      pinOf(s, 't', 'HEAD'),
    );
  });

  it('returns a submodule to its reworded topic when a later bump is dropped', async () => {
    const members = onTopic();
    const { p, s, t } = members;
    const a = members.work(2, 'a', 'A');
    members.upstream(10, 'theirs');
    t.git('switch', '--quiet', '--detach', 'origin/main');
    const [, bump] = [s, p].map((repo) => repo.commit({}, 'Bump'));
    assertOk(await edit(p, [reword(a, 'New'), drop(bump)]));
    assert.deepEqual([t.branch, own(t), p.status], ['topic', ['New'], '']);
  });

  it('says first, of a submodule, that a commit was left out', async () => {
    const { p, t, work } = onTopic();
    const [a, b, c] = ['a', '2', 'a'].map((text) => work(2, text));
    const report = assertOk(await edit(p, [pick(a), drop(b), pick(c)]));
    assert.match(resultFor(report, t).message, /^Left out/);
  });

  it('calls a stop by the name of its command', async () => {
    const { p, work } = onTopic();
    const revision = work(2, 'a', "It's $A");
    work(2, 'b', 'B');
    const dropIt = () => editCommit(open(p), 'drop', { revision });
    assertFails(await dropIt(), /^"Drop \w+ "It's \$A"" stopped at a conflict in t.txt/);
    assertFails(await dropIt(), /^"Drop \w+ "It's \$A"" is in progress/);
  });

  it('changes nothing for a list that changes nothing', async () => {
    const { p, a, b, c } = threeCommits();
    const before = snapshot(p);
    const report = await edit(p, [reword(a, 'A'), pick(b), pick(c)]);
    assert.deepEqual([report.results.map(({ outcome }) => outcome), snapshot(p)], [['unchanged'], before]);
  });

  it('leaves each repository its own trailers', async () => {
    const { p, s, t } = onTopic();
    editLine(t, 2, 'a');
    for (const [at, repo] of [t, s, p].entries()) repo.commit({}, `Old\n\nChange-Id: I${at}`);
    assertOk(await edit(p, [reword('HEAD', 'New\n\nChange-Id: I2')]));
    assert.deepEqual(
      [t, s, p].map((repo) => messageOf(repo)),
      [0, 1, 2].map((at) => `New\n\nChange-Id: I${at}`),
    );
  });

  it('keeps an inner commit that has a message of its own, and one that is tagged', async () => {
    const members = onTopic();
    const { p, s, t } = members;
    const a = members.work(2, 'a', 'A');
    t.git('tag', 'v1');
    editLine(t, 5, 'b').commit({}, 'Of its own');
    const [, b] = [s, p].map((repo) => repo.commit({}, 'B'));
    const inner = t.head;
    assertOk(await edit(p, [pick(a), squash(b, 'Both')]));
    assert.deepEqual([own(p), own(s), t.head, pinOf(s, 't', 'HEAD')], [['Both'], ['Both'], inner, inner]);
    assertSound(p);
  });

  it('stops at a conflict two levels down, and goes on in a new window', async () => {
    const members = threeCommits([2, 2, 8]);
    const { p, t, a, b, c, all } = members;
    const report = await edit(p, [drop(a), reword(b, 'New'), fixup(c)]);
    assert.deepEqual(fixTitles(assertFails(report, /conflict in t.txt/)), [
      'Open Conflict',
      'Continue',
      'Abort',
    ]);
    assert.equal(t.status, 'UU t.txt');
    t.write({ 't.txt': tenWith({ 2: 'resolved' }) }).git('add', 't.txt');
    const ended = await proceed(windowOf(p, assert.fail).top);
    assertOk(ended);
    // The commits that git made on the way are no work that was left behind.
    assert.deepEqual(
      ended.results.flatMap(({ fixes = [] }) => fixes.map(({ title }) => title)),
      ['Undo'],
    );
    for (const repo of all) assert.deepEqual([repo.branch, own(repo)], ['topic', ['New']]);
    assert.equal(fileAt(members, 'HEAD'), tenWith({ 2: 'resolved', 8: 'c' }));
    assertSound(p);
  });

  it('goes through both conflicts of a swap, and is undone', async () => {
    const members = threeCommits([2, 2, 8]);
    const { p, t, a, b, c, all } = members;
    const before = snapshot(p);
    let report = await edit(p, [pick(b), pick(a), reword(c, 'New')]);
    for (const text of ['first', 'second']) {
      assertFails(report, /conflict in t.txt/);
      t.write({ 't.txt': tenWith({ 2: text }) }).git('add', 't.txt');
      report = await proceed(open(p));
    }
    assertOk(report);
    for (const repo of all) assert.deepEqual([repo.branch, own(repo)], ['topic', ['B', 'A', 'New']]);
    assert.deepEqual(
      ['HEAD~2', 'HEAD~', 'HEAD'].map((commit) => fileAt(members, commit)),
      [tenWith({ 2: 'first' }), tenWith({ 2: 'second' }), tenWith({ 2: 'second', 8: 'c' })],
    );
    assertSound(p);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('aborts a conflict in a new window to the very state before', async () => {
    const { p, a, b, c } = threeCommits([2, 2, 8]);
    const before = snapshot(p);
    assertFails(await edit(p, [pick(b), pick(a), pick(c)]), /conflict in t.txt/);
    assertFails(await edit(p, [pick(a), pick(b), pick(c)]), /in progress/);
    assertOk(await abort(windowOf(p, assert.fail).top));
    assert.deepEqual(snapshot(p), before);
  });

  it('keeps merges, and edits between them', async () => {
    const members = threeCommits();
    const { p, a, b, c } = members;
    const theirs = members.other.push({ 'theirs.txt': '' }, 'Theirs');
    p.git('fetch', '--quiet');
    p.git('merge', '--quiet', '--no-edit', 'origin/main');
    const [merge, d, e] = [p.head, p.commit({ d: '' }, 'D'), p.commit({ e: '' }, 'E')];
    const before = snapshot(p);
    for (const [steps, why] of [
      [[pick(a), pick(b), pick(merge), pick(c), pick(d), pick(e)], /across a merge/],
      [[pick(a), pick(b), pick(c), pick(d), pick(merge), pick(e)], /across a merge/],
      [[pick(a), pick(b), pick(c), drop(merge), pick(d), pick(e)], /is a merge/],
      [[pick(a), pick(b), pick(c), squash(merge), pick(d), pick(e)], /merges are kept/],
      [[pick(a), pick(b), pick(c), pick(merge), fixup(d), pick(e)], /merges are kept/],
    ] as const)
      assertFails(await edit(p, steps), why);
    assert.deepEqual(snapshot(p), before);

    assertOk(await edit(p, [pick(c), drop(b), pick(a), reword(merge, 'Merged'), pick(e), fixup(d)]));
    assert.deepEqual(
      [own(p), own(members.t), p.git('rev-parse', 'HEAD~^2'), fileAt(members, 'HEAD~')],
      [['C', 'A', 'Merged', 'E'], ['C', 'A'], theirs, tenWith({ 2: 'a', 8: 'c' })],
    );
    assert.equal(p.git('diff', '--name-only', 'HEAD~', 'HEAD'), 'd\ne');
    assertSound(p);
  });

  it('asks before it rewrites what is published, at any level', async () => {
    const { p, t, a, b, c, all } = threeCommits();
    t.git('push', '--quiet', 'origin', 'HEAD~:refs/heads/topic');
    assertOk(await edit(p, [pick(a), pick(b), reword(c, 'Not published')]));
    const before = snapshot(p);
    const failure = assertFails(
      await edit(p, [pick(a), reword(b, 'New'), pick('HEAD')]),
      /"B" in t is published/,
    );
    assert.deepEqual([fixTitles(failure), snapshot(p)], [['Rewrite Anyway'], before]);
    assertOk(await editCommits(open(p), failure.fixes[0].args));
    for (const repo of all) assert.deepEqual(own(repo), ['A', 'New', 'Not published']);
  });

  it('refuses a bad list before anything moves', async () => {
    const { p, a, b, c } = threeCommits();
    const before = snapshot(p);
    for (const [steps, why] of [
      [[pick(a), pick(c)], /leaves out \w+ "B"/],
      [[], /leaves out/],
      [[pick(a), pick(b), pick(c), drop('HEAD')], /names \w+ "C" twice/],
      [[pick(a), pick(b), pick('nowhere')], /'nowhere' is not a known revision/],
      [[pick('origin/main'), pick(a), pick(b), pick(c)], /not among the branch's commits/],
      [[squash(a), pick(b), pick(c)], /no commit before it/],
      [[drop(a), fixup(b), pick(c)], /no commit before it/],
      [[pick(a), reword(b), pick(c)], /Step 2 is a reword without a message/],
      [[pick(a), squash(b, ' \n'), pick(c)], /Step 2 has an empty message/],
      [[pick(a), pick(b), { revision: c, action: 'edit' }], /Step 3 has no known action/],
      [[{ revision: a, action: 'reword', message: 7 }], /no text/],
      [[null], /Step 1 names no commit/],
      ['pick', /must be an array/],
    ] as const)
      assertFails(await edit(p, steps), why);
    assertFails(await editCommits(open(p), { base: 'nowhere', steps: [] }), /not a known revision/);
    assert.deepEqual(snapshot(p), before);
  });

  it('rewords, squashes and drops a single commit', async () => {
    const members = threeCommits();
    const { p, all } = members;
    const gone = p.head;
    members.work(10, 'd', 'D');
    assertOk(await editCommit(open(p), 'drop', { revision: gone }));
    assertOk(await editCommit(open(p), 'reword', { revision: 'HEAD~2', message: 'New' }));
    assertOk(await editCommit(open(p), 'squash', { revision: 'HEAD~' }));
    for (const repo of all)
      assert.deepEqual([own(repo), messageOf(repo, 'HEAD~')], [['New', 'D'], 'New\n\nB']);
    assert.equal(fileAt(members, 'HEAD'), tenWith({ 2: 'a', 5: 'b', 10: 'd' }));
    assertFails(await editCommit(open(p), 'drop', { revision: gone }), /is not on topic/);
    assertSound(p);
  });

  it('edits a submodule alone, and holds what its parent still pins', async () => {
    const { p, s, t } = threeCommits();
    const [head, pin] = [p.head, s.head];
    assertOk(await editCommit(open(s), 'drop', { revision: 'HEAD~' }));
    assert.deepEqual([own(s), own(t), p.head], [['A', 'C'], ['A', 'C'], head]);
    assert.match(
      s.git('for-each-ref', '--format=%(refname)', '--contains', pin),
      /^refs\/(?!superproject\/undo)/m,
    );
  });

  it('goes back to the very first commit', async () => {
    const { p } = onTopic();
    p.commit({ a: '' }, 'A');
    assertOk(
      await editCommits(open(p), {
        base: '--root',
        steps: [reword('HEAD~', 'New'), pick('HEAD')],
        force: true,
      }),
    );
    assert.deepEqual(subjectsOf(p), ['A', 'New']);
  });

  it('lists the commits since the default branch, with what each touches', async () => {
    const members = onTopic();
    const { p } = members;
    members.work(2, 'a', 'A');
    p.git('push', '--quiet', '--set-upstream', '--recurse-submodules=no', 'origin', 'topic');
    editLine(p, 1, 'b').commit({}, 'B');
    const base = await findBase(topOf(open(p)));
    assert.equal(base, 'refs/remotes/origin/main');
    const listed = await listOwnCommits(open(p), base, p.head);
    assert.deepEqual(
      listed.map(({ message, isPublished, touches }) => [message, isPublished, touches]),
      [
        [
          'A',
          true,
          [
            { path: '', files: [] },
            { path: 's', files: [] },
            { path: 's/t', files: ['t.txt'] },
          ],
        ],
        ['B', false, [{ path: '', files: ['p.txt'] }]],
      ],
    );
    p.git('remote', 'add', 'upstream', p.path);
    p.git('update-ref', 'refs/remotes/upstream/main', 'HEAD~');
    assert.equal(await findBase(topOf(open(p))), 'refs/remotes/upstream/main');
    for (const remote of ['origin', 'upstream']) p.git('remote', 'remove', remote);
    assert.equal(await findBase(topOf(open(p))), 'refs/heads/main');
    p.git('branch', '--delete', '--force', 'main');
    assert.equal(await findBase(topOf(open(p))), undefined);
  });
});
