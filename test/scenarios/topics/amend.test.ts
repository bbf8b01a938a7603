import assert from 'node:assert/strict';
import { commit } from '../../../src/operations/commit';
import { uncommit } from '../../../src/operations/commit/uncommit';
import { push } from '../../../src/operations/push';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk, assertSound, said, snapshot } from '../../support/checks';
import { editLine, onTopic, subjectsOf } from '../../support/topics';
import { undoLatest } from '../actions/support';
import { open, scenarios } from '../setup';

const amend = (p, options = {}) => commit(open(p), { message: 'Better', amend: true, all: true, ...options });

scenarios('Amend', () => {
  it('rewrites the commit at every level, and is undone with the edit kept', async () => {
    const members = onTopic();
    const { p, s, t } = members;
    members.work(2, 'first');
    const before = [p, s, t].map(({ head }) => head);
    assertOk(await amend(editLine(t, 4, 'more') && p));
    for (const repo of [p, s, t])
      assert.deepEqual([subjectsOf(repo)[0], subjectsOf(repo).length], ['Better', 2]);
    assertSound(p);
    assertOk(await undo(open(p)));
    assert.deepEqual([[p, s, t].map(({ head }) => head), t.status, s.status], [before, ' M t.txt', ' M t']);
  });

  it('leaves a commit that another branch of the parent pins', async () => {
    const members = onTopic();
    const { p, t } = members;
    p.git('branch', 'backup', members.work(2, 'first'));
    const pinned = t.head;
    assertOk(await amend(editLine(t, 4, 'more') && p));
    assert.equal(t.git('rev-parse', 'HEAD~'), pinned);
  });

  it('rewords only the commits that share the message', async () => {
    const { p, s, t } = onTopic();
    const own = t.commit({ a: '' }, 'Its own words');
    for (const repo of [s, p]) repo.commit({}, 'Typo');
    assertOk(await amend(p, { all: false }));
    assert.deepEqual([subjectsOf(p)[0], subjectsOf(s)[0], t.head], ['Better', 'Better', own]);
    assertSound(p);
  });

  it("adds a commit to a submodule whose last one came with an earlier parent, or is somebody else's", async () => {
    const members = onTopic();
    const { p, s, t } = members;
    members.work(2, 'first');
    const earlier = t.head;
    p.commit({ other: '' }, 'Only the parent');
    assertOk(await amend(editLine(t, 4, 'more') && p));
    assert.deepEqual(
      [t.git('rev-parse', 'HEAD~'), subjectsOf(p).slice(0, 2)],
      [earlier, ['Better', 'Write first']],
    );
    s.git(
      'commit',
      '--allow-empty',
      '--author',
      'Colleague <colleague@example.invalid>',
      '--message',
      'Theirs',
    );
    p.commit({}, 'Theirs');
    assertOk(await amend(editLine(s, 4, 'more') && p));
    assert.deepEqual(subjectsOf(s).slice(0, 2), ['Better', 'Theirs']);
  });

  for (const [name, rewrite] of Object.entries({
    amend,
    uncommit: (p, options = {}) => uncommit(open(p), options),
  })) {
    it(`${name} asks before it rewrites what is published`, async () => {
      const members = onTopic();
      const { p } = members;
      const published = members.work(2, 'first');
      assertOk(await push(open(p), { submodules: 'only' }));
      const before = snapshot(p);
      const [fix] = assertFails(await rewrite(p), /in s is published, and so are commits in t/).fixes;
      assert.deepEqual(snapshot(p), before);
      assertOk(await rewrite(p, fix.args));
      assert.notEqual(p.head, published);
    });
  }
});

