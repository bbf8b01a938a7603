import assert from 'node:assert/strict';
import { findFamilyCommit, followMessage } from '../../../src/branches/family-commit';
import { topOf } from '../../../src/family/member';
import { commit } from '../../../src/operations/commit';
import { filesIn, previewCommit } from '../../../src/operations/commit/preview';
import { assertFails, assertOk, assertSound, fixTitles, snapshot } from '../../support/checks';
import { plainRepo, writeHook } from '../../support/fixtures';
import { editLine, onTopic, subjectsOf } from '../../support/topics';
import { open, scenarios } from '../setup';

const messageOf = (repo) => repo.git('log', '-1', '--format=%B').trim();

function withChangeIds() {
  const members = onTopic();
  for (const name of ['p', 's', 't'])
    writeHook(
      members[name],
      'commit-msg',
      `grep -q ^Change-Id "$1" || printf '\\nChange-Id: I${name}\\n' >>"$1"`,
    );
  return members;
}

scenarios('A family commit', () => {
  it('is reworded in each repository, each with its own trailers', async () => {
    const { p, s, t, work } = withChangeIds();
    work(2, 'first');
    assertOk(await commit(open(p), { amend: true, message: 'Better\n\nWhy.\n\nChange-Id: Ip\nFixes: 7' }));
    assert.deepEqual(
      [p, s, t].map(messageOf),
      ['p', 's', 't'].map((name) => `Better\n\nWhy.\n\nChange-Id: I${name}\nFixes: 7`),
    );
    assertSound(p);
  });

  it('takes only a new message when nothing is staged, as its preview has listed', async () => {
    const { p, s, t, work } = onTopic();
    work(2, 'first');
    editLine(s, 4, 'edit');
    p.write({ untracked: '' });
    const expected = filesIn(await previewCommit(open(p), false, { amend: {} }));
    assertOk(await commit(open(p), { amend: true, message: 'Better', expected }));
    assert.deepEqual([p, s, t].map(messageOf), ['Better', 'Better', 'Better']);
    assert.deepEqual([p.status, s.status], [' M s\n?? untracked', ' M s.txt']);
  });

  it("leaves the message of commits that share one with each other, but not the top's", async () => {
    const { p, s, t, work } = onTopic();
    work(2, 'first');
    p.git('commit', '--amend', '--message', 'Bump');
    const before = [s.head, t.head];
    assertOk(await commit(open(p), { amend: true, message: 'Better' }));
    assert.deepEqual([s.head, t.head], before);
  });

  it('is found from an earlier commit, at any depth, and after its submodule has moved', async () => {
    const { p, s, t, work } = withChangeIds();
    const first = work(2, 'first', 'Same');
    const made = [first, s.head, t.head];
    t.commit({ a: '' }, 'Same\n\nBut with its own reason.');
    const second = [s, p].map((repo) => repo.commit({}, 'Same')).reverse();
    s.git('commit', '--allow-empty', '--author', 'Other <other@example.invalid>', '--message', 'Same');
    const third = p.commit({}, 'Same');
    p.git('mv', 's', 'moved');
    p.commit();
    const idsOf = ({ commit: { id }, inner }) => [id, ...inner.flatMap(idsOf)];
    for (const ids of [made, second, [third]])
      assert.deepEqual(idsOf(await findFamilyCommit(topOf(open(p)), ids[0])), ids);
  });

  for (const [name, [from, to, inner, expected]] of Object.entries({
    'keeps its id when the outer one drops its own': ['A\n\nId: 1', 'B', 'A\n\nId: 2', 'B\n\nId: 2'],
    "does not take the outer one's id": ['A\n\nId: 1', 'B\n\nId: 3', 'A', 'B'],
    'loses a shared trailer': ['A\n\nBug: 1\nId: 1', 'A\n\nId: 1', 'A\n\nBug: 1\nId: 2', 'A\n\nId: 2'],
    'takes prose with a colon for text': [
      'A',
      'B\n\nSee: this\nand that',
      'A\n\nId: 2',
      'B\n\nSee: this\nand that\n\nId: 2',
    ],
    'takes a subject with a colon for text': [
      'fix: a',
      'fix: b',
      'fix: a\n\nId: 2\n  more',
      'fix: b\n\nId: 2\n  more',
    ],
  }))
    it(`has an inner message that ${name}`, async () =>
      assert.equal(await followMessage(open(plainRepo()), inner, { from, to }), expected));
});

scenarios('Commit all, with T detached at an earlier topic and the top on a new one', () => {
  function leftBehind() {
    const members = onTopic();
    members.work(2, 'first');
    members.p.git('switch', '--create', 'new');
    editLine(members.t, 4, 'more').git('switch', '--detach');
    return members;
  }

  for (const [name, args] of Object.entries({
    detached: ['--detach'],
    'on main': ['--force-create', 'main'],
    'on the new topic': ['--create', 'new'],
  }))
    it(`lands on the top's topic if S is ${name}`, async () => {
      const { p, s, t } = leftBehind();
      s.git('switch', ...args);
      assertOk(await commit(open(p), { message: 'More', all: true }));
      assert.deepEqual(
        [t.branch, subjectsOf(t)[0], subjectsOf(t, 'topic')[0]],
        ['new', 'More', 'Write first'],
      );
    });

  it('asks if S is still on the earlier topic', async () => {
    const { p, t } = leftBehind();
    const before = snapshot(p);
    const failure = assertFails(await commit(open(p), { message: 'More', all: true }), /detached/);
    assert.deepEqual(
      [failure.repository, fixTitles(failure), snapshot(p)],
      [t.path, ['Choose Branch…'], before],
    );
  });
});
