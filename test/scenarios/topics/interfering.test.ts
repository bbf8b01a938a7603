// A rebase with an unusual history, or with a terminal that interferes.
import assert from 'node:assert/strict';
import type { Repo } from '../../../scripts/sandbox';
import { deleteBranch } from '../../../src/operations/branch/rename-delete';
import { commit } from '../../../src/operations/commit';
import { uncommit } from '../../../src/operations/commit/uncommit';
import { editCommit, editCommits } from '../../../src/operations/edit-commits';
import { absorb } from '../../../src/operations/hunks/absorb';
import { abort, applyCommit, proceed, rebase } from '../../../src/operations/integrate';
import { pull } from '../../../src/operations/pull';
import { splitCommit } from '../../../src/operations/split';
import { stash } from '../../../src/operations/stash';
import { undo } from '../../../src/operations/undo';
import { isAtLeast } from '../../../src/process/version';
import { assertFails, assertOk, assertSound, fixTitles, said, snapshot } from '../../support/checks';
import { latin1, pinOf, plainRepo, ten, writeHook } from '../../support/fixtures';
import { diverged, editLine, onTopic, ownSubjects, subjectsOf, tenWith } from '../../support/topics';
import { clashingInP, ontoMain, undoLatest } from '../actions/support';
import { open, scenarios } from '../setup';

function plainTopic(config = {}) {
  const repo = plainRepo({ f: ten }, config);
  repo.git('switch', '--create', 'topic');
  return repo;
}

function onBranch(repo: Repo, name: string, work: () => unknown) {
  repo.git('switch', name);
  work();
  repo.git('switch', 'topic');
}

const rebased = (repo: Repo) => rebase(open(repo), { onto: 'main' });

/** Main changes all of `f`, and the rebase stops there. */
async function stop(repo: Repo) {
  onBranch(repo, 'main', () => repo.commit({ f: 'theirs\n' }, 'Theirs'));
  assertFails(await rebased(repo), /conflict in f/);
}

/** A, B and C, of which B is going to have a conflict. */
function threeCommits(config = {}) {
  const repo = plainTopic(config);
  repo.commit({ a: '' }, 'A');
  repo.commit({ f: 'mine\n' }, 'B');
  repo.commit({ c: '' }, 'C');
  return repo;
}

const finishInTerminal = (repo: Repo) => repo.git('-c', 'core.editor=:', 'rebase', '--continue');

/** Git has ended in P, but an edit keeps T from its last commit. */
async function heldUp() {
  const members = onTopic();
  const { p, t, other } = members;
  editLine(p, 1, 'mine');
  members.work(2, 'first');
  const start = members.work(4, 'second');
  editLine(other, 1, 'theirs');
  members.upstream(9, 'theirs');
  assertFails(await ontoMain(p), /conflict in p.txt/);
  p.write({ 'p.txt': 'both\n' }).git('add', 'p.txt');
  editLine(t, 7, 'edit');
  assertFails(await proceed(open(p)), /t.txt are in the way/);
  return { p, t, start };
}

const assertThrough = (t: Repo) =>
  assert.deepEqual([t.branch, t.read('t.txt')], ['topic', tenWith({ 2: 'first', 4: 'second', 9: 'theirs' })]);

