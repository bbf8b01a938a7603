// Abort takes back what the stopped action did, all of it or none, and nothing else.
import assert from 'node:assert/strict';
import { chmodSync, rmSync } from 'node:fs';
import { commit } from '../../../src/operations/commit';
import { abort, applyCommit, merge, proceed, rebase } from '../../../src/operations/integrate';
import { resolvePin } from '../../../src/operations/pins/resolve';
import { undo } from '../../../src/operations/undo';
import { addWorktree } from '../../../src/operations/worktree/add';
import { assertFails, assertOk, assertSound, checkoutsOf, resultFor, snapshot } from '../../support/checks';
import { family, isHeldByRef, ten } from '../../support/fixtures';
import { diverged, editLine, onTopic, tenWith } from '../../support/topics';
import { open, scenarios } from '../setup';

const ontoMain = (p) => rebase(open(p), { onto: 'origin/main' });
const mergeMain = (p) => merge(open(p), { revision: 'origin/main' });

/** S and T go through without a conflict. P has one, in its last commit. */
function clashingInP() {
  const members = diverged();
  editLine(members.p, 1, 'mine').commit();
  editLine(members.other, 1, 'theirs').push();
  members.p.git('fetch');
  return members;
}

function collectGarbage(p) {
  for (const repo of checkoutsOf(p)) {
    repo.git('reflog', 'expire', '--expire=now', '--all');
    repo.git('gc', '--prune=now');
  }
}

/** What `snapshot` leaves out of a stop. */
const stopOf = (p) =>
  checkoutsOf(p).map((repo) => [repo.git('ls-files', '--stage'), repo.git('status'), repo.git('diff')]);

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
    const { p, s, other } = onTopic();
    const library = other.at('s');
    const start = library.head;
    const [one, two] = ['v1', 'v2'].map((tag) => {
      library.git('checkout', start);
      library.git('tag', tag, library.commit({ [tag]: '' }));
      return library.head;
    });
    library.git('push', 'origin', '--tags');
    other.push();
    s.git('fetch', '--tags');
    s.git('checkout', one);
    p.commit();
    p.git('fetch');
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
});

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
});
