import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { commit } from '../../../src/operations/commit';
import { uncommit } from '../../../src/operations/commit/uncommit';
import { discardFiles } from '../../../src/operations/files/discard';
import { abort, applyCommit, proceed } from '../../../src/operations/integrate';
import { pull } from '../../../src/operations/pull';
import { stash } from '../../../src/operations/stash';
import { popStash } from '../../../src/operations/stash/pop';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk, said } from '../../support/checks';
import { family, plainRepo, publishBump, writeHook } from '../../support/fixtures';
import { editLine } from '../../support/topics';
import { open, scenarios } from '../setup';
import { clashingInP, mergeMain, ontoMain, undoLatest } from './support';

scenarios("Undo and Abort tell a merge's work from the user's", () => {
  it("Undo of an autostash pull does not leave upstream's lines as an edit", async () => {
    const { p, other } = family();
    p.git('config', 'pull.rebase', 'true');
    p.git('config', 'rebase.autoStash', 'true');
    p.commit({ mine: '' });
    editLine(other, 1, 'theirs').push();
    assertOk(await pull(open(editLine(p, 9, 'edit'))));
    assertFails(await undo(open(p)), /Commit, stash or discard/);
    assertOk(await stash(open(p), {}));
    assertOk(await undo(open(p)));
    assert.equal(p.git('diff'), '');
    assertOk(await popStash(open(p), {}));
  });

  it("Abort does not leave upstream's lines as an edit in a rebased submodule", async () => {
    const { p, t } = clashingInP();
    t.git('config', 'rebase.autoStash', 'true');
    editLine(t, 7, 'edit');
    assertFails(await ontoMain(p), /conflict in p.txt/);
    assertFails(await abort(open(p)), /Commit, stash or discard/);
    assertOk(await discardFiles(open(t)));
    assertOk(await abort(open(p)));
    assert.equal(t.git('diff'), '');
  });

  it("Undo of a merge does not write upstream's version of a file that was deleted on disk", async () => {
    const { p, other } = family();
    p.commit({ mine: '' });
    editLine(other, 1, 'theirs').push();
    p.git('fetch');
    assertOk(await mergeMain(p.write({ 'p.txt': undefined })));
    assertOk(await undo(open(p)));
    assert.doesNotMatch(p.git('diff'), /theirs/);
  });

  it("a stop tells of a submodule's conflicting autostash, and Abort leaves that alone", async () => {
    const { p, t } = clashingInP();
    t.git('config', 'rebase.autoStash', 'true');
    editLine(t, 9, 'my edit');
    const stopped = await ontoMain(p);
    assertFails(stopped, /conflict in p.txt/);
    assert.match(said(stopped), /the stash has a copy of them/);
    assertFails(await abort(open(p)), /conflict in t.txt is in the way. Resolve and stage/);
    assert.match(t.read('t.txt'), /my edit/);
    assertOk(await discardFiles(open(t)));
    t.git('add', 't.txt');
    assertOk(await abort(open(p)));
    assert.match(t.git('stash', 'show', '--patch'), /my edit/);
  });

  it('Undo of an aborted cherry-pick leaves another that a terminal made', async () => {
    const repo = plainRepo({ a: '1', b: '1' });
    repo.git('switch', '--create', 'side');
    const [x, y] = [repo.commit({ a: '2' }, 'X'), repo.commit({ b: '2' }, 'Y')];
    repo.git('switch', 'main');
    repo.commit({ a: '3', b: '3' });
    assertFails(await applyCommit(open(repo), 'cherry-pick', { revision: x }), /conflict/);
    repo.git('cherry-pick', '--abort');
    assert.equal(repo.succeeds('cherry-pick', y), false);
    repo.write({ b: 'both' }).git('add', 'b');
    repo.git('commit', '--no-edit');
    const picked = repo.head;
    assertFails(await undo(open(repo)), /nothing to undo/);
    assert.equal(repo.head, picked);
  });

  it('Abort leaves alone what was done in the parent after git merge --abort', async () => {
    const { p } = clashingInP();
    p.commit({ n: '1' });
    p.write({ n: '2' }).git('stash');
    p.commit({ n: '3' });
    assertFails(await mergeMain(p), /conflict in p.txt/);
    p.git('merge', '--abort');
    assert.equal(p.succeeds('stash', 'pop'), false);
    p.write({ later: 'new work' }).git('add', 'later');
    assertOk(await abort(open(p)));
    assert.match(p.status, /later/);
  });

  it('Undo of a pull names a submodule that a hook has cloned', async () => {
    const { p, other } = family();
    writeHook(p, 'post-merge', 'git submodule update --init --recursive');
    other.git('submodule', 'add', '../t.git', 'n');
    publishBump(other);
    assertOk(await pull(open(p)));
    assert.match(said(assertOk(await undoLatest(p))), /no submodule here any more/);
  });

  it('Undo of a merge keeps earlier edits of a submodule that merged without a stop', async () => {
    const { p, t } = clashingInP();
    t.commit({ k: '1' });
    p.at('s').commit();
    p.commit();
    t.write({ notes: 'mine', k: 'earlier edit' });
    assertFails(await mergeMain(p), /conflict in p.txt/);
    p.write({ 'p.txt': 'both' }).git('add', 'p.txt');
    assertOk(await commit(open(p), { message: 'Merge', all: true }));
    assertOk(await undo(open(p)));
    assert.deepEqual([existsSync(t.file('notes')), t.read('k')], [true, 'earlier edit']);
  });

  it("Abort keeps a submodule's earlier edits after a commit there has taken them", async () => {
    const { p, t } = clashingInP();
    t.write({ notes: 'mine' });
    assertFails(await mergeMain(p), /conflict in p.txt/);
    assertOk(await commit(open(t), { message: 'Notes', all: true }));
    assertOk(await abort(open(p)));
    assert.ok(existsSync(t.file('notes')));
  });

  it('Abort does not call a merge finished that a terminal has aborted', async () => {
    const { p } = clashingInP();
    assertFails(await mergeMain(p), /conflict in p.txt/);
    p.git('merge', '--abort');
    assertOk(await commit(open(p.write({ w: 'x' })), { message: 'Work', all: true }));
    const aborted = said(await abort(open(p)));
    assert.equal(p.succeeds('merge-base', '--is-ancestor', 'origin/main', 'HEAD'), false);
    assert.doesNotMatch(aborted, /has finished already/);
  });

  it('Undo of a merge that a terminal has aborted leaves a later commit', async () => {
    const { p } = clashingInP();
    assertFails(await mergeMain(p), /conflict in p.txt/);
    p.git('merge', '--abort');
    p.write({ w: 'new work' }).git('add', 'w');
    assertOk(await commit(open(p), { message: 'Work' }));
    const words = said(await undo(open(p)));
    assert.deepEqual([p.git('log', '-1', '--format=%s'), existsSync(p.file('w'))], ['Work', true], words);
  });

  it('Continue does not claim a stash that is not there', async () => {
    const { p, s, t } = clashingInP();
    t.git('switch', '--create', 'x');
    const fix = t.commit({ 't.txt': 'x\n' });
    t.git('switch', 'topic');
    t.commit({ k: '1' });
    s.commit();
    p.commit();
    t.write({ k: 'edit' });
    assertFails(await mergeMain(p), /conflict in p.txt/);
    assert.equal(t.succeeds('cherry-pick', fix), false);
    const report = await proceed(open(p));
    assert.equal(t.git('stash', 'list'), '');
    assert.doesNotMatch(said(report), /the stash has a copy/);
  });

  it('Undo does not take an unrelated commit for a revert that was quit', async () => {
    const repo = plainRepo({ a: '1' });
    const revision = repo.commit({ a: '2' });
    repo.commit({ a: '3' });
    assertFails(await applyCommit(open(repo), 'revert', { revision }), /conflict/);
    repo.git('restore', '--staged', '--worktree', '--source=HEAD', 'a');
    repo.git('revert', '--quit');
    const unrelated = repo.commit({ a: '4' }, 'Unrelated');
    assertFails(await undo(open(repo)), /nothing to undo/);
    assert.equal(repo.head, unrelated);
  });

  it('Abort after git reset names the files that it leaves', async () => {
    const { p } = clashingInP();
    assertFails(await mergeMain(p), /conflict in p.txt/);
    p.git('reset');
    assert.match(said(assertOk(await abort(open(p)))), /changes to p.txt were left as they are/);
  });

  it('Continue and its Undo take in a fix that a terminal has committed and pinned during the stop', async () => {
    const { p, s, t } = clashingInP();
    const start = t.head;
    assertFails(await mergeMain(p), /conflict in p.txt/);
    const fix = t.commit({ fix: '1' });
    s.commit();
    p.write({ 'p.txt': 'both' }).git('add', '--all');
    assert.match(said(assertOk(await proceed(open(p)))), new RegExp(`Now at ${fix.slice(0, 7)}`));
    assertOk(await undo(open(p)));
    assert.deepEqual([t.head, p.status], [start, '']);
  });

  it('Undo of a merge leaves work that was amended into it later', async () => {
    const { p } = clashingInP();
    assertFails(await mergeMain(p), /conflict/);
    p.write({ 'p.txt': 'both' }).git('commit', '--all', '--no-edit');
    p.write({ later: 'new' }).git('add', 'later');
    p.git('commit', '--amend', '--no-edit');
    const amended = p.head;
    assert.match(said(await undo(open(p))), /has moved since/);
    assert.equal(p.head, amended);
  });

  it('Undo does not take a merge that a terminal has begun anew for the one that it aborted', async () => {
    const { p } = clashingInP();
    p.commit({ k: '1' });
    assertFails(await mergeMain(p), /conflict/);
    p.git('merge', '--abort');
    assert.equal(p.write({ k: 'edit' }).succeeds('merge', 'origin/main'), false);
    p.write({ 'p.txt': 'both' }).git('commit', '--all', '--no-edit');
    const merged = p.head;
    await undo(open(p));
    assert.deepEqual([p.head, p.read('k')], [merged, 'edit']);
  });

  it('Abort refuses where an autostashed edit has been committed during the stop, and leads on', async () => {
    const { p, t } = clashingInP();
    const start = t.head;
    t.git('config', 'rebase.autoStash', 'true');
    editLine(t, 7, 'earlier');
    assertFails(await ontoMain(p), /conflict in p.txt/);
    assertOk(await commit(open(t), { message: 'Edit', all: true }));
    assertFails(await abort(open(p)), /earlier edits of t.txt in t have been committed/);
    assertOk(await uncommit(open(t), {}));
    t.git('stash');
    assertOk(await abort(open(p)));
    assert.equal(t.head, start);
    assert.match(t.git('stash', 'show', '--patch'), /earlier/);
  });

  it('Undo knows a revert that names its commit by a short id', async () => {
    const repo = plainRepo({ a: '1' });
    const revision = repo.commit({ a: '2' });
    const start = repo.commit({ a: '3' });
    assertFails(await applyCommit(open(repo), 'revert', { revision }), /conflict/);
    repo.commit({ a: '1' }, `Take back ${revision.slice(0, 7)}`);
    assertOk(await undo(open(repo)));
    assert.equal(repo.head, start);
  });
});
