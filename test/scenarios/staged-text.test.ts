import assert from 'node:assert/strict';
import { saveStaged } from '../../src/operations/hunks/staged-text';
import { undo } from '../../src/operations/undo';
import { assertFails, assertOk } from '../support/checks';
import { latin1, plainRepo } from '../support/fixtures';
import { fileIn, open, scenarios } from './setup';

const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le').toString('latin1');
const blobOf = (repo) => repo.git('rev-parse', ':f');

scenarios('Saving the staged version', () => {
  // `saved` is what an editor writes after one line was typed.
  for (const [title, attributes, staged, saved, expected] of [
    ['mixed line ends', '', 'a\r\nb\nc\r\nd', 'a\r\nb\r\nC\r\nd', 'a\r\nb\nC\r\nd'],
    ['a new line among CRLF', '', 'a\r\nb\r\n', 'a\nnew\nb\n', 'a\r\nnew\r\nb\r\n'],
    ['bytes that the editor could not decode', '', '\xe4\nb\n', '\xef\xbf\xbd\nB\n', '\xe4\nB\n'],
    ['a byte-order mark', '', '\xef\xbb\xbfa\nb\n', 'a\nB\n', '\xef\xbb\xbfa\nB\n'],
    ['UTF-16', '', utf16('a\r\nb\nc\n'), utf16('a\nb\nÇ\n'), utf16('a\r\nb\nÇ\n')],
    [
      'a working-tree-encoding',
      'f working-tree-encoding=UTF-16LE-BOM',
      utf16('a\nb\n'),
      utf16('a\nä\n'),
      'a\n\xc3\xa4\n',
    ],
  ])
    it(`keeps ${title}, leaves the file, and can be undone`, async () => {
      const repo = plainRepo({ '.gitattributes': attributes }).write({ f: latin1(staged) });
      repo.git('add', 'f');
      const before = blobOf(repo);
      assertOk(await saveStaged(fileIn(repo), before, latin1(saved)));
      assert.deepEqual([repo.staged('f'), repo.read('f')], [expected, staged]);
      assertOk(await undo(open(repo)));
      assert.equal(blobOf(repo), before);
    });

  it('refuses once the index has changed', async () => {
    const repo = plainRepo({ f: 'a\n' });
    const loaded = blobOf(repo);
    repo.write({ f: 'b\n' }).git('add', 'f');
    assertFails(
      await saveStaged(fileIn(repo), loaded, Buffer.from('c\n')),
      /has changed since it was opened/,
    );
    assert.equal(repo.staged('f'), 'b\n');
  });

  it('refuses a typed line whose other characters the editor could not decode', async () => {
    const repo = plainRepo({ f: latin1('caf\xe9\n') });
    assertFails(
      await saveStaged(fileIn(repo), blobOf(repo), Buffer.from('caf\uFFFD!\n')),
      /Reopen it with its encoding/,
    );
  });
});
