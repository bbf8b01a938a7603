// What a repository's row tells at a glance.
import { redact } from '../../base/errors';
import { count } from '../../base/words';
import type { LiveNode } from '../../family/live';
import { settingOf } from '../../family/member';
import { parentsFirst } from '../../family/walk';
import type { Distance } from '../../git/history';
import { shortId } from '../../git/records';
import { arrows, describePinState, dotted, timeAgo } from '../text';
import { colors, type Look } from './row';

const hasConflict = (node: LiveNode): boolean =>
  node.submodule?.conflict !== undefined || node.changes.some(({ unstaged }) => unstaged === 'conflicted');
export const isOffPin = ({ pinState }: LiveNode): boolean => pinState !== undefined && pinState.kind !== 'at';
export const countFiles = ({ changes }: LiveNode): number =>
  changes.filter(({ isSubmodule }) => !isSubmodule).length;

/** Git's config asks for it, but it has no repository, as after a clone that could not reach it. */
export const isWantedButAbsent = ({ submodule, problem }: LiveNode): boolean =>
  submodule?.activation === 'active' &&
  !submodule.repository &&
  !problem &&
  settingOf(submodule, 'update') !== 'none';

/** A closed row would hide the submodules in it. A root is open anyway. */
const listInside = (node: LiveNode): LiveNode[] => (node.parent ? node.children.flatMap(parentsFirst) : []);

const countFilesInside = (node: LiveNode): number =>
  listInside(node).reduce((sum, below) => sum + countFiles(below), 0);

/** The most urgent thing about those inside, apart from changed files. */
function describeInside(node: LiveNode): string | undefined {
  const concerns: [string, (below: LiveNode) => unknown][] = [
    ['broken', (below) => below.problem],
    ['on no branch', (below) => below.strandedCommits],
    ['not cloned', isWantedButAbsent],
    ['off pin', isOffPin],
    ['unpublished', (below) => below.isPinUnpublished],
  ];
  const inside = listInside(node);
  const [what, has] = concerns.find(([, test]) => inside.some(test)) ?? [];
  return has && `${inside.filter(has).length} ${what ?? ''} inside`;
}

const hasEdits = (node: LiveNode): boolean =>
  node.changes.some(({ isSubmodule, unstaged }) => unstaged && !isSubmodule) || node.children.some(hasEdits);

/** What a pull would bring and a push would send. The old commits of a rewritten branch are nothing to pull. */
const countsOf = ({ status, outlook: { rewrites, unpushed, isMerged } }: LiveNode): Partial<Distance> =>
  isMerged
    ? {}
    : {
        ahead: rewrites === undefined ? (unpushed ?? status?.ahead) : 0,
        behind: rewrites !== undefined && rewrites === status?.upstream ? 0 : status?.behind,
      };

/** A submodule gets its commits through its pin, however far its own branch has gone on. */
export const isToPull = (node: LiveNode): boolean => !node.parent && Boolean(countsOf(node).behind);

/** A server deletes the branch of a pull request that it has merged. */
const isUpstreamGone = ({ parent, status }: LiveNode): boolean =>
  Boolean(parent && status?.upstream) && status?.ahead === undefined;

export function needsAttention(node: LiveNode): boolean {
  const { problem, changes, unfinished, isPinUnpublished, strandedCommits, outlook } = node;
  const own = [
    problem,
    changes.length,
    unfinished,
    isPinUnpublished,
    strandedCommits,
    countsOf(node).ahead,
    outlook.rewrites ?? outlook.waitsOn ?? outlook.hasLanded,
    isToPull(node),
    isOffPin(node),
    isWantedButAbsent(node),
    hasConflict(node),
  ];
  return own.some(Boolean) || node.children.some(needsAttention);
}

function describeHead(node: LiveNode): string | undefined {
  const { status, tag, outlook } = node;
  if (!status) return undefined;
  return status.branch === undefined
    ? (tag ?? shortId(status.commit ?? ''))
    : dotted(`${status.branch} ${arrows(countsOf(node))}`.trim(), outlook.rewrites && 'rewritten');
}

