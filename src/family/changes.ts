import { ignoreModes } from '../catalog/fields';
import { isInside } from '../disk/paths';
import type { Change } from '../git/status';
import { lineageOf, type Member, settingOf, type Submodule } from './member';

export type IgnoreMode = (typeof ignoreModes)[number];

export function ignoreModeOf(submodule: Submodule): IgnoreMode {
  const value = settingOf(submodule, 'ignore');
  return ignoreModes.find((mode) => mode === value) ?? 'none';
}

/** People set `diff.ignoreSubmodules` everywhere for quieter diffs, so it hides a moved pin at most, and no edit. */
const hidesPin = (submodule: Submodule): boolean =>
  (settingOf(submodule, 'ignore') ?? submodule.parentConfig.get('diff.ignoreSubmodules')) === 'all';

/** The changes that `submodule.<name>.ignore` leaves in sight of the repository at `from`. What is staged always is. */
export function visibleChanges(
  member: Member,
  submodules: readonly Submodule[],
  changes: readonly Change[],
  from?: string,
  /** For a command that was asked for untracked files by name. */
  withSetAside = false,
): Change[] {
  const inherited = lineageOf(member).flatMap(({ submodule }) =>
    submodule && (from === undefined || isInside(from, submodule.parent.location))
      ? [ignoreModeOf(submodule)]
      : [],
  );
  const hidesEdits = inherited.includes('dirty') || inherited.includes('all');
  const hiddenPins = new Set(submodules.filter(hidesPin).map(({ path }) => path));
  return changes.flatMap((change) => {
    const isHidden =
      hidesEdits ||
      (change.isSetAside === 'hidden' && !withSetAside) ||
      hiddenPins.has(change.path) ||
      (change.unstaged === 'untracked' && inherited.includes('untracked'));
    if (!isHidden || change.unstaged === 'conflicted') return [change];
    return change.staged ? [{ ...change, unstaged: undefined }] : [];
  });
}
