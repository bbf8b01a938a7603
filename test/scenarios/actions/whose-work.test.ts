import assert from 'node:assert/strict';
import { discardFiles } from '../../../src/operations/files/discard';
import { abort, applyCommit } from '../../../src/operations/integrate';
import { pull } from '../../../src/operations/pull';
import { stash } from '../../../src/operations/stash';
import { popStash } from '../../../src/operations/stash/pop';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk } from '../../support/checks';
import { family, plainRepo, publishBump, writeHook } from '../../support/fixtures';
import { editLine } from '../../support/topics';
import { clashingInP, mergeMain, ontoMain, undoLatest } from './support';
import { open, scenarios } from '../setup';

const said = (report) => report.results.map(({ message }) => message ?? '').join(' ');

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

  it('a revert after git stash, committed in other words, can be undone', async () => {
    const repo = plainRepo({ a: '1', d: '1' });
    const revision = repo.commit({ a: '2' });
    const start = repo.commit({ a: '3' });
    repo.write({ d: '2' }).git('stash');
    assertFails(await applyCommit(open(repo), 'revert', { revision }), /conflict/);
    repo.commit({ a: '1' }, 'Back');
    assertOk(await undo(open(repo)));
    assert.equal(repo.head, start);
  });

  it('Undo of a pull names a submodule that a hook has cloned', async () => {
    const { p, other } = family();
    writeHook(p, 'post-merge', 'git submodule update --init --recursive');
    other.git('submodule', 'add', '../t.git', 'n');
    publishBump(other);
    assertOk(await pull(open(p)));
    assert.match(said(assertOk(await undoLatest(p))), /no submodule here any more/);
  });
});