scenarios('Undo Last Commit', () => {
  it('leaves the changes staged where they were made, and is undone', async () => {
    const members = onTopic();
    const { p, s, t } = members;
    const start = [p, s, t].map(({ head }) => head);
    members.work(2, 'first');
    const before = snapshot(p);
    assertOk(await uncommit(open(p), {}));
    assert.deepEqual(
      [[p, s, t].map(({ head }) => head), [p, s, t].map(({ status }) => status)],
      [start, [' M s', ' M t', 'M  t.txt']],
    );
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  async function takenBack() {
    const { p } = onTopic();
    p.commit({ old: 'old' });
    const tip = editLine(p, 2, 'mine').commit({ old: undefined, added: 'new' });
    assertOk(await uncommit(open(p), {}));
    return { p, tip };
  }

  it('is undone with nothing left staged, once its changes were unstaged', async () => {
    const { p, tip } = await takenBack();
    p.git('reset');
    assertOk(await undo(open(p)));
    assert.deepEqual([p.head, p.status], [tip, '']);
  });

  it('is undone with nothing left staged, once a part of a file was unstaged', async () => {
    const { p, tip } = await takenBack();
    p.write({ added: 'n' }).git('add', 'added');
    p.write({ added: 'new' });
    assertOk(await undo(open(p)));
    assert.deepEqual([p.head, p.status], [tip, '']);
  });

  it('is undone around later work that was staged', async () => {
    const { p, tip } = await takenBack();
    p.write({ added: 'newer' }).git('add', 'added');
    assertOk(await undo(open(p)));
    assert.deepEqual([p.head, p.status, p.staged('added')], [tip, 'M  added', 'newer']);
  });

  it('is not undone once the changes are stashed, and other lines of that file are staged', async () => {
    const { p } = onTopic();
    const start = p.head;
    editLine(p, 2, 'mine').commit();
    assertOk(await uncommit(open(p), {}));
    p.git('stash');
    editLine(p, 9, 'later').git('add', 'p.txt');
    assert.match(said(await undo(open(p))), /is on the branch recovered-/);
    assert.deepEqual([p.head, p.status], [start, 'M  p.txt']);
  });

  it('is undone around later lines of the same file, and where a file has become a folder', async () => {
    const { p } = onTopic();
    p.commit({ old: '' });
    p.git('rm', 'old');
    const tip = editLine(editLine(p, 6, '6\nadded'), 2, 'mine').commit({ 'old/new': '' });
    assertOk(await uncommit(open(p), {}));
    p.git('reset');
    editLine(editLine(p, 3, 'next'), 10, 'later').git('add', 'p.txt');
    assertOk(await undo(open(p)));
    assert.deepEqual([p.head, p.status], [tip, 'M  p.txt']);
  });

  for (const isStashed of [true, false])
    it(`makes an undone commit of all changes again only while they are on disk: ${isStashed ? 'stashed' : 'edited'}`, async () => {
      const { p } = onTopic();
      const start = p.head;
      assertOk(await commit(open(editLine(p, 2, 'mine')), { message: 'Mine', all: true }));
      const tip = p.head;
      assertOk(await undoLatest(p));
      if (isStashed) p.git('stash');
      editLine(p, 9, 'later');
      assertOk(await undoLatest(p));
      assert.deepEqual(
        [p.head, p.git('diff', '--numstat', 'HEAD')],
        [isStashed ? start : tip, '1\t1\tp.txt'],
      );
    });

  for (const away of ['reset', 'stash'])
    it(`stages no reverse change when an undone amend is done again after git ${away}`, async () => {
      const { p } = onTopic();
      const start = p.commit({ old: '' });
      editLine(p, 2, 'mine').git('add', 'p.txt');
      assertOk(await commit(open(p), { message: 'Amended', amend: true }));
      const amended = p.head;
      for (const head of [start, amended, start]) {
        assertOk(await undoLatest(p));
        assert.equal(p.head, head);
      }
      p.git(away);
      assertOk(await undoLatest(p));
      assert.deepEqual([p.head, p.status], [away === 'reset' ? amended : start, '']);
    });

  for (const away of ['stash', 'reset --hard'])
    it(`is not undone after git ${away}, and the commit gets a branch`, async () => {
      const { p, tip } = await takenBack();
      const start = p.head;
      p.git(...away.split(' '));
      assert.match(said(await undo(open(p))), /nothing was moved.* on the branch recovered-/);
      assert.deepEqual([p.head, p.status], [start, '']);
      assert.match(p.git('branch', '--points-at', tip), /recovered-/);
      if (away !== 'stash') return;
      p.git('stash', 'pop');
      assertOk(await undo(open(p)));
      assert.deepEqual([p.head, p.status], [tip, '']);
    });

  it('leaves commits that were made by hand and then pinned', async () => {
    const { p, s } = onTopic();
    s.commit({ a: '' });
    const tip = s.commit({ b: '' });
    p.commit();
    assertOk(await uncommit(open(p), {}));
    assert.deepEqual([s.head, p.status], [tip, 'M  s']);
  });
});
