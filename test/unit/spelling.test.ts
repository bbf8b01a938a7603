import assert from 'node:assert/strict';
import { posix, win32 } from 'node:path';
import { Spellings } from '../../src/disk/spelling';
import { isLocalPath } from '../../src/git/remotes';

describe('Spellings', () => {
  const known = [win32.join('C:\\Work', 'P'), win32.join('C:\\Work', 'P', 'Libs', 'caf\u00e9')];

  it('match across drive letter, separator, letter case and Unicode form', () => {
    const spellings = new Spellings(known, true, win32.sep);
    assert.deepEqual(
      ['c:\\work\\p\\.git\\HEAD', 'C:/Work/P/libs/cafe\u0301/New/File', 'c:\\Work\\Plain', 'D:\\Work\\P'].map(
        (path) => spellings.respell(path),
      ),
      [
        'C:\\Work\\P\\.git\\HEAD',
        'C:\\Work\\P\\Libs\\caf\u00e9\\New\\File',
        'c:\\Work\\Plain',
        'D:\\Work\\P',
      ],
    );
  });

  it('keep letter case apart where it counts, but never that of a drive', () => {
    const spellings = new Spellings(known, false, win32.sep);
    assert.deepEqual([spellings.find('c:\\Work\\P'), spellings.find('C:\\work\\p')], [known[0], undefined]);
  });

  it('prefer the exact one, and take a backslash for a letter on POSIX', () => {
    const spellings = new Spellings(['a/B', 'a/b'], true, posix.sep);
    assert.deepEqual(
      ['a/B/c', 'a/b/c', 'a\\b'].map((path) => spellings.respell(path)),
      ['a/B/c', 'a/b/c', 'a\\b'],
    );
  });

  it('of a drive are local paths only where there are drives', () => {
    assert.deepEqual(
      [win32, posix].map(({ sep }) => isLocalPath('g:lib', sep)),
      [true, false],
    );
  });
});
