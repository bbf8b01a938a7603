// What a pull takes, and whether it should.
import { type Call, Refusal, withArgs } from '../../base/errors';
import { checkBranchName } from '../../branches/branches';
import { placeInFamily } from '../../family/locate';
import { type Config } from '../../git/config-values';
import { isAncestor } from '../../git/history';
import { branchRef, readRef, shortRef } from '../../git/refs';
import { defaultRemote, listRemotes, trackingRef, type Upstream } from '../../git/remotes';
import type { Checkout } from '../../git/repository';
import { findRewritten } from '../push';

export interface SourceOptions {
  /** A remote, and its branch to take in place of the upstream. */
  readonly remote?: string;
  readonly from?: string;
}

/** A branch of a remote, and the local ref that follows it. A remote that is only a URL has none. */
export interface Source extends Upstream {
  readonly ref: string | undefined;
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
  if (merge === undefined)
    throw new Refusal(
      `The branch ${branch} has no upstream. Push it first, or set one with git branch --set-upstream-to.`,
      remotes.length > 0
        ? [{ title: 'Push', command: 'push', args: { repository: top.workTree, branch } }]
        : [],
    );
  if (!remotes.includes(remote))
    return { remote, merge, ref: remote === '.' ? merge : undefined, isUsual: true };
  const tracking = trackingRef(config, remote, shortRef(merge));
  // A narrow clone follows no other branch.
  const ref = tracking ?? `refs/remotes/${remote}/${shortRef(merge)}`;
  return { remote, merge, ref, isUsual: remote === own && merge === upstream && tracking !== undefined };
}

/** A merge would bring the old commits back beside the new ones, and a rebase would put the new ones on top of them. */
export async function checkNotRewritten(
  top: Checkout,
  branch: string,
  { remote, merge, ref }: Source,
  again: Call<'pull'>,
): Promise<void> {
  const [tip, theirs] = [await readRef(top, branchRef(branch)), ref && (await readRef(top, ref))];
  if (!tip || !theirs || (await isAncestor(top, tip, theirs))) return;
  const rewritten = await findRewritten({ member: await placeInFamily(top), branch, remote });
  if (rewritten?.target !== merge) return;
  throw new Refusal(
    `You have rewritten ${branch}, and ${rewritten.name} has only its old commits, which a pull would bring back. A force push replaces them.`,
    [
      {
        title: `Force Push ${branch}`,
        command: 'push',
        args: { repository: top.workTree, branch, force: true, remote },
      },
      { ...withArgs(again, { branch, anyway: true }), title: 'Pull Anyway' },
    ],
  );
}
