import assert from 'node:assert/strict';
import { readEdit } from '../../src/hunks/edit/match';
import { formatHunk } from '../../src/hunks/edit/text';

const hunk = {
  before: ['a', '', 'b'],
  removed: ['old'],
  added: ['new'],
  after: ['c'],
  line: 4,
  leftEndsOpen: false,
  rightEndsOpen: false,
};
const original = formatHunk(hunk, 'f');
const lineOfText = (text, wanted) => text.split('\n').indexOf(wanted);

describe('Reading an edited hunk', () => {
  for (const [what, text] of [
    ['the untouched text', original],
    ['wrong header counts', original.replace(/@@.*@@/, '@@ -1,99 +1,0 @@')],
    ['no header', original.replace(/@@.*@@\n/, '')],
    ['a context line whose space was trimmed', original.replace('\n \n', '\n\n')],
    ['a - line turned into context', original.replace('-old', ' old')],
    ['more + lines', original.replace('+new', '+new\n+newer')],
    ['CRLF line ends', original.replaceAll('\n', '\r\n')],
  ]) {
    it(`accepts ${what}`, () => assert.equal(readEdit(hunk, text).kind, 'valid'));
  }

  it('takes an emptied hunk as a cancel', () => {
    for (const text of ['', '\n', '# only a comment\n'])
      assert.ok(!['valid', 'mistaken'].includes(readEdit(hunk, text).kind));
  });

  for (const [what, from, to, at, words] of [
    ['changed context', '\n b\n', '\n B\n', ' B', /context line must stay/],
    ['an altered - line', '-old', '-odd', '-odd', /- line must stay/],
    ['a dropped - line', '-old\n', '', '+new', /- line is missing/],
    ['a missing +', '+new', 'new', 'new', /Start this line with/],
    ['a missing space', '\n b\n', '\nb\n', 'b', /Start this line with/],
  ] as const) {
    it(`marks ${what} on its own line, and its repair mends the hunk`, () => {
      const text = original.replace(from, to);
      const [mistake, ...others] = readEdit(hunk, text).mistakes;
      assert.deepEqual([mistake.line, others], [lineOfText(text, at), []]);
      assert.match(mistake.message, words);
      const { line, inserts, text: repaired } = mistake.repair;
      assert.equal(
        text
          .split('\n')
          .toSpliced(line, inserts ? 0 : 1, repaired)
          .join('\n'),
        original,
      );
    });
  }
});
