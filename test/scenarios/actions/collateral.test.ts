// A command takes nothing along that the user has not named.
import assert from 'node:assert/strict';
import { appendFileSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { deleteBranch } from '../../../src/operations/branch/rename-delete';
import { discardFiles } from '../../../src/operations/files/discard';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { deinitSubmodule, removeSubmodule } from '../../../src/operations/submodule/remove';
import { forgetAction, listActions, undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { assertFails, assertOk } from '../../support/checks';
import { family, gitDirOf, hasBranch, plainRepo, ten } from '../../support/fixtures';
import { open, scenarios } from '../setup';
import { entriesOf, undoLatest } from './support';

scenarios('a branch that is another name for a branch', () => {
  const alias = (repo, name, target) =>
    repo.git('symbolic-ref', `refs/heads/${name}`, `refs/heads/${target}`);

  it('is not deleted in place of that', async () => {
    const repo = plainRepo({ f: ten });
    alias(repo, 'master', 'main');
    assertFails(await deleteBranch(open(repo), { name: 'master' }), /another name for main/);
    assert.ok(hasBranch(repo, 'main'));
  });

  it('is no proof that the commits are elsewhere', async () => {
    const repo = plainRepo({ f: ten });
    repo.git('switch', '--create', 'topic');
    repo.commit({ g: ten });
    repo.git('switch', 'main');
    alias(repo, 'latest', 'topic');
    assertFails(await deleteBranch(open(repo), { name: 'topic' }), /1 commit that no other branch has/);
  });
});

scenarios("a worktree in a submodule's folder", () => {
  function addIgnoredWorktree(repo) {
    appendFileSync(join(gitDirOf(repo), 'info/exclude'), '.worktrees\n');
    repo.git('worktree', 'add', '--detach', '.worktrees/w');
    return repo.at('.worktrees/w');
  }

  for (const [name, command] of Object.entries({
    Move: (p) => moveSubmodule(open(p), 's', 'lib/s'),
    Remove: (p) => removeSubmodule(open(p), { path: 's' }),
    Deinitialise: (p) => deinitSubmodule(open(p), { path: 's', force: true }),
  }))
    it(`blocks ${name}, as git would prune it afterwards`, async () => {
      const { p, t } = family();
      const worktree = addIgnoredWorktree(t);
      const head = worktree.commit({ mine: ten });
      assertFails(await command(p), /holds the worktree/);
      assert.deepEqual([worktree.head, p.status], [head, '']);
      t.git('worktree', 'move', worktree.path, p.sandbox.path('outside'));
      assertOk(await command(p));
    });

  it('blocks the Undo of a move', async () => {
    const { p } = family();
    assertOk(await moveSubmodule(open(p), 's', 'z'));
    addIgnoredWorktree(p.at('z'));
    assertFails(await undoLatest(p), /holds the worktree/);
    assert.doesNotMatch(p.at('z').git('worktree', 'list'), /prunable/);
  });
});

scenarios('an entry', () => {
  it('of a move leaves a submodule empty that was deinitialised since', async () => {
    const { p, t } = family();
    assertOk(await moveSubmodule(open(p), 's', 'lib/s'));
    p.git('submodule', 'deinit', '--force', 'lib/s');
    assertOk(await undoLatest(p));
    assert.deepEqual([readdirSync(p.file('s')), p.status], [[], '']);
    assertOk(await update(open(p), { all: true }));
    assert.deepEqual([t.read('t.txt'), p.status], [ten, '']);
  });

  it('of a removal says where the files are if the git directory was deleted', async () => {
    const { p, s } = family();
    s.write({ mine: ten });
    assertOk(await removeSubmodule(open(p), { path: 's', force: true }));
    rmSync(p.file('.git/modules/s'), { recursive: true });
    const [{ file }] = await entriesOf(p);
    assert.ok(assertFails(await undo(open(p)), /is gone/).message.includes(file.folder));
  });

  it('that is given up long after the crash keeps its copies from then on', async () => {
    const repo = plainRepo({ f: ten }).write({ f: 'mine' });
    assertOk(await discardFiles(open(repo)));
    const [{ id, file }] = await entriesOf(repo);
    await file.write({ state: 'running', owner: null, time: Date.now() - 31 * 86_400_000 });
    assertOk(await forgetAction(open(repo), id));
    await listActions([open(repo)], 30);
    assert.ok(existsSync(file.folder));
  });
});

scenarios('an edit that git status does not show', () => {
  for (const flag of ['skip-worktree', 'assume-unchanged'])
    it(`is named before its submodule goes, under ${flag}`, async () => {
      const { p, t } = family();
      t.git('update-index', `--${flag}`, 't.txt');
      t.write({ 't.txt': 'mine' });
      for (const takeAway of [removeSubmodule, deinitSubmodule])
        assertFails(await takeAway(open(p), { path: 's' }), new RegExp(`t/t.txt \\(hidden by ${flag}`));
      assert.equal(t.read('t.txt'), 'mine');
    });
});
