import assert from 'node:assert/strict';
import { fixupHunk } from '../../../src/operations/hunks/fixup';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk, assertSound, snapshot } from '../../support/checks';
import { latin1, pinOf, plainRepo } from '../../support/fixtures';
import { editLine, fileAt, onTopic, subjectsOf, tenWith } from '../../support/topics';
import { fileIn, open, scenarios } from '../setup';

function twoCommits() {
  const topic = onTopic();
  topic.work(2, 'frist');
  topic.work(8, 'second');
  return topic;
}

scenarios('Fix Up', () => {
  it('rewrites the commit that last changed the lines and every pin above, leaves other edits, and is undone', async () => {
    const topic = twoCommits();
    const { p, s, t } = topic;
    editLine(t, 10, 'staged').git('add', 't.txt');
    editLine(editLine(t, 2, 'first'), 5, 'unstaged');
    editLine(p, 1, 'above').git('add', 'p.txt');
    const [before, authors] = [snapshot(p), t.git('log', '--format=%an %ad %B')];
    assertOk(await fixupHunk(fileIn(t, 't.txt'), { line: 2 }));
    assert.deepEqual(
      [fileAt(topic, 'HEAD^'), fileAt(topic, 'HEAD')],
      [tenWith({ 2: 'first' }), tenWith({ 2: 'first', 8: 'second' })],
    );
    assert.deepEqual(
      [t.staged('t.txt'), t.read('t.txt')],
      [
        tenWith({ 2: 'first', 8: 'second', 10: 'staged' }),
        tenWith({ 2: 'first', 5: 'unstaged', 8: 'second', 10: 'staged' }),
      ],
    );
    assert.deepEqual([p.status, pinOf(p, 's'), pinOf(s, 't')], ['M  p.txt\n M s', s.head, t.head]);
    assert.deepEqual([t.git('log', '--format=%an %ad %B'), t.branch], [authors, 'topic']);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('takes a named commit, and leaves the earlier ones as they are', async () => {
    const { p, t } = twoCommits();
    const first = p.git('rev-parse', 'HEAD^');
    assertOk(await fixupHunk(fileIn(editLine(t, 2, 'first'), 't.txt'), { line: 2, revision: 'HEAD' }));
    assert.deepEqual([p.git('rev-parse', 'HEAD^'), subjectsOf(p).length], [first, 3]);
    assertSound(p);
  });

  it('follows lines that later commits have shifted, through a merge, with their line ends', async () => {
    const repo = plainRepo({ f: 'a\r\nb\r\n' });
    repo.commit({ f: 'a\r\nb\r\ntpyo' }, 'Typo');
    repo.git('switch', '--quiet', '--detach');
    const side = repo.commit({ g: '' });
    repo.git('switch', '--quiet', 'main');
    repo.commit({ f: 'new\r\na\r\nb\r\ntpyo' });
    repo.git('merge', '--quiet', '--no-edit', side);
    assertOk(await fixupHunk(fileIn(repo.write({ f: latin1('new\r\na\r\nb\r\ntyp\xf6') })), { line: 4 }));
    assert.deepEqual(
      [repo.bytes(['show', 'HEAD^2^:f']).toString('latin1'), repo.status],
      ['a\r\nb\r\ntyp\xf6', ''],
    );
    assert.equal(repo.git('rev-list', '--count', 'HEAD'), '5');
  });

  for (const [title, arrange, line, why, revision] of [
    ['lines of a published commit', () => undefined, 5, /"Start t" in t is published/],
    [
      'a commit that a published parent pins',
      ({ p }) => p.git('push', '--quiet', 'origin', 'topic'),
      2,
      /in p is published/,
    ],
    ['a commit that another branch has', ({ s }) => s.git('branch', 'kept'), 2, /is on kept too/],
    ['lines that changed after the named commit', () => undefined, 8, /changed or moved since/, 'HEAD^'],
    ['an unknown commit', () => undefined, 2, /'nope' is not a known revision/, 'nope'],
  ] as const)
    it(`refuses ${title}`, async () => {
      const topic = twoCommits();
      arrange(topic);
      const file = fileIn(editLine(topic.t, line, 'mended'), 't.txt');
      const before = snapshot(topic.p);
      assertFails(await fixupHunk(file, { line, revision }), why);
      assert.deepEqual(snapshot(topic.p), before);
    });
});
