import assert from 'node:assert/strict';
import {
  type Draft,
  findProblems,
  findRisks,
  isChanged,
  listUnused,
  mark,
  move,
  outcomesOf,
  reset,
  restore,
  reuse,
  reword,
  save,
  stepsOf,
} from '../../src/editor/commit-list/draft';
import { Session } from '../../src/editor/commit-list/page/session';
import { groupsOf, messageOfGroup } from '../../src/operations/edit-commits/groups';

const commit = (id: string, more = {}) => ({
  ...{ id, message: id.toUpperCase(), author: '', parents: 1, run: 'a', isPublished: false },
  ...{ touches: [{ path: 's', files: [id] }], ...more },
});
const commits = ['a', 'b', 'c'].map((id) => commit(id));
const fresh = (listed = commits) => restore({ order: [], typed: [] }, listed);
const order = (draft: Draft) => draft.lines.map((line) => line.commit.id).join('');
const unused = (draft: Draft) => listUnused(draft).map(({ text }) => text);

/** What the page shows, which has to be what the operation makes of the steps. */
function messages(draft: Draft) {
  const shown = outcomesOf(draft).map(({ message }) => message);
  const edits = stepsOf(draft).map((step, at) => ({ ...step, commit: draft.lines[at].commit }));
  assert.deepEqual(groupsOf(edits).map(messageOfGroup), shown);
  return shown;
}

describe('The list of Edit Commits', () => {
  it('has no change after a move there and back, or a message that is as before', () => {
    const moved = move(fresh(), 'a', 2);
    assert.deepEqual([order(moved), isChanged(moved, commits)], ['bca', true]);
    assert.equal(isChanged(move(moved, 'a', -1), commits), false);
    assert.equal(isChanged(reword(reword(fresh(), 'b', 'New'), 'b', 'B\n'), commits), false);
  });

  it('moves, squashes and drops only between merges', () => {
    const draft = fresh([...commits, commit('m', { parents: 2, run: 'm' }), commit('d', { run: 'd' })]);
    assert.deepEqual([order(move(draft, 'a', 4)), order(move(draft, 'd', 0))], ['bcamd', 'abcmd']);
    assert.match(findProblems(mark(draft, 'd', 'fixup')).get('d'), /across a merge/);
    assert.match(findProblems(mark(draft, 'm', 'drop')).get('m'), /A merge/);
  });

  it('names what cannot be applied', () => {
    const squashed = mark(fresh(), 'b', 'squash');
    assert.equal(findProblems(squashed).size, 0);
    for (const draft of [move(squashed, 'b', 0), mark(squashed, 'a', 'drop')])
      assert.match(findProblems(draft).get('b'), /no commit above/);
    assert.match(findProblems(reword(squashed, 'b', ' \n')).get('a'), /empty/);
    const fromRoot = fresh([commit('r', { parents: 0 }), ...commits]);
    assert.match(findProblems(move(fromRoot, 'a', 0)).get('r'), /stay first/);
  });

  it('joins typed messages in a squash, and rewords the whole of one', () => {
    const joined = mark(mark(reword(fresh(), 'b', 'New'), 'b', 'squash'), 'c', 'fixup');
    assert.deepEqual(messages(joined), ['A\n\nNew']);
    const whole = reword(joined, 'c', 'All\n\n# Body');
    assert.deepEqual([messages(whole), unused(whole)], [['All\n\n# Body'], []]);
    assert.deepEqual(messages(mark(whole, 'c', 'squash')), ['All\n\n# Body\n\nC']);
    const apart = mark(whole, 'b', 'pick');
    assert.deepEqual([messages(apart), unused(apart)], [['A', 'New'], ['All\n\n# Body']]);
  });

  it('sets a message aside when its commit is dropped, fixed up, gone or reset', () => {
    const typed = reword(fresh(), 'b', 'New');
    for (const draft of [
      mark(typed, 'b', 'drop'),
      mark(typed, 'b', 'fixup'),
      restore(save(typed), [commit('a'), commit('c')]),
      reset(typed, commits),
    ]) {
      assert.deepEqual([unused(draft), messages(draft).includes('New')], [['New'], false]);
      const used = reuse(reword(draft, 'a', 'Other'), 'a', listUnused(draft)[0]);
      assert.deepEqual([messages(used)[0], unused(used)], ['New', ['Other']]);
    }
  });

  it('keeps order and marks when the branch gains commits at either end', () => {
    const saved = save(mark(move(fresh(), 'c', 0), 'b', 'drop'));
    const draft = restore(saved, [commit('x'), ...commits, commit('y')]);
    assert.deepEqual([order(draft), messages(draft)], ['xcaby', ['X', 'C', 'A', 'Y']]);
  });

  it('warns of a commit that passes or loses one that changes the same file', () => {
    const listed = commits.with(2, commit('c', { touches: commits[0].touches }));
    const risks = (draft: Draft) => [...findRisks(draft, listed)];
    const draft = fresh(listed);
    for (const safe of [draft, move(draft, 'c', 1), mark(draft, 'c', 'drop')])
      assert.deepEqual(risks(safe), []);
    for (const risky of [move(draft, 'c', 0), mark(draft, 'a', 'drop')])
      assert.deepEqual(risks(risky), [['c', 's/a']]);
  });
});

describe('The message box of Edit Commits', () => {
  it('stays open when the list is sent again, unless its commit has gone', () => {
    const session = new Session(
      { commits },
      { order: [], typed: [] },
      () => undefined,
      () => undefined,
    );
    session.standing = 'ready';
    session.start({ id: 'b', action: 'reword' });
    session.type('Better');
    session.relist({ commits });
    assert.deepEqual([session.chosen, session.text], ['b', 'Better']);
    session.relist({ commits: [commit('a')] });
    assert.deepEqual([session.chosen, session.text], ['a', undefined]);
  });
});
