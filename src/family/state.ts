import type { Checkout } from '../git/repository';
import type { ChangeKind } from '../git/status';
import type { Unfinished } from '../git/unfinished';
import { LiveNode } from './live';
import { placeInFamily } from './locate';
import type { PinState } from './pin-state';

/** What the `status` command resolves to. */
export interface RepositoryState {
  readonly repository: string;
  readonly head?: string;
  readonly branch?: string;
  readonly pinned?: string;
  readonly submodules: readonly RepositoryState[];
  readonly name?: string;
  readonly path?: string;
  readonly active: boolean;
  readonly initialised: boolean;
  readonly upstream?: string;
  readonly ahead?: number;
  readonly behind?: number;
  readonly lastFetch?: number;
  readonly pinState?: PinState;
  readonly pinUnpublished: boolean;
  readonly pinConflict: boolean;
  readonly strandedCommits: number;
  readonly unfinished?: Unfinished;
  readonly changes: readonly {
    readonly path: string;
    readonly staged?: ChangeKind;
    readonly unstaged?: ChangeKind;
  }[];
  readonly problem?: string;
}

export async function readState(checkout: Checkout): Promise<RepositoryState> {
  const member = await placeInFamily(checkout);
  const node = new LiveNode(member.location, member, member.submodule, () => undefined);
  await node.read('family');
  return stateOf(node);
}

function stateOf(node: LiveNode): RepositoryState {
  const { submodule, status } = node;
  return {
    repository: node.location,
    head: status?.commit,
    branch: status?.branch,
    pinned: submodule?.pin,
    submodules: node.children.map(stateOf),
    name: submodule?.name,
    path: submodule?.path,
    active: !submodule || submodule.activation === 'active',
    initialised: node.member !== undefined,
    upstream: status?.upstream,
    ahead: status?.ahead,
    behind: status?.behind,
    lastFetch: node.lastFetch,
    pinState: node.pinState,
    pinUnpublished: node.isPinUnpublished,
    pinConflict: submodule?.conflict !== undefined,
    strandedCommits: node.strandedCommits,
    unfinished: node.unfinished,
    changes: node.changes.map(({ path, staged, unstaged }) => ({ path, staged, unstaged })),
    problem: node.problem,
  };
}
