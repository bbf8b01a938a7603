// What becomes of a stopped merge while a terminal, or another command, is at work.
import assert from 'node:assert/strict';
import { chmodSync, rmSync } from 'node:fs';
import { commit } from '../../../src/operations/commit';
import { abort, applyCommit, proceed } from '../../../src/operations/integrate';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk, assertSound, checkoutsOf, resultFor, snapshot } from '../../support/checks';
import { family, plainRepo, ten } from '../../support/fixtures';
import { editLine, onTopic } from '../../support/topics';
import { open, scenarios } from '../setup';
import { clashingInP, collectGarbage, mergeMain, ontoMain, undoLatest } from './support';

scenarios('A stop', () => {
  it('that a terminal has finished is undone as a whole, but not the commit after it', async () => {
    const { p } = clashingInP();
    const before = snapshot(p);
    assertFails(await mergeMain(p), /conflict in p.txt/);
    const merged = p.commit({ 'p.txt': 'both' });
    const later = p.commit({ later: '' });
    assertFails(await undo(open(p)), /Work has gone on/);
    assert.equal(p.head, later);
    p.git('reset', '--hard', merged);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('is not begun if the journal cannot be written', async () => {
    const { p } = clashingInP();
    p.commit({ notes: ten });
    p.git('config', 'rebase.autoStash', 'true');
    p.write({ notes: 'edit', '.git/superproject/journal': 'not a folder' });
    const before = snapshot(p);
    assertFails(await ontoMain(p), /Nothing was changed, because the undo journal/);
    assert.deepEqual(snapshot(p), before);
    rmSync(p.file('.git/superproject/journal'));
    assertFails(await ontoMain(p), /conflict in p.txt/);
  });

  it('says where the edits are if an untracked file blocks their return', async () => {
    const { p } = clashingInP();
    p.write({ added: 'staged before' }).git('add', 'added');
    assertFails(await ontoMain(p), /conflict in p.txt/);
    p.write({ 'p.txt': 'both' }).git('add', 'p.txt');
    p.write({ added: 'in the way' });
    assertFails(await abort(open(p)), /added would be overwritten/);
    assert.match(resultFor(await proceed(open(p)), p).message, /edits could not be put back.*git stash list/);
    assert.deepEqual([p.git('show', 'stash:added'), p.read('added')], ['staged before', 'in the way']);
  });

  it('is not begun under a held index lock, and Abort gives a changed mode back', async () => {
    const { p, other } = family();
    other.push({ theirs: '', 'p.txt': 'theirs' });
    p.commit({ script: '', 'p.txt': 'mine' });
    p.git('fetch');
    p.write({ '.git/index.lock': '' });
    assertFails(await mergeMain(p), /index\.lock/);
    assert.ok(!p.succeeds('rev-parse', '--verify', 'MERGE_HEAD'));
    p.write({ '.git/index.lock': undefined });
    p.git('config', 'rebase.autoStash', 'true');
    chmodSync(p.file('script'), 0o755);
    const before = snapshot(p);
    assertFails(await ontoMain(p), /conflict/);
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);
    p.git('restore', '.');
    assertSound(p);
  });

  for (const by of ['Commit', 'a terminal'])
    it(`of a revert that ${by} has concluded in other words is undone as a whole`, async () => {
      const { p, work } = onTopic();
      editLine(p, 1, 'one');
      const revision = work(2, 'x');
      editLine(p, 1, 'two').commit();
      work(9, 'y');
      const before = snapshot(p);
      assertFails(await applyCommit(open(p), 'revert', { revision }), /conflict in p.txt/);
      p.write({ 'p.txt': ten }).git('add', 'p.txt');
      if (by === 'Commit') assertOk(await commit(open(p), { message: 'Take it back' }));
      else p.git('commit', '--message', 'Take it back');
      assertOk(await undo(open(p)));
      assert.deepEqual(snapshot(p), before);
    });

  it('whose end no reflog shows is undone whole if it was a merge, and else not at all', async () => {
    const { p } = clashingInP();
    const before = snapshot(p);
    assertFails(await mergeMain(p), /conflict/);
    p.commit({ 'p.txt': 'both' });
    collectGarbage(p);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);

    assertFails(await ontoMain(p), /conflict/);
    p.git('rebase', '--skip');
    collectGarbage(p);
    const heads = checkoutsOf(p).map(({ head }) => head);
    assert.match((await undoLatest(p)).results[0].message, /nothing was moved/);
    assert.deepEqual(
      checkoutsOf(p).map(({ head }) => head),
      heads,
    );
  });

  it('in a series of picks goes on after a commit by hand', async () => {
    const repo = plainRepo({ a: '1' });
    repo.git('switch', '--create', 'side');
    for (const files of [{ a: '2' }, { z: 'last' }]) repo.commit(files);
    repo.git('switch', 'main');
    repo.commit({ a: '3' });
    assert.ok(!repo.succeeds('cherry-pick', 'side~', 'side'));
    repo.commit({ a: 'both' });
    assertOk(await proceed(open(repo)));
    assert.deepEqual([repo.read('z'), repo.status], ['last', '']);
    assert.doesNotMatch(repo.git('status'), /in progress/);
  });
});
