import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { renameBranch } from '../../../src/operations/branch/rename-delete';
import { switchBranch } from '../../../src/operations/branch/switch';
import { commit } from '../../../src/operations/commit';
import { fetch } from '../../../src/operations/fetch';
import { stageFiles } from '../../../src/operations/files/stage';
import { checkHealth, repair } from '../../../src/operations/health';
import { abort, applyCommit, proceed } from '../../../src/operations/integrate';
import { listInterruptedWork } from '../../../src/operations/interrupted';
import { listRecordHolders } from '../../../src/recovery/holders';
import { pull } from '../../../src/operations/pull';
import { deinitSubmodule } from '../../../src/operations/submodule/remove';
import { undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { addWorktree } from '../../../src/operations/worktree/add';
import { removeWorktree } from '../../../src/operations/worktree/remove';
import { assertFails, assertOk, said, snapshot } from '../../support/checks';
import { family, pinOf, plainRepo, publishBump, ten, writeHook } from '../../support/fixtures';
import { editLine, onTopic } from '../../support/topics';
import { clashingInP, collectGarbage, entriesOf, mergeMain, undoLatest } from './support';
import { open, scenarios } from '../setup';

/** The oldest entry of that title. */
const undoTitled = async (repo, title: RegExp) =>
  undo(open(repo), (await entriesOf(repo)).findLast((entry) => title.test(entry.title)).id);

/** Only P clashes, and no pin moves. */
function clashingOnlyInP() {
  const members = family();
  editLine(members.p, 1, 'mine').commit();
  editLine(members.other, 1, 'theirs').push();
  members.p.git('fetch');
  return members;
}

const interruptedIn = async (repo) => listInterruptedWork(await listRecordHolders(open(repo)));

async function repairKind(p, wanted: string) {
  const { kind, subject } = (await checkHealth(open(p))).find((problem) => problem.kind === wanted);
  assertOk(await repair(open(p), kind, subject));
}

scenarios('Undo and Abort after later work', () => {
  it('Undo of a rename does not claim a branch of the old name that was made since', async () => {
    const repo = plainRepo({ f: ten });
    repo.git('branch', 'old');
    assertOk(await renameBranch(open(repo), 'old', 'new'));
    repo.git('branch', '--delete', 'new');
    repo.git('branch', 'old', repo.commit({ f: 'later' }));
    assert.equal(said(await undoLatest(repo)), 'It has no branch new any more, and old was left as it is.');
    assert.equal(repo.git('rev-parse', 'old'), repo.head);
  });

  it('a commit that concludes a merge lists the partial selection that it says it keeps', async () => {
    const { p } = clashingOnlyInP();
    p.commit({ n: ten });
    assertFails(await mergeMain(p), /conflict/);
    p.write({ 'p.txt': 'both', n: 'only staged' }).git('add', 'p.txt', 'n');
    const report = assertOk(await commit(open(p.write({ n: 'disk' })), { message: 'Merge', all: true }));
    assert.match(said(report), /partial selection is in the Recovery view/);
    const titles = (await entriesOf(p)).map(({ title }) => title);
    assert.ok(
      titles.some((title) => !title.startsWith('Merge origin')),
      `Only: ${titles}`,
    );
  });

  for (const way of ['Abort', 'Undo'])
    it(`${way} of a merge leaves a commit on a feature branch of a submodule that it never touched`, async () => {
      const { p, s } = clashingOnlyInP();
      s.git('switch', '--create', 'feature');
      s.commit({ f: '' });
      s.git('switch', '--detach', 'HEAD~');
      assertFails(await mergeMain(p), /conflict/);
      assertOk(await switchBranch(open(s), { name: 'feature' }));
      assertOk(await commit(open(s.write({ g: 'precious' })), { message: 'Unrelated', all: true }));
      const mine = s.head;
      if (way === 'Abort') assertOk(await abort(open(p)));
      else {
        p.write({ 'p.txt': 'both' }).git('add', 'p.txt');
        assertOk(await proceed(open(p)));
        assertOk(await undoTitled(p, /^Merge/));
      }
      assert.equal(s.git('rev-parse', 'feature'), mine);
    });

  it('Undo of a merge keeps edits from before it that the concluding commit took', async () => {
    const { p } = clashingOnlyInP();
    p.commit({ n: ten });
    p.write({ n: 'earlier edit', u: 'untracked' });
    assertFails(await mergeMain(p), /conflict/);
    p.write({ 'p.txt': 'both' }).git('add', 'p.txt');
    assertOk(await commit(open(p), { message: 'Merge', all: true }));
    assertOk(await undo(open(p)));
    assert.deepEqual([p.read('n'), existsSync(p.file('u'))], ['earlier edit', true]);
  });

  it('a redo does not delete a git directory that is in use again', async () => {
    const { p, s } = family();
    p.git('rm', 's');
    await repairKind(p, 'unused');
    assertOk(await undo(open(p)));
    p.git('reset', '--hard');
    assertOk(await update(open(p), { all: true }));
    s.git('switch', '--create', 'work');
    s.commit({ a: '' });
    assertFails(await undoTitled(p, /^Undo: Repair/), /has changed since, and would go too/);
    assert.equal(s.git('branch', '--show-current'), 'work');
  });

  it('Undo of Absorb keeps a nested submodule and a worktree working that came since', async () => {
    const { sandbox, p } = family();
    p.git('clone', sandbox.path('remotes/s.git'), 'e');
    p.git('submodule', 'add', '../s.git', 'e');
    p.commit();
    await repairKind(p, 'embedded');
    assertOk(await update(open(p), { all: true }));
    p.at('e').git('worktree', 'add', sandbox.path('ew'));
    assertFails(await undoTitled(p, /^Repair/), /has linked worktrees now/);
    assert.deepEqual([p.succeeds('status'), sandbox.at('ew').succeeds('status')], [true, true]);
  });

  it('an Undo whose commit git gc has taken leaves nothing to roll back', async () => {
    const { p, s, other } = family();
    const library = other.at('s');
    library.git('switch', '--create', 'f');
    library.commit({ f: '' });
    library.git('push', 'origin', 'f');
    s.git('fetch');
    s.git('checkout', 'origin/f');
    assertOk(await update(open(p), { paths: ['s'], reset: true }));
    library.git('push', 'origin', ':f');
    s.git('fetch', '--prune');
    collectGarbage(p);
    assertFails(await undoLatest(p), /no longer here, so nothing was undone/);
    assert.deepEqual(await interruptedIn(p), []);
  });

  it('Undo of Deinitialise does not lay old files over a HEAD that has moved', async () => {
    const { p, t, other } = family();
    assertOk(await deinitSubmodule(open(p), { path: 's' }));
    publishBump(other);
    assertOk(await pull(open(p)));
    assertOk(await update(open(p), { all: true }));
    assertOk(await deinitSubmodule(open(p), { path: 's' }));
    assertFails(await undoTitled(p, /^Deinit/), /belong to an earlier commit/);
    assert.equal(existsSync(t.path), false);
  });

  it('Abort takes the submodules back after Rename Branch during the stop', async () => {
    const { p, s } = clashingInP();
    const start = s.head;
    assertFails(await mergeMain(p), /conflict/);
    assertOk(await renameBranch(open(p), 'topic', 'better'));
    assertOk(await abort(open(p)));
    assert.equal(s.head, start);
  });

  it('Undo of a pull takes back submodules that a post-merge hook moved', async () => {
    const { p, other } = family();
    publishBump(other);
    writeHook(p, 'post-merge', 'git submodule update --init --recursive');
    assertOk(await pull(open(p)));
    assertOk(await undoLatest(p));
    assert.equal(p.status, '');
  });

  it('Undo of a switch says that a submodule which was initialised since is off its pin', async () => {
    const { p, other } = family();
    publishBump(other);
    p.git('fetch');
    p.git('branch', 'new', 'origin/main');
    p.git('submodule', 'deinit', 's');
    assertOk(await switchBranch(open(p), { name: 'new' }));
    p.git('submodule', 'update', '--init', '--recursive');
    const since = p.at('s').head;
    assert.match(said(assertOk(await undoLatest(p))), /off its pin now/);
    assert.equal(p.at('s').head, since);
  });

  it('Undo of a commit says that a parent has pinned it since', async () => {
    const { p, s } = onTopic();
    assertOk(await commit(open(s.write({ a: '' })), { message: 'In S', all: true }));
    p.commit();
    assert.match(said(assertOk(await undoLatest(p))), /Its parent still pins \w+, which is on no branch now/);
    collectGarbage(p);
    assert.ok(s.succeeds('cat-file', '-e', pinOf(p, 's', 'HEAD')));
  });

  it('Undo does not take an unrelated commit for a revert that was given up', async () => {
    const repo = plainRepo({ a: '1' });
    const revision = repo.commit({ a: '2' });
    repo.commit({ a: '3' });
    assertFails(await applyCommit(open(repo), 'revert', { revision }), /conflict/);
    repo.git('revert', '--quit');
    repo.git('checkout', 'HEAD', '--', 'a');
    const unrelated = repo.commit({ z: 'unrelated' }, 'Unrelated');
    assertFails(await undo(open(repo)), /nothing to undo/);
    assert.equal(repo.head, unrelated);
  });

  it('a removed worktree comes back once the other that took its name is gone', async () => {
    const { sandbox, p } = family();
    assertOk(await addWorktree(open(p), { directory: sandbox.path('w'), name: 'w' }));
    assertOk(await removeWorktree(open(p), { directory: sandbox.path('w') }));
    p.git('worktree', 'add', sandbox.path('x/w'), '-b', 'other');
    assertFails(await undo(open(p)), /has given the name w to another worktree/);
    p.git('worktree', 'remove', sandbox.path('x/w'));
    assertOk(await undo(open(p)));
    assert.equal(sandbox.at('w').status, '');
  });

  it('Undo of staging brings no conflict back once its merge is aborted', async () => {
    const { p } = clashingOnlyInP();
    assertFails(await mergeMain(p), /conflict/);
    p.git('checkout', '--ours', 'p.txt');
    assertOk(await stageFiles(open(p), ['p.txt']));
    assertOk(await abort(open(p)));
    assertFails(await undoTitled(p, /^Stage/), /Its conflict is over/);
    assert.equal(p.status, '');
  });

  it('Abort takes the conflict away after git merge --quit', async () => {
    const { p } = clashingInP();
    assertFails(await mergeMain(p), /conflict/);
    p.git('merge', '--quit');
    assertOk(await abort(open(p)));
    assert.equal(p.status, '');
  });

  it('Abort brings back a submodule that the merge had cleared away for one of another name', async () => {
    const { p, other } = clashingOnlyInP();
    other.git('rm', 's');
    other.git('submodule', 'add', '--name', 'another', '../t.git', 's');
    other.git('commit', '--message=Replace');
    other.git('push');
    assertOk(await fetch(open(p), { approve: async (all) => all }));
    const before = snapshot(p);
    assertFails(await mergeMain(p), /conflict/);
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('Undo of an Update leaves a submodule active that another worktree has', async () => {
    const { sandbox, p } = family();
    p.git('config', '--unset', 'submodule.active');
    p.git('submodule', 'deinit', 's');
    assertOk(await update(open(p), { all: true }));
    assertOk(await addWorktree(open(p), { directory: sandbox.path('w'), name: 'w' }));
    assertOk(await undoTitled(p, /^Update/));
    assert.doesNotMatch(sandbox.at('w').git('submodule', 'status'), /^-/);
  });

  it('Undo of a pull, after Deinitialise, names a way on that works', async () => {
    const { p, other } = family();
    publishBump(other);
    assertOk(await pull(open(p)));
    assertOk(await deinitSubmodule(open(p), { path: 's' }));
    assertFails(await undoTitled(p, /^Pull/), /not checked out. Update that, then undo/);
    assertOk(await update(open(p), { all: true }));
    assertOk(await undoTitled(p, /^Pull/));
    assert.equal(p.status, '');
  });
});
