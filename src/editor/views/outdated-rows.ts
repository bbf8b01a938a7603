import { versionOfTag } from '../../base/versions';
import { count, listOf } from '../../base/words';
import { gitPath } from '../../disk/paths';
import type { Outdated } from '../../operations/releases/outdated';
import { dotted } from '../text';
import type { Workspace } from '../workspace';
import { colors, noteRow, Row } from './row';

export function describeOutdated(pin: Outdated): string {
  const { tag, isAtTag, newestTag, branch, behind, isUnchecked } = pin;
  // A prefix such as `boost-` would push the numbers out of sight.
  const short = (name: string): string => name.slice(versionOfTag(name)?.prefix.length);
  const pinned = tag === undefined ? 'no release' : `${short(tag)}${isAtTag ? '' : '+'}`;
  return dotted(
    isUnchecked && 'its server could not be asked',
    pin.hasNewerRelease ? `${pinned} → ${short(newestTag ?? '')}` : tag !== undefined && pinned,
    !pin.hasNewerRelease && pin.otherTag !== undefined && `${pin.otherTag} may be newer`,
    pin.copies && `${count(pin.copies.length, 'copy', 'copies')} at another version`,
    branch !== undefined &&
      (behind > 0 ? `${count(behind, 'commit')} behind ${branch}` : !isUnchecked && `level with ${branch}`),
  );
}

/** Those that could not be checked first, then those with a newer release, then those whose branch has gone on. */
export function outdatedRows(workspace: Workspace, top: string, pins: readonly Outdated[]): Row[] {
  if (pins.length === 0) return [noteRow('outdated', 'No submodule is checked out.')];
  const rank = (pin: Outdated): number =>
    [pin.isUnchecked, pin.hasNewerRelease, pin.behind > 0, true].indexOf(true);
  const looks = [
    { icon: 'warning', color: colors.warning },
    { icon: 'arrow-circle-up', color: colors.changed },
    { icon: 'git-branch' },
    { icon: 'pass', color: colors.quiet },
  ];
  return pins
    .toSorted((a, b) => rank(a) - rank(b))
    .map((pin) => {
      const path = gitPath(top, pin.repository);
      const look = {
        ...looks[rank(pin)],
        label: workspace.labelOf(pin.repository),
        description: describeOutdated(pin),
        tooltip: [
          pin.tag && `Pinned ${pin.isAtTag ? 'at' : 'after'} ${pin.tag}`,
          pin.newestTag && `The newest release is ${pin.newestTag}`,
          pin.copies &&
            `Also at ${listOf(pin.copies.map((copy) => workspace.labelOf(copy)))}. Bump can take them along`,
          describeOutdated(pin),
        ]
          .filter(Boolean)
          .join('\n'),
        kind: 'outdated',
      };
      return new Row(`outdated ${pin.repository}`, look, {
        args: () => ({ repository: top, path, paths: [path] }),
      });
    });
}
