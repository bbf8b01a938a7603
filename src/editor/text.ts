// Names, paths and commit messages are a stranger's text, and stay text on screen.
import { firstLine } from '../base/words';
import type { PinState } from '../family/pin-state';
import type { Distance } from '../git/history';
import type { ChangeKind } from '../git/status';
import { type Diff, type Hunk, lineOf } from '../hunks/diff';
import { lengthOf } from '../hunks/lines';

/** The editor turns `$(name)` into an icon and `[text](target)` into a link. A word joiner breaks both. */
export const plain = (text: string): string => text.replace(/\$\(/g, '$\u2060(').replace(/\]\(/g, ']\u2060(');

const units = [
  ['y', 31_557_600_000],
  ['mo', 2_629_800_000],
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
] as const;

export function timeAgo(time: number): string {
  const elapsed = Date.now() - time;
  const unit = units.find(([, length]) => elapsed >= length);
  return unit ? `${Math.floor(elapsed / unit[1])} ${unit[0]} ago` : 'just now';
}

export const dotted = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' · ');

export const arrows = ({ ahead, behind }: Partial<Distance>): string =>
  [behind ? `↓${behind}` : '', ahead ? `↑${ahead}` : ''].join(' ').trim();

export function describePinState(state: PinState): string {
  switch (state.kind) {
    case 'at':
      return 'at pin';
    case 'moved':
      return 'off pin';
    case 'ahead':
      return `${state.ahead} ahead of pin`;
    case 'behind':
      return `${state.behind} behind pin`;
    case 'diverged':
      return `diverged from pin (+${state.ahead} −${state.behind})`;
    case 'missing':
      return 'pin missing locally';
    case 'corrupt':
      return 'pin corrupt';
    case 'not-a-commit':
      return 'pin is no commit';
  }
}

/** The first words of a hunk's side, for a label. */
export function excerpt(bytes: Buffer): string {
  return firstLine(bytes.toString('utf8', 0, 400).trim())
    .replace(/\s+/g, ' ')
    .trim()
    .slice(0, 80);
}

export function describeHunk(diff: Diff, hunk: Hunk): { label: string; description: string } {
  const [added, removed] = [lengthOf(hunk.right), lengthOf(hunk.left)];
  const size = [added ? `+${added}` : '', removed ? `−${removed}` : ''].join(' ').trim();
  const label =
    excerpt(diff.right.slice(hunk.right)) ||
    excerpt(diff.left.slice(hunk.left)) ||
    (size ? 'Blank lines' : 'Empty file');
  return { label, description: dotted(`line ${lineOf(diff, hunk)}`, size) };
}

export const letters: Record<ChangeKind, string> = {
  modified: 'M',
  added: 'A',
  deleted: 'D',
  renamed: 'R',
  untracked: 'U',
  conflicted: '!',
};
