// What a pull takes, and whether it should.
import { type Call, redact, Refusal, withArgs } from '../../base/errors';
import { checkBranchName } from '../../branches/branches';
import { placeInFamily } from '../../family/locate';
import { topOf } from '../../family/member';
import { rolesOf } from '../../family/roles';
import { readConfig } from '../../git/config';
import { type Config } from '../../git/config-values';
import { isAncestor } from '../../git/history';
import { branchRef, readRef, shortRef } from '../../git/refs';
import {
  defaultRemote,
  hasFetchedUpstream,
  listRemotes,
  trackingRef,
  type Upstream,
} from '../../git/remotes';
import type { Checkout } from '../../git/repository';
import { listRemoteRefs } from '../../remotes/listing';
import type { Network } from '../../remotes/network';
import { findRewritten } from '../push';

export interface SourceOptions {
  /** A remote, and its branch to take in place of the upstream. */
  readonly remote?: string;
  readonly from?: string;
}

/** A branch of a remote, and the local ref that follows it. */
export interface Source extends Upstream {
  readonly ref: string;
  /** It is the branch's upstream, and a plain fetch brings it. */
  readonly isUsual: boolean;
}

export function sourceOf(top: Checkout, config: Config, branch: string, options: SourceOptions): Source {
  const [own, upstream] = ['remote', 'merge'].map((key) => config.get(`branch.${branch}.${key}`));
  const remotes = listRemotes(config);
  if (options.from !== undefined) checkBranchName(options.from);
  if (options.remote !== undefined && !remotes.includes(options.remote))
    throw new Refusal(`There is no remote ${options.remote}. Check the name.`);
  const remote = options.remote ?? (options.from === undefined ? own : defaultRemote(config, branch)) ?? '.';
  const name = options.from ?? (remote === (own ?? '.') ? undefined : branch);
  const merge = name === undefined ? upstream : branchRef(name);
  if (merge === undefined) {
    const isSetByPush = config.boolean('push.autoSetupRemote') !== false;
    throw new Refusal(
      `The branch ${branch} has no upstream. ${isSetByPush ? 'Push it first, or set' : 'Set'} one with git branch --set-upstream-to.`,
      isSetByPush && remotes.length > 0
        ? [{ title: 'Push', command: 'push', args: { repository: top.workTree, branch } }]
        : [],
    );
  }
  if (remote === '.') return { remote, merge, ref: merge, isUsual: true };
  if (!remotes.includes(remote))
    throw new Refusal(
      `${branch} follows ${redact(remote)}, which is not one of this repository's remotes. Add a remote and set the upstream to its branch, or run git pull in a terminal.`,
    );
  const path = merge.replace(/^refs\/(heads\/)?/, '');
  const isBranch = [path, branchRef(path)].includes(merge);
  const tracking = isBranch ? trackingRef(config, remote, path) : undefined;
  // A plain fetch brings no pull request's ref, and in a narrow clone no other branch.
  const ref = tracking ?? `refs/remotes/${remote}/${path}`;
  return { remote, merge, ref, isUsual: remote === own && merge === upstream && tracking !== undefined };
}

/** To be called after the fetch. Unless that prunes, the tracking branch outlives a deleted branch. */
export async function checkNotDeleted(
  network: Network,
  top: Checkout,
  { remote, merge, ref, isUsual }: Source,
): Promise<void> {
  if (!isUsual || remote === '.' || (await hasFetchedUpstream(top))) return;
  // Another fetch may have overwritten what ours has noted.
  if (
    !(await readRef(top, ref)) ||
    (await listRemoteRefs(network, topOf(top), remote, { patterns: [merge] })).length > 0
  )
    return;
  throw new Refusal(
    `${remote} no longer has ${shortRef(merge)}, so nothing was pulled. If it was merged, switch to the branch that took it. Otherwise push it again.`,
  );
}

/** A merge would bring the old commits back beside the new ones, and a rebase would put the new ones on top of them. */
export async function checkNotRewritten(
  top: Checkout,
  branch: string,
  { remote, merge, ref }: Source,
  again: Call<'pull'>,
): Promise<void> {
  const [tip, theirs] = [await readRef(top, branchRef(branch)), await readRef(top, ref)];
  if (!tip || !theirs || (await isAncestor(top, tip, theirs))) return;
  const member = await placeInFamily(top);
  const rewritten = await findRewritten({ member, branch, remote });
  if (rewritten?.target !== merge) return;
  // A remote that is named would take the submodules along.
  const named = remote === rolesOf(member, await readConfig(top), branch).published ? {} : { remote };
  throw new Refusal(
    `You have rewritten ${branch}, and ${rewritten.name} has only its old commits, which a pull would bring back. A force push replaces them.`,
    [
      {
        title: `Force Push ${branch}`,
        command: 'push',
        args: { repository: top.workTree, branch, force: true, ...named },
      },
      { ...withArgs(again, { branch, anyway: true }), title: 'Pull Anyway' },
    ],
  );
}
