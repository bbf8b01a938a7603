// Hunk inputs that tools get wrong. They run through the operations, and through the commands in a real editor.
import assert from 'node:assert/strict';
import type { Repo } from '../../scripts/sandbox';
import { assertOk } from './checks';
import { latin1, lines, plainRepo } from './fixtures';

interface Case {
  title: string;
  head: string;
  disk: string;
  attributes?: string;
  config?: Record<string, string>;
  /** Commands and their arguments, in order. */
  steps: [string, object][];
  /** Both default to unchanged. All texts are Latin-1, one character a byte. */
  index?: string;
  file?: string;
}

const crlf = (text: string) => lines(text).replaceAll('\n', '\r\n');
const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le').toString('latin1');
const mark = '\xef\xbb\xbf';
const stageAt = (line: number): Case['steps'] => [['stageHunk', { line }]];
const discardAt = (line: number): Case['steps'] => [['discardHunk', { line }]];
const hostileConfig = {
  ...{
    'diff.noprefix': 'true',
    'diff.context': '9',
    'diff.interHunkContext': '9',
    'diff.algorithm': 'patience',
    'diff.external': 'false',
  },
  ...{
    'diff.suppressBlankEmpty': 'true',
    'diff.orderFile': 'missing',
    'color.ui': 'always',
    'color.diff': 'always',
    'apply.whitespace': 'fix',
  },
};

