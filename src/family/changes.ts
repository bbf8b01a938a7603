import type { Change } from '../git/status';
import { lineageOf, type Member, settingOf, type Submodule } from './member';

export const ignoreModes = ['none', 'untracked', 'dirty', 'all'] as const;
export type IgnoreMode = (typeof ignoreModes)[number];

export function ignoreModeOf(submodule: Submodule): IgnoreMode {
  const value = settingOf(submodule, 'ignore') ?? submodule.parentConfig.get('diff.ignoreSubmodules');
  return ignoreModes.find((mode) => mode === value) ?? 'none';
}

/** The changes that `submodule.<name>.ignore` leaves in sight. What the user staged always is. */
export function visibleChanges(
  member: Member,
  submodules: readonly Submodule[],
  changes: readonly Change[],
): Change[] {
  const inherited = lineageOf(member).flatMap(({ submodule }) =>
    submodule ? [ignoreModeOf(submodule)] : [],
  );
  const hidesEdits = inherited.includes('dirty') || inherited.includes('all');
  const hiddenPins = new Set(
    submodules.filter((submodule) => ignoreModeOf(submodule) === 'all').map(({ path }) => path),
  );
  return changes.flatMap((change) => {
    const isHidden =
      hidesEdits ||
      hiddenPins.has(change.path) ||
      (change.unstaged === 'untracked' && inherited.includes('untracked'));
    if (!isHidden || change.unstaged === 'conflicted') return [change];
    return change.staged ? [{ ...change, unstaged: undefined }] : [];
  });
}