/** The most urgent first, since a narrow view cuts the line short. */
function describeState(node: LiveNode): (string | false | undefined)[] {
  const { submodule, member, pinState, unfinished, strandedCommits } = node;
  const files = countFiles(node);
  const inside = countFilesInside(node);
  const isInactive =
    submodule?.activation === 'inactive' ||
    (member && submodule?.declaration && submodule.activation === 'unset');
  return [
    hasConflict(node) && (submodule?.conflict && !unfinished ? 'pin conflict' : 'conflict'),
    unfinished && `${node.todo?.title === undefined ? unfinished : 'rewrite'} in progress`,
    !node.parent && describeHead(node),
    strandedCommits > 0 && `${count(strandedCommits, 'commit')} on no branch`,
    files > 0 && `${files} changed`,
    inside > 0 && `${inside} changed inside`,
    node.outlook.hasLanded && 'landed upstream',
    node.outlook.waitsOn && `pin waits on ${redact(node.outlook.waitsOn)}`,
    isUpstreamGone(node) && 'remote branch deleted',
    node.isPinUnpublished && 'pin unpublished',
    pinState && isOffPin(node) && !submodule?.conflict && describePinState(pinState),
    describeInside(node),
    node.parent && describeHead(node),
    pinState?.kind === 'at' && !submodule?.conflict && describePinState(pinState),
    isInactive ? 'inactive' : !member && (isWantedButAbsent(node) ? 'not cloned' : 'not initialised'),
    submodule && !submodule.declaration && 'not in .gitmodules',
  ];
}

function iconOf(node: LiveNode): Pick<Look, 'icon' | 'color'> {
  const icon = node.parent ? 'file-submodule' : 'repo';
  if (node.problem || hasConflict(node)) return { icon: 'error', color: colors.error };
  if (isWantedButAbsent(node)) return { icon: 'warning', color: colors.warning };
  if (!node.member) return { icon: 'circle-large-outline', color: colors.quiet };
  const isAstray = isOffPin(node) && !['ahead', 'moved'].includes(node.pinState?.kind ?? '');
  if (isAstray || node.strandedCommits > 0 || node.unfinished)
    return { icon: 'warning', color: colors.warning };
  if (node.isPinUnpublished) return { icon: 'cloud-upload', color: colors.warning };
  return {
    icon,
    color:
      node.changes.length + countFilesInside(node) > 0 || isOffPin(node) || describeInside(node)
        ? colors.changed
        : undefined,
  };
}

function tooltipOf(node: LiveNode): string {
  const { status, submodule, lastFetch, pinState } = node;
  const { rewrites, waitsOn, hasLanded } = node.outlook;
  const isStale = pinState?.kind === 'behind' || pinState?.kind === 'diverged';
  const lines = [
    node.location,
    node.problem,
    status &&
      (status.branch === undefined
        ? `Detached at ${shortId(status.commit ?? '')}`
        : `On ${status.branch}${status.commit ? ` at ${shortId(status.commit)}` : ', with no commit yet'}`),
    status?.upstream &&
      (status.ahead === undefined
        ? `Its upstream ${status.upstream} is gone`
        : `${status.ahead} ahead of and ${status.behind ?? 0} behind ${status.upstream}`),
    submodule &&
      `Pinned at ${shortId(submodule.pin)}${pinState && isOffPin(node) ? `; ${describePinState(pinState)}` : ''}`,
    isStale && 'A commit leaves this pin out unless you stage it. Update brings the submodule to its pin.',
    rewrites && `You have rewritten what ${rewrites} has. Force Push replaces that.`,
    waitsOn && `Only ${redact(waitsOn)} has its pin. Its pull request must be merged before its parent's.`,
    hasLanded && 'Upstream has taken its work, as other commits. Re-pin makes this branch pin those.',
    node.isPinUnpublished && 'No remote is known to have its pin. Push the submodule before its parent.',
    submodule?.declaration?.url && redact(settingOf(submodule, 'url') ?? ''),
    lastFetch !== undefined && `Fetched ${timeAgo(lastFetch)}`,
  ];
  return lines.filter(Boolean).join('\n');
}

export function lookOf(node: LiveNode, hasChildren: boolean, label = ''): Look {
  const { submodule, member, status, problem, lastFetch, parent } = node;
  return {
    label,
    description:
      problem ?? dotted(...describeState(node), lastFetch !== undefined && `fetched ${timeAgo(lastFetch)}`),
    tooltip: tooltipOf(node),
    ...iconOf(node),
    // A root that starts as a leaf would stay closed when its rows arrive.
    children: parent ? (hasChildren ? 'closed' : undefined) : 'open',
    kind: 'member',
    flags: [
      parent ? 'submodule' : 'root',
      member ? 'repository' : !problem && 'uninitialised',
      problem && 'broken',
      submodule?.conflict && !node.unfinished && 'pinConflict',
      isOffPin(node) && !submodule?.conflict && `offPin ${node.pinState?.kind ?? ''}`,
      status?.commit && (status.branch === undefined ? 'detached' : 'attached'),
      node.strandedCommits > 0 && 'stranded',
      (isUpstreamGone(node) || node.outlook.hasLanded) && 'mayRepin',
      node.outlook.waitsOn && 'waiting',
      node.outlook.rewrites && 'rewritten',
      hasEdits(node) && 'edited',
      Boolean(countsOf(node).ahead) && 'outgoing',
      Boolean(countsOf(node).behind) && 'incoming',
    ],
  };
}