scenarios('A rebase of an unusual history', () => {
  it('keeps a commit that brings back what upstream has taken and the branch has reverted', async () => {
    const repo = plainTopic();
    repo.commit({ other: '' });
    const taken = repo.commit({ x: '1' }, 'Add');
    repo.commit({ x: undefined }, 'Revert');
    repo.commit({ x: '1' }, 'Add again');
    onBranch(repo, 'main', () => repo.git('cherry-pick', taken));
    assertOk(await rebased(repo));
    assert.deepEqual(subjectsOf(repo, 'main..'), ['Add again', 'Revert', 'Change other']);
  });

  it('brings back no file of a squashed commit that adds a submodule', async () => {
    const { p, other } = onTopic();
    p.git('submodule', 'add', '../t.git', 'lib');
    p.commit({ scratch: '1' });
    p.commit({ scratch: undefined, kept: '' });
    other.git('fetch', '--no-recurse-submodules', p.path, 'topic');
    other.git('merge', '--squash', 'FETCH_HEAD');
    other.push();
    p.commit({ later: '' });
    p.git('fetch', '--no-recurse-submodules');
    assertOk(await ontoMain(p));
    assert.equal(p.git('diff', '--name-only', 'origin/main', 'HEAD'), 'later');
  });

  for (const merged of ['main', 'side'])
    it(`amends nobody's commit with the own change of a merge of ${merged} that has nothing left to merge`, async () => {
      const repo = plainTopic({ 'rebase.rebaseMerges': true });
      repo.git('branch', 'side');
      onBranch(repo, merged, () => repo.commit({ u: '' }));
      repo.commit({ f: 'mine\n' });
      repo.git('merge', '--no-commit', merged);
      repo.write({ extra: '' }).git('add', 'extra');
      repo.git('commit', '--message=Merge', '--author=Ann <ann@example.invalid>');
      if (merged === 'side') onBranch(repo, 'main', () => repo.git('cherry-pick', '-x', 'side'));
      await stop(repo);
      repo.write({ f: 'theirs\n' }).git('add', 'f');
      repo.git('gc', '--prune=now');
      assertOk(await proceed(open(repo)));
      assert.deepEqual(
        [repo.git('log', '--format=%an: %s', 'main..'), repo.git('rev-parse', 'HEAD~'), repo.read('extra')],
        ['Ann: Merge', repo.git('rev-parse', 'main'), ''],
      );
    });

  it('goes on with a commit that has no message', async () => {
    const repo = plainTopic();
    repo.write({ f: 'mine\n' }).git('commit', '--all', '--allow-empty-message', '--message=');
    await stop(repo);
    repo.write({ f: 'both\n' }).git('add', 'f');
    assertOk(await proceed(open(repo)));
    assert.equal(repo.git('show', 'topic:f'), 'both');
  });

  it('keeps a name and a message in raw Latin-1', async () => {
    const repo = plainTopic();
    const [tree, who] = [
      repo.git('rev-parse', 'HEAD^{tree}'),
      'Ren\xe9 <r@example.invalid> 1600000000 +0100',
    ];
    const raw = `tree ${tree}\nparent ${repo.head}\nauthor ${who}\ncommitter ${who}\n\nCaf\xe9\n`;
    repo.git('reset', `${repo.bytes(['hash-object', '-t', 'commit', '-w', '--stdin'], latin1(raw))}`.trim());
    onBranch(repo, 'main', () => repo.commit({ u: '' }));
    assertOk(await rebased(repo));
    assert.match(
      repo.bytes(['cat-file', 'commit', 'HEAD']).toString('latin1'),
      new RegExp(`parent ${repo.git('rev-parse', 'main')}\nauthor Ren\xe9 <.*0100\n.*\n\nCaf\xe9\n$`),
    );
  });

  it('does not take the oldest commit of a shallow clone for one that adds every file', async () => {
    const repo = threeCommits();
    repo.git('clone', '--depth=1', '--no-local', '.', '../shallow');
    const shallow = repo.at('../shallow');
    const [top, options] = [open(shallow), { revision: 'HEAD', message: 'New', force: true }];
    assertFails(await applyCommit(top, 'revert', options), /--unshallow/);
    assertFails(await commit(top, { message: 'New', amend: true, force: true }), /--unshallow/);
    assertFails(await uncommit(top, options), /--unshallow/);
    assertFails(await splitCommit(top, { ...options, paths: ['c'] }), /--unshallow/);
    for (const verb of ['drop', 'squash'] as const)
      assertFails(await editCommit(top, verb, options), /--unshallow/);
    assert.equal(shallow.head, repo.head);
  });

  it('does not leave such a commit to git either, after a conflict', async () => {
    const repo = threeCommits();
    onBranch(repo, 'main', () => repo.commit({ u: '' }));
    repo.git('clone', '--depth=1', '--no-single-branch', '--branch=main', '--no-local', '.', '../shallow');
    const shallow = repo.at('../shallow');
    shallow.git('switch', '--create', 'topic');
    shallow.commit({ f: 'mine\n' });
    shallow.git('merge', '--allow-unrelated-histories', '--message=Merge', 'origin/topic');
    onBranch(shallow, 'main', () => shallow.commit({ f: 'theirs\n' }));
    // With its server at hand, the history would be deepened first.
    shallow.git('remote', 'set-url', 'origin', '/nowhere');
    const before = snapshot(shallow);
    assertFails(await rebased(shallow), /--unshallow/);
    assert.deepEqual(snapshot(shallow), before);
  });

  it('does not cut a branch off its history by amending the oldest commit of a shallow clone', async () => {
    const repo = threeCommits();
    repo.git('clone', '--depth=1', '--no-local', '.', '../shallow');
    const shallow = repo.at('../shallow');
    const tip = shallow.commit({ later: '' });
    const reword = (revision: string) =>
      editCommit(open(shallow), 'reword', { revision, message: 'New', force: true });
    assertFails(await reword('HEAD~'), /--unshallow/);
    assertFails(await editCommit(open(shallow), 'squash', { revision: 'HEAD', force: true }), /--unshallow/);
    shallow.git('remote', 'remove', 'origin');
    assertFails(await absorb(open(shallow.write({ f: 'edit\n' })), { force: true }), /--unshallow/);
    assert.deepEqual([shallow.head, shallow.status], [tip, ' M f']);
    assertOk(await reword('HEAD'));
    assert.equal(shallow.git('rev-parse', 'HEAD~'), repo.head);
  });

  it('names a cherry-pick that is resolved to nothing', async () => {
    const repo = threeCommits();
    onBranch(repo, 'main', () => repo.commit({ f: 'theirs\n' }, 'Theirs'));
    assertFails(await applyCommit(open(repo), 'cherry-pick', { revision: 'main' }), /conflict in f/);
    repo.git('checkout', 'HEAD', 'f');
    assert.match(said(assertOk(await proceed(open(repo)))), /Left out \w+ "Theirs"/);
  });

  it('names a file that is only intended to be added, which git cannot stash', async () => {
    const repo = threeCommits();
    onBranch(repo, 'main', () => repo.commit({ f: 'theirs\n' }));
    repo.write({ new: '1' }).git('add', '--intent-to-add', 'new');
    assertFails(await rebased(repo), /new are in the way/);
  });

  it('tells only of the place to which upstream has moved a submodule', async () => {
    const { p, other } = diverged();
    other.git('mv', 's', 'lib');
    other.push();
    p.git('fetch');
    assert.deepEqual(said(assertOk(await ontoMain(p))).match(/moved here from \w+/g), ['moved here from s']);
  });

  it('names a commit that a force push has taken off upstream', async () => {
    const { p, other } = onTopic();
    p.git('switch', 'main');
    p.git('config', 'pull.rebase', 'true');
    p.push({ mine: '' }, 'Mine');
    other.commit({ theirs: '' });
    other.git('push', '--force');
    assert.match(said(assertOk(await pull(open(p), {}))), /Left out \w+ "Mine", which a force push/);
  });

  it("leaves a submodule's published main alone after a conflict too", async () => {
    const members = onTopic();
    const { p, s, t, other } = members;
    t.git('switch', 'main');
    editLine(t, 2, 'pushed').push();
    members.work(4, 'local');
    editLine(other.at('s/t'), 4, 'theirs').commit();
    other.at('s/t').git('push', 'origin', 'HEAD:refs/heads/side');
    for (const repo of [other.at('s'), other]) repo.push();
    for (const repo of [t, s, p]) repo.git('fetch', '--no-recurse-submodules');
    const before = t.head;
    assertFails(await ontoMain(p), /conflict in t.txt/);
    t.write({ 't.txt': 'both\n' }).git('add', 't.txt');
    assert.match(said(assertOk(await proceed(open(p)))), /main was left as it is/);
    assert.equal(t.git('rev-parse', 'main'), before);
    assertSound(p);
  });
});

