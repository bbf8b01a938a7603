// A stopped merge, rebase, cherry-pick or revert, shown once, at the top of its family.
import { basename, dirname, join } from 'node:path';
import { count } from '../../base/words';
import { gitPath } from '../../disk/paths';
import { conflictFix } from '../../family/fixes';
import type { LiveNode } from '../../family/live';
import { parentsFirst } from '../../family/walk';
import type { Change } from '../../git/status';
import { asCommand } from '../reports';
import { dotted } from '../text';
import { colors, paged, Row } from './row';

/** Those inside it have stopped on its behalf. */
export const leadsOperation = ({ unfinished, parent }: LiveNode): boolean =>
  unfinished !== undefined && !parent?.unfinished;

/** Only a top has any, so that one that has stopped in a submodule alone does not hide in a closed row. */
export const listLeaders = (node: LiveNode): LiveNode[] =>
  node.parent ? [] : parentsFirst(node).filter(leadsOperation);

interface Conflict {
  readonly node: LiveNode;
  readonly change: Change;
}

/** A pin whose submodule has stopped is none of the user's. */
export const listOwnConflicts = (node: LiveNode): Change[] =>
  node.changes.filter(
    ({ path, unstaged }) =>
      unstaged === 'conflicted' &&
      !node.children.some((child) => child.unfinished && child.submodule?.path === path),
  );

const listConflicts = (leader: LiveNode): Conflict[] =>
  parentsFirst(leader).flatMap((node) => listOwnConflicts(node).map((change) => ({ node, change })));

const verbs = { merge: 'Merging', rebase: 'Rebasing', 'cherry-pick': 'Cherry-picking', revert: 'Reverting' };

export function describeOperation(leader: LiveNode): { title: string; state: string } {
  const { unfinished = 'merge', todo } = leader;
  const { title, branch, subject = '', done = [], left = [] } = todo ?? {};
  const what = unfinished === 'merge' ? /'(.+?)'/.exec(subject)?.[1] : branch;
  const conflicts = listConflicts(leader).length;
  return {
    title: title ?? `${verbs[unfinished]}${what === undefined ? '' : ` ${what}`}`,
    state: dotted(
      done.length + left.length > 1 && `${done.length} of ${done.length + left.length}`,
      conflicts > 0 ? count(conflicts, 'conflict') : 'ready to continue',
    ),
  };
}

export function operationRow(leader: LiveNode, top: LiveNode): Row {
  const { title, state } = describeOperation(leader);
  const id = `operation ${leader.location}`;
  const look = {
    label:
      leader === top || leader.todo?.title !== undefined
        ? title
        : `${title} in ${gitPath(top.location, leader.location)}`,
    description: state,
    icon: 'git-merge',
    color: colors.warning,
    kind: 'operation',
    children: 'open' as const,
  };
  const children = (): Row[] => {
    const { subject, left = [] } = leader.todo ?? {};
    const conflicts = paged(id, listConflicts(leader), ({ node, change }) => {
      const path = gitPath(leader.location, join(node.location, change.path));
      const row = {
        label: basename(path),
        description: dotted(
          change.isSubmodule ? 'pin conflict' : 'conflict',
          dirname(path) !== '.' && dirname(path),
        ),
        icon: 'error',
        color: colors.error,
        kind: change.isSubmodule ? 'pinConflict' : 'conflict',
        click: asCommand(conflictFix(node.location, change)),
      };
      return new Row(`${id}/${path}`, row, {
        args: () => ({ repository: node.location, path: change.path, paths: [change.path] }),
      });
    });
    const step = (label: string, description: string, at: number): Row =>
      new Row(`${id} step ${at}`, {
        label,
        description,
        icon: 'git-commit',
        color: at > 0 ? colors.quiet : undefined,
      });
    return [
      ...(subject !== undefined && leader.unfinished !== 'merge' ? [step(subject, 'now', 0)] : []),
      ...conflicts,
      ...paged(`${id}/left`, left, (one, at) => step(one.subject, 'to come', at + 1)),
    ];
  };
  return new Row(id, look, { children, args: () => ({ repository: leader.location }) });
}
