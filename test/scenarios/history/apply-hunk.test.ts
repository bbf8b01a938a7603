import assert from 'node:assert/strict';
import { applyHunk } from '../../../src/operations/hunks/pick';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk } from '../../support/checks';
import { lines, plainRepo } from '../../support/fixtures';
import { fileIn, open, scenarios } from '../setup';

scenarios('A hunk of a commit', () => {
  const apply = (repo, line, reverse = false) =>
    applyHunk(fileIn(repo), { revision: 'HEAD^', target: 'HEAD', line, reverse });
  const withCommit = (from, to, config = {}) => {
    const repo = plainRepo(from === undefined ? {} : { f: lines(from) }, config);
    repo.commit({ f: to && lines(to) });
    return repo;
  };

  for (const [title, to, line, expected] of [
    ['a change', '1/B/3/4/E', 2, '0/1/B/3/4/5'],
    ['an insertion', '1/2/new/3/4/E', 3, '0/1/2/new/3/4/5'],
    ['a deletion', '1/3/4/E', 2, '0/1/3/4/5'],
  ] as const)
    it(`is made in the file once, and taken back: ${title}`, async () => {
      const crlf = (text) => lines(text).replaceAll('\n', '\r\n');
      const repo = withCommit('1/2/3/4/5', to, { 'core.autocrlf': true }).write({ f: crlf('0/1/2/3/4/5') });
      assertOk(await apply(repo, line));
      assert.equal(assertOk(await apply(repo, line)).results[0].outcome, 'unchanged');
      assert.deepEqual([repo.read('f'), repo.staged('f')], [crlf(expected), lines(to)]);
      assertOk(await apply(repo, line, true));
      assert.equal(repo.read('f'), crlf('0/1/2/3/4/5'));
    });

  it('is refused where the file has other lines', async () => {
    for (const [to, disk] of [
      ['1/B/3', '1/mine/3'],
      ['1/B/2/3', '1/mine/2/3'],
    ]) {
      const repo = withCommit('1/2/3', to).write({ f: lines(disk) });
      assertFails(await apply(repo, 2), /different on disk/);
      assert.equal(repo.read('f'), lines(disk));
    }
  });

  it('creates and deletes a file, which Undo brings back', async () => {
    const repo = withCommit(undefined, 'a/b');
    assertOk(await apply(repo, 1, true));
    assert.equal(repo.status, ' D f');
    assertOk(await undo(open(repo)));
    assert.equal(repo.status, '');
    assertOk(await apply(repo.write({ f: undefined }), 1));
    assert.equal(repo.status, '');
  });
});