scenarios('A rebase in which a terminal interferes', () => {
  it('refuses if a commit arrives while it replays', async () => {
    const repo = threeCommits();
    onBranch(repo, 'main', () => repo.commit({ u: '' }));
    writeHook(repo, 'pre-rebase', 'git commit --quiet --allow-empty --message=Late');
    assertFails(await rebased(repo), /HEAD has moved meanwhile/);
    assert.deepEqual(subjectsOf(repo, 'main..'), ['Late', 'C', 'B', 'A']);
  });

  it('refuses if a commit arrives in a submodule while it replays', async () => {
    const { p, s } = diverged();
    s.commit({ unpinned: '' }, 'Unpinned');
    const progress = (subject) => subject === 'Unpinned' && s.commit({}, 'Late');
    assertFails(await rebase(open(p), { onto: 'origin/main' }, { progress }), /In s, HEAD has moved/);
    assert.deepEqual(ownSubjects(s), ['#1 First', 'Write second', 'Unpinned', 'Late']);
  });

  it('stays open while an edit that keeps a submodule from its end is stashed', async () => {
    const { p, t } = await heldUp();
    assertOk(await stash(open(t), {}));
    assertOk(await proceed(open(p)));
    assertThrough(t);
    assertSound(p);
  });

  for (const pins of ['leaves', 'takes back'])
    it(`stays open through a commit in the top that ${pins} the pin`, async () => {
      const { p, t } = await heldUp();
      p.git('commit', '--message=Late', pins === 'leaves' ? '--allow-empty' : '--all');
      const late = p.head;
      assertOk(await stash(open(t), {}));
      assertOk(await proceed(open(p)));
      assertThrough(t);
      assert.deepEqual([p.head, p.status], [late, pins === 'leaves' ? '' : ' M s']);
      assertOk(await undoLatest(p));
      assert.equal(p.head, late);
    });

  it('is aborted after a commit in the top, which Undo brings back', async () => {
    const { p, t, start } = await heldUp();
    t.git('restore', '.');
    p.write({ late: '' }).git('add', 'late');
    p.git('commit', '--message=Late');
    const late = p.head;
    assert.match(said(assertOk(await abort(open(p)))), /commits on top of the aborted ones/);
    assert.equal(p.head, start);
    assertOk(await undoLatest(p));
    assertOk(await proceed(open(p)));
    assertThrough(t);
    assert.equal(p.head, late);
  });

  it('leaves a commit on the branch that is rebased, made during a stop', async () => {
    const repo = threeCommits();
    await stop(repo);
    repo.git('checkout', '--force', 'topic');
    const late = repo.commit({ late: '' });
    assertFails(await proceed(open(repo)), /topic has been moved/);
    assertOk(await abort(open(repo)));
    assert.deepEqual([repo.branch, repo.head, repo.status], ['topic', late, '']);
  });

  it("names just the commit that was taken off git's list", async () => {
    const repo = threeCommits();
    repo.commit({ d: '' }, 'D');
    await stop(repo);
    repo.write({ f: 'both\n' }).git('add', 'f');
    repo.git('-c', 'sequence.editor=sed -i.old 2,3d', 'rebase', '--edit-todo');
    assert.deepEqual(said(assertOk(await proceed(open(repo)))).match(/"\w"/g), ['"C"']);
  });

  it('takes the branches before the first conflict along at every level, if the terminal finishes it', async function () {
    const { p, s } = clashingInP();
    if (!(await isAtLeast(open(p).git, { major: 2, minor: 38 }))) this.skip();
    for (const repo of [p, s]) {
      repo.git('config', 'rebase.updateRefs', 'true');
      repo.git('branch', 'stacked', 'HEAD~');
    }
    const assertStacked = () => {
      for (const repo of [p, s])
        assert.equal(repo.git('rev-parse', 'stacked'), repo.git('rev-parse', 'topic~'));
    };
    assertFails(await ontoMain(p), /conflict in p.txt/);
    p.write({ 'p.txt': 'both\n' }).git('add', 'p.txt');
    finishInTerminal(p);
    assertStacked();
    assertOk(await undoLatest(p));
    assertStacked();
  });

  it('names a commit that was reset away during a stop', async () => {
    const repo = threeCommits();
    await stop(repo);
    repo.git('reset', '--hard', 'HEAD~');
    const report = said(assertOk(await proceed(open(repo))));
    assert.match(report, /"A" was amended or taken back/);
    assert.match(report, /"B", which was skipped/);
  });

  it('does not go on on a branch that was checked out during a stop', async () => {
    const repo = threeCommits();
    await stop(repo);
    repo.git('checkout', '--force', 'main');
    assertFails(await proceed(open(repo)), /main has been checked out/);
    assertOk(await abort(open(repo)));
    assert.deepEqual([repo.branch, subjectsOf(repo, 'main')], ['topic', ['Theirs', 'Start']]);
  });

  it('stays on the branch of a submodule whose conflict was amended into the commit before', async () => {
    const { p, t } = diverged(4);
    assertFails(await ontoMain(p), /conflict in t.txt/);
    t.write({ 't.txt': 'both\n' }).git('commit', '--all', '--amend', '--no-edit');
    assert.doesNotMatch(said(assertOk(await proceed(open(p)))), /left as it is/);
    assert.equal(t.branch, 'topic');
    assertSound(p);
  });

  it("starts over where it was aborted, with the submodule's resolution", async () => {
    const { p, t } = diverged(4);
    assertFails(await ontoMain(p), /conflict in t.txt/);
    p.git('rebase', '--abort');
    t.write({ 't.txt': tenWith({ 4: 'both' }) }).git('add', 't.txt');
    assertOk(await proceed(open(p)));
    assert.deepEqual(
      [t.read('t.txt'), ownSubjects(p), p.git('rev-list', '..origin/main')],
      [tenWith({ 4: 'both' }), ['#1 First', 'Write second'], ''],
    );
    assertSound(p);
  });

  it('keeps what a tag pins, and is undone, if the terminal finishes it without a branch', async () => {
    const { p, s } = clashingInP();
    p.git('tag', 'v1', 'HEAD~');
    p.git('switch', '--detach');
    p.git('branch', '--delete', '--force', 'topic');
    const before = p.head;
    assertFails(await ontoMain(p), /conflict in p.txt/);
    p.commit({ 'p.txt': 'both\n' });
    finishInTerminal(p);
    assert.notEqual(s.git('for-each-ref', '--contains', pinOf(p, 's', 'v1'), 'refs/superproject/kept'), '');
    assertOk(await undoLatest(p));
    assert.equal(p.head, before);
    assertSound(p);
  });

  it('takes back the branches that went along, if the terminal has finished it', async () => {
    const repo = threeCommits({ 'rebase.updateRefs': true });
    repo.git('branch', 'stacked', 'HEAD~');
    await stop(repo);
    repo.write({ f: 'both\n' }).git('add', 'f');
    finishInTerminal(repo);
    assertOk(await undoLatest(repo));
    assert.equal(repo.git('rev-parse', 'stacked'), repo.git('rev-parse', 'topic~'));
  });
});