export const hunkCases: Case[] = [
  {
    title: 'a CRLF blob stays CRLF under core.autocrlf',
    head: crlf('a/b/c/d'),
    config: { 'core.autocrlf': 'true' },
    disk: crlf('A/b/c/D'),
    steps: stageAt(1),
    index: crlf('A/b/c/d'),
  },
  {
    title: 'an LF blob stays LF under eol=crlf',
    attributes: 'f eol=crlf',
    head: lines('a/b/c'),
    disk: crlf('A/b/C'),
    steps: stageAt(1),
    index: lines('A/b/c'),
  },
  {
    title: 'a discard under eol=crlf writes CRLF',
    attributes: 'f eol=crlf',
    head: lines('a/b/c'),
    disk: crlf('A/b/C'),
    steps: discardAt(1),
    file: crlf('a/b/C'),
  },
  {
    title: 'a discard keeps an LF file LF under core.autocrlf',
    config: { 'core.autocrlf': 'true' },
    head: lines('a/b/c'),
    disk: lines('A/b/C'),
    steps: discardAt(1),
    file: lines('a/b/C'),
  },
  {
    title: 'mixed line ends survive a stage',
    head: 'a\r\nb\nc\r\nd\n',
    disk: 'A\r\nb\nc\r\nD\n',
    steps: stageAt(4),
    index: 'a\r\nb\nc\r\nD\n',
  },
  {
    title: 'mixed line ends survive a discard',
    head: 'a\r\nb\nc\r\nd\n',
    disk: 'A\r\nb\nc\r\nD\n',
    steps: discardAt(1),
    file: 'a\r\nb\nc\r\nD\n',
  },
  {
    title: 'a lone CR ends a line, as in the editor',
    head: 'a\rb\rc\n',
    disk: 'A\rb\rC\n',
    steps: stageAt(3),
    index: 'a\rb\rC\n',
  },
  {
    title: 'Windows-1252 bytes survive a stage and a discard',
    head: '\xd8\xc6\xc5\nb\nc\nd\n',
    disk: '\xd8\xc6\xc5\nB\nc\nD\n',
    steps: [...stageAt(2), ...discardAt(4)],
    index: '\xd8\xc6\xc5\nB\nc\nd\n',
    file: '\xd8\xc6\xc5\nB\nc\nd\n',
  },
  {
    title: 'a byte-order mark stays',
    head: mark + lines('a/b/c/d'),
    disk: mark + lines('a/B/c/D'),
    steps: stageAt(2),
    index: mark + lines('a/B/c/d'),
  },
  {
    title: 'a byte-order mark stays first when a line goes above it',
    head: mark + lines('a/b'),
    disk: mark + lines('x/y/a/b'),
    steps: [['stageLines', { added: [2] }]],
    index: mark + lines('y/a/b'),
  },
  {
    title: 'an added line never fuses with an open last line',
    head: 'a\nb',
    disk: lines('a/B'),
    steps: [['stageLines', { added: [2] }]],
    index: lines('a/b/B'),
  },
  {
    title: 'the second of two insertions lands in its place',
    head: lines('1/2/3'),
    disk: lines('1/X/2/Y/3'),
    steps: stageAt(4),
    index: lines('1/2/Y/3'),
  },
  {
    title: 'the middle one of three deletions',
    head: lines('1/2/3/4/5'),
    disk: lines('1/5'),
    steps: [['stageLines', { removed: [3] }]],
    index: lines('1/2/4/5'),
  },
  {
    title: 'a replaced line keeps its place',
    head: lines('a/b'),
    disk: lines('A/B'),
    steps: [['stageLines', { removed: [1], added: [1] }]],
    index: lines('A/b'),
  },
  {
    title: 'two hunks, one after the other',
    head: lines('1/2/3'),
    disk: lines('X/1/2/Y/3'),
    steps: [...stageAt(1), ...stageAt(4)],
    index: lines('X/1/2/Y/3'),
  },
  {
    title: 'a deletion at the end answers to the last line',
    head: lines('1/2/3'),
    disk: lines('1/2'),
    steps: stageAt(2),
    index: lines('1/2'),
  },
  { title: 'an emptied file stays a file', head: lines('1/2'), disk: '', steps: stageAt(1), index: '' },
  {
    title: 'one deleted line comes back',
    head: lines('1/2/3/4/5'),
    disk: lines('1/5'),
    steps: [['discardLines', { removed: [3] }]],
    file: lines('1/3/5'),
  },
  {
    title: 'one line is unstaged',
    head: lines('1'),
    disk: lines('1/2/3'),
    steps: [...stageAt(2), ['unstageLines', { added: [2] }]],
    index: lines('1/3'),
  },
  {
    title: 'an edit with wrong counts changes the index only',
    head: lines('f(x)'),
    disk: lines('f(x,a,b)'),
    steps: [['editHunk', { line: 1, patch: '@@ -1,7 +1,9 @@\n-f(x)\n+f(x,a)\n' }]],
    index: lines('f(x,a)'),
  },
  {
    title: 'an edit keeps CRLF',
    head: crlf('a/b/c'),
    disk: crlf('a/B/c'),
    steps: [['editHunk', { line: 2, patch: ' a\n-b\n+X\n+Y\n c\n' }]],
    index: crlf('a/X/Y/c'),
  },
  {
    title: 'an edit keeps bytes that the editor cannot show',
    head: '\xd8\nb\n',
    disk: '\xd8\nB\n',
    steps: [['editHunk', { line: 2, patch: ' \uFFFD\n-b\n+X\n' }]],
    index: '\xd8\nX\n',
  },
  {
    title: 'an emptied edit cancels',
    head: lines('a'),
    disk: lines('b'),
    steps: [['editHunk', { line: 1, patch: '' }]],
  },
  {
    title: 'UTF-16 by working-tree-encoding',
    attributes: 'f working-tree-encoding=UTF-16LE-BOM',
    head: utf16(lines('a/b/c')),
    disk: utf16(lines('ä/b/C')),
    steps: [...stageAt(1), ...discardAt(3)],
    index: '\xc3\xa4\nb\nc\n',
    file: utf16(lines('ä/b/c')),
  },
  ...Object.entries({ little: utf16, big: (text) => latin1(utf16(text)).swap16().toString('latin1') }).map(
    ([order, encode]): Case => ({
      // The two characters hold the bytes of a line feed and a carriage return.
      title: `${order}-endian UTF-16 with a mark and no attribute`,
      head: encode(crlf('a/\u010a\u0d0a/c/d/e')),
      disk: encode(crlf('😀/\u010a\u0d0a/C/d/E')),
      steps: [...stageAt(1), ...discardAt(3)],
      index: encode(crlf('😀/\u010a\u0d0a/c/d/e')),
      file: encode(crlf('😀/\u010a\u0d0a/c/d/E')),
    }),
  ),
  {
    title: 'Shift JIS by working-tree-encoding',
    attributes: 'f working-tree-encoding=SHIFT-JIS',
    head: lines('a/b/c'),
    disk: '\x95\x5c\nb\nC\n',
    steps: [...stageAt(1), ...discardAt(3)],
    index: '\xe8\xa1\xa8\nb\nc\n',
    file: '\x95\x5c\nb\nc\n',
  },
  {
    title: 'a clean and smudge filter',
    attributes: 'f filter=case',
    config: { 'filter.case.clean': 'tr a-z A-Z', 'filter.case.smudge': 'tr A-Z a-z' },
    head: lines('A/B/C'),
    disk: lines('x/b/y'),
    steps: [...stageAt(1), ...discardAt(3)],
    index: lines('X/B/C'),
    file: lines('x/b/c'),
  },
  {
    title: "any user's diff, color and apply settings",
    config: hostileConfig,
    head: lines('a//c'),
    disk: lines('a  //C'),
    steps: stageAt(1),
    index: lines('a  //c'),
  },
];

export async function checkHunkCase(
  { head, disk, attributes = '', config = {}, steps, index, file = disk }: Case,
  act: (command: string, repo: Repo, args: object) => Promise<unknown>,
) {
  const repo = plainRepo({ '.gitattributes': attributes, f: latin1(head) });
  const before = repo.staged('f');
  for (const [key, value] of Object.entries(config)) repo.git('config', key, value);
  repo.write({ f: latin1(disk) });
  for (const [command, args] of steps) assertOk(await act(command, repo, args));
  assert.deepEqual({ index: repo.staged('f'), file: repo.read('f') }, { index: index ?? before, file });
}
