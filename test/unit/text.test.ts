import assert from 'node:assert/strict';
import fc from 'fast-check';
import { redact } from '../../src/base/errors';
import { listOf } from '../../src/base/words';
import { decodeName, encodeName } from '../../src/disk/names';
import { plain } from '../../src/editor/text';
import { nameProblem, pathProblem, updateProblem, urlProblem } from '../../src/family/safety';
import { indexesOf, Lines } from '../../src/hunks/lines';

describe('File names', () => {
  it('survive decoding and encoding, whatever their bytes', () => {
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => encodeName(decodeName(Buffer.from(bytes))).equals(bytes)),
      { seed: 1, numRuns: 2000 },
    );
  });
});

describe('Lines', () => {
  it('end where the editor ends them', () => {
    const text = new Lines(Buffer.from('a\r\nb\rc\nd\u2028e\ff'));
    assert.deepEqual(
      indexesOf({ start: 0, end: text.count }).map((at) => text.at(at).toString()),
      ['a\r\n', 'b\r', 'c\n', 'd\u2028e\ff'],
    );
  });
});

describe('Secrets in URLs', () => {
  for (const [text, shown] of [
    ['https://user:secret@example.invalid/a.git', 'https://***@example.invalid/a.git'],
    ['at https://token@example.invalid', 'at https://***@example.invalid'],
    ['https://user:p@ss@example.invalid/a', 'https://***@example.invalid/a'],
    ["'https://example.invalid/a?token=1'", "'https://example.invalid/a?***'"],
    ['ssh://git@example.invalid/a', 'ssh://git@example.invalid/a'],
    ['git@example.invalid:a.git', 'git@example.invalid:a.git'],
  ]) {
    it(`${text} reads ${shown}`, () => assert.equal(redact(text), shown));
  }
});

describe('Text on screen', () => {
  it('is never an icon or a link', () => {
    const shown = plain('$(bug) [run](command:workbench.action.quit)');
    assert.doesNotMatch(shown, /\$\(|\]\(/);
    assert.equal(shown.replaceAll('\u2060', ''), '$(bug) [run](command:workbench.action.quit)');
  });

  it('lists a few and counts the rest', () => {
    assert.deepEqual(
      [listOf(['a']), listOf(['a', 'b', 'c']), listOf([...'abcde'], 2)],
      ['a', 'a, b and c', 'a, b and 3 more'],
    );
  });
});

describe('Values from .gitmodules', () => {
  for (const [check, refused, accepted] of [
    [
      nameProblem,
      ['', '..', '../x', 'a/../../x', 'a\\..\\x', '/abs', 'C:x', 'a\nb'],
      ['lib', 'a/b', 'größe', 'a..b'],
    ],
    [
      pathProblem,
      ['', '-x', '../x', '/abs', 'a/.git/hooks', 'a/.GIT', 'GIT~1', 'a\tb'],
      ['lib', 'a b/c', '.github'],
    ],
    [
      urlProblem,
      ['', '-u./x', 'ssh://-oProxyCommand=x/a', 'git@-host:a', 'https://a/%0ab', '../../:x'],
      ['../a.git', 'git@host:a-b', '/srv/a'],
    ],
    [updateProblem, ['!rm x'], ['rebase', 'none']],
  ] as const) {
    it(`${check.name} refuses what could do harm, and nothing else`, () => {
      assert.deepEqual(
        refused.filter((value) => !check(value)),
        [],
      );
      assert.deepEqual(
        accepted.filter((value) => check(value)),
        [],
      );
    });
  }
});