scenarios('An edit of commits in which a terminal interferes', () => {
  /** X is dropped, so B has a conflict. */
  async function stopAtB(forA: object, forB: object) {
    const repo = plainTopic();
    const ids = [repo.commit({ f: 'x\n' }, 'X'), repo.commit({ a: '' }, 'A'), repo.commit({ f: 'b\n' }, 'B')];
    const steps = [{ action: 'drop' }, forA, forB].map((step, at) => ({
      revision: ids[at],
      action: 'pick',
      ...step,
    }));
    assertFails(await editCommits(open(repo), { base: 'main', steps }), /conflict in f/);
    repo.write({ f: 'b\n' }).git('add', 'f');
    return repo;
  }
  const reword = { action: 'reword', message: 'New' };

  it('stays open for its messages if the terminal takes git to its end', async () => {
    const repo = await stopAtB(reword, {});
    finishInTerminal(repo);
    finishInTerminal(repo);
    repo.commit({ late: '' }, 'Late');
    assertFails(await rebased(repo), /has not ended/);
    assertOk(await proceed(open(repo)));
    assert.deepEqual(subjectsOf(repo, 'main..'), ['Late', 'B', 'New']);
  });

  for (const isPinned of [true, false])
    it(`takes along a submodule's ${isPinned ? 'pinned' : 'unpinned'} commit on top of git's end`, async () => {
      const { p, s, t, work } = await pastGitsEnd({ hasUnpinned: false });
      if (isPinned) work(10, 'late', 'Late');
      else editLine(t, 10, 'late').commit({}, 'Late');
      assertOk(await proceed(open(p)));
      assert.deepEqual(
        [s.branch, t.branch, ownSubjects(t), t.read('t.txt'), p.status],
        ['topic', 'topic', ['New', 'Late'], tenWith({ 5: 'b', 10: 'late' }), isPinned ? '' : ' M s'],
      );
    });

  /** A is dropped and B reworded, and a terminal has taken git to its end. T may have a commit that nothing pins. */
  async function pastGitsEnd({ hasUnpinned = true } = {}) {
    const members = onTopic();
    const { p, t, work } = members;
    editLine(p, 1, 'a');
    const ids = [work(2, 'a', 'A'), work(5, 'b', 'B'), editLine(p, 1, 'c').commit({}, 'C')];
    if (hasUnpinned) t.commit({ unpinned: '' }, 'Unpinned');
    const steps = [{ action: 'drop' }, reword, { action: 'pick' }].map((step, at) => ({
      revision: ids[at],
      ...step,
    }));
    assertFails(await editCommits(open(p), { base: 'main', steps }), /conflict in p.txt/);
    p.write({ 'p.txt': tenWith({ 1: 'c' }) }).git('add', 'p.txt');
    finishInTerminal(p);
    finishInTerminal(p);
    return members;
  }

  it("keeps a submodule's commit from a stop on its branch, with those that nothing pins", async () => {
    const { p, t } = await pastGitsEnd();
    t.commit({ late: '' }, 'Late');
    assertOk(await proceed(open(p)));
    assert.deepEqual([t.branch, ownSubjects(t)], ['topic', ['New', 'Late', 'Unpinned']]);
  });

  for (const args of [
    ['commit', '--amend', '--message=Amended'],
    ['reset', 'HEAD~'],
    ['switch', '--create', 'elsewhere'],
  ])
    it(`says that git ${args[0]} has ended it unfinished, and keeps its messages and commits`, async () => {
      const { p, s, t } = await pastGitsEnd();
      const made = [s, t].map((repo) => [repo, repo.head] as const);
      p.git(...args);
      p.git('branch', 'spare');
      const { results } = assertOk(await deleteBranch(open(p), { name: 'spare', force: true }));
      const { fixes } = results.find(({ message }) => /ended unfinished.*Nothing was reworded/.test(message));
      assert.doesNotMatch(said(await proceed(open(p))), /unfinished/);
      assertOk(await undo(open(p), fixes.find(({ title }) => title === 'Recover').args.entry));
      assert.match(p.read('unused-commit-messages.txt'), /^New$/m);
      for (const [repo, id] of made)
        assert.notEqual(repo.git('for-each-ref', '--contains', id, 'refs/heads'), '');
    });

  it('keeps an amendment from the last pause, and says that it did not reword that commit', async () => {
    const repo = await stopAtB({}, reword);
    finishInTerminal(repo);
    repo.git('commit', '--amend', '--message=Amended');
    assert.match(said(assertOk(await proceed(open(repo)))), /Did not reword or squash "B"/);
    assert.deepEqual(subjectsOf(repo, 'main..'), ['Amended', 'A']);
  });

  it('can be aborted if a hook refuses a message after the conflict', async () => {
    const repo = await stopAtB(reword, {});
    writeHook(repo, 'commit-msg', '! grep -q New "$1"');
    assert.deepEqual(fixTitles(assertFails(await proceed(open(repo)), /has not ended/)), [
      'Continue',
      'Abort',
    ]);
    assertOk(await abort(open(repo)));
    assert.deepEqual(subjectsOf(repo, 'main..'), ['B', 'A', 'X']);
  });

  it('says that it did not squash a commit that has become two, and keeps their messages', async () => {
    const repo = await stopAtB({}, { action: 'squash', message: 'Both' });
    repo.commit({}, 'Resolve');
    repo.commit({ extra: '' }, 'Extra');
    assert.match(said(assertOk(await proceed(open(repo)))), /Did not reword or squash "A" and "B"/);
    assert.deepEqual(subjectsOf(repo, 'main..'), ['Extra', 'Resolve', 'A']);
  });

  it('hands back the message of a commit that was amended during the stop', async () => {
    const repo = await stopAtB(reword, {});
    repo.git('commit', '--amend', '--no-edit');
    const { results } = assertOk(await proceed(open(repo)));
    assert.match(results.find(({ message }) => /Did not reword or squash "A"/.test(message)).output, /New/);
  });

  it("does not reword under a submodule's own rebase", async () => {
    const members = onTopic();
    const { p, t } = members;
    const first = members.work(2, 'first');
    members.work(4, 'second');
    t.git('-c', 'sequence.editor=sed -i.old 1s/^p[a-z]*/edit/', 'rebase', '--interactive', 'main');
    const before = snapshot(p);
    assertFails(
      await editCommit(open(p), 'reword', { revision: first, message: 'New' }),
      /rebase is in progress in t/,
    );
    assert.deepEqual(snapshot(p), before);
  });
});
