// Abort takes back what the stopped action did, all of it or none, and nothing else.
import assert from 'node:assert/strict';
import { commit } from '../../../src/operations/commit';
import { abort, applyCommit, merge, proceed } from '../../../src/operations/integrate';
import { resolvePin } from '../../../src/operations/pins/resolve';
import { deinitSubmodule } from '../../../src/operations/submodule/remove';
import { undo } from '../../../src/operations/undo';
import { addWorktree } from '../../../src/operations/worktree/add';
import { assertFails, assertOk, resultFor, snapshot } from '../../support/checks';
import { isHeldByRef, ten } from '../../support/fixtures';
import { diverged, editLine, onTopic, onTwoReleases, tenWith } from '../../support/topics';
import { open, scenarios } from '../setup';
import { clashingInP, collectGarbage, mergeMain, ontoMain, stopOf } from './support';

scenarios('Abort', () => {
  const verbs = {
    rebase: ontoMain,
    merge: mergeMain,
    'cherry-pick': (p) => applyCommit(open(p), 'cherry-pick', { revision: 'origin/main' }),
  };
  for (const [verb, begin] of Object.entries(verbs)) {
    it(`of a ${verb} is undone, also past a git gc, and the ${verb} then goes on`, async () => {
      const { p, s, t } = diverged(2);
      editLine(s, 7, 'from before');
      const before = snapshot(p);
      assertFails(await begin(p), /conflict in t.txt/);
      t.write({ 't.txt': 'half resolved\n' });
      const stopped = stopOf(p);

      assertOk(await abort(open(p)));
      assert.deepEqual(snapshot(p), before);
      collectGarbage(p);
      assertOk(await undo(open(p)));
      assert.deepEqual(stopOf(p), stopped);
      assertOk(await abort(open(p)));
      assert.deepEqual(snapshot(p), before);

      assertOk(await undo(open(p)));
      t.write({ 't.txt': tenWith({ 2: 'both' }) }).git('add', 't.txt');
      assertOk(await proceed(open(p)));
      assert.match(t.read('t.txt'), /both/);
      assert.equal(s.status, ' M s.txt');
      assertOk(await undo(open(p)));
      assert.deepEqual(snapshot(p), before);
    });
  }

  it('keeps a commit that was made during the stop, which gets a branch if work has gone on', async () => {
    const { p } = clashingInP();
    assertFails(await ontoMain(p), /conflict in p.txt/);
    p.commit({ 'p.txt': 'resolved' });
    const during = p.commit({ extra: 'precious' });
    assertOk(await abort(open(p)));
    collectGarbage(p);
    assert.ok(isHeldByRef(p, during));
    const later = p.commit({ later: '' });
    assert.match(resultFor(assertOk(await undo(open(p))), p).message, /nothing was moved/);
    assert.match(p.git('branch', '--contains', during), /recovered-/);
    assert.equal(p.head, later);
  });

  it('does not reach back to a merge that a terminal has aborted', async () => {
    const { p, s } = clashingInP();
    assertFails(await mergeMain(p), /conflict in p.txt/);
    p.git('merge', '--abort');
    p.commit({ one: '' });
    const [second, inS] = [p.commit({ two: '' }), s.commit({ clash: 'mine' })];
    s.git('switch', '--create', 'side', 'HEAD~');
    s.commit({ clash: 'theirs' });
    s.git('switch', 'topic');
    assert.ok(!s.succeeds('merge', 'side'));
    assertOk(await abort(open(p)));
    assert.deepEqual([p.head, s.head, s.status], [second, inS, '']);
    assertFails(await undo(open(p), 'none'), /no entry/);
  });

  it('takes back a pin conflict that was resolved', async () => {
    const { p, s, two } = onTwoReleases();
    const before = snapshot(p);
    assertFails(await mergeMain(p), /conflict in s\./);
    assertOk(await resolvePin(open(p), 's', 'theirs'));
    assert.equal(s.head, two);
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('changes nothing while an edit in a rebased submodule is in its way', async () => {
    const { p, t } = clashingInP();
    const before = snapshot(p);
    assertFails(await ontoMain(p), /conflict in p.txt/);
    editLine(t, 7, 'in the way');
    const stopped = stopOf(p);
    assertFails(await abort(open(p)), /Local changes to t.txt/);
    assert.deepEqual(stopOf(p), stopped);
    t.git('restore', '.');
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it("leaves another worktree's branch, other branches, and edits of other files alone", async () => {
    const { sandbox, p, s } = clashingInP();
    const w = sandbox.at('w');
    assertOk(await addWorktree(open(p), { directory: w.path, name: 'apart', startPoint: 'main' }));
    p.commit({ notes: ten });
    p.write({ untracked: 'from before' });
    const start = p.head;
    assertFails(await mergeMain(p), /conflict in p.txt/);
    w.git('merge', '--ff-only', start);
    s.git('branch', '--force', 'main', 'origin/main');
    p.git('add', 'untracked');
    p.write({ notes: 'edited meanwhile' });
    assertOk(await abort(open(p)));
    assert.deepEqual(
      [w.head, s.git('rev-parse', 'main'), p.head, p.status],
      [start, s.git('rev-parse', 'origin/main'), start, ' M notes\n?? untracked'],
    );
  });

  it('leaves a commit in a submodule that the merge has not touched, whoever made it', async () => {
    const { p, s, other } = onTopic();
    editLine(p, 1, 'mine').commit();
    editLine(other, 1, 'theirs').push();
    p.git('fetch');
    assertFails(await mergeMain(p), /conflict in p.txt/);
    s.commit({ one: '' });
    assertOk(await commit(open(s.write({ two: '' })), { message: 'Two', all: true }));
    const tip = s.head;
    assertOk(await abort(open(p)));
    assert.deepEqual([s.head, p.status], [tip, ' M s']);
  });

  it('takes back the branch of a submodule that was deinitialised during the stop', async () => {
    const { p, s } = clashingInP();
    const [tip, stored] = [s.head, p.at('.git/modules/s')];
    assertFails(await mergeMain(p), /conflict/);
    assertOk(await deinitSubmodule(open(p), { path: 's', force: true }));
    assertOk(await abort(open(p)));
    assert.deepEqual([stored.git('rev-parse', 'topic'), stored.branch], [tip, 'topic']);
  });

  it('in a submodule means the merge that was begun there', async () => {
    const { p, s, other } = onTopic();
    editLine(other, 1, 'theirs').push();
    s.git('switch', '--create', 'side');
    s.commit({ clash: '1' });
    s.git('switch', 'topic');
    s.commit({ clash: '2' });
    editLine(p, 1, 'mine').commit();
    p.git('fetch');
    assertFails(await merge(open(s), { revision: 'side' }), /conflict/);
    assertFails(await mergeMain(p), /conflict/);
    assertOk(await abort(open(s)));
    assert.deepEqual([s.status, p.status], ['', 'UU p.txt']);
  });
});
