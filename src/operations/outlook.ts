// For the tree: which branches are rewritten, and which pins wait on a fork. It goes by the last fetch, and only reads.
import { mapLimited } from '../base/concurrency';
import type { LiveNode, Outlook } from '../family/live';
import { rolesOf } from '../family/roles';
import { Branches, isTopic } from '../branches/branches';
import { readConfig } from '../git/config';
import { distance, listCommitIds } from '../git/history';
import { readRef, shortRef } from '../git/refs';
import { listRequests } from './forks';
import { findRewritten, pushedRefOf } from './push';

/** By location. `nodes` are a family's, with its top first. */
export async function readOutlooks(nodes: readonly LiveNode[]): Promise<Map<string, Outlook>> {
  const outlooks = new Map(
    await mapLimited(nodes, async (node) => [node.location, await readOwn(node)] as const),
  );
  const top = nodes[0]?.member;
  for (const { member, remote, isOnFork, hasLanded } of top ? await listRequests(top) : [])
    if (member !== top && (isOnFork || hasLanded))
      outlooks.set(member.location, {
        ...outlooks.get(member.location),
        ...(hasLanded ? { hasLanded } : { waitsOn: remote }),
      });
  return outlooks;
}

async function readOwn({ member, status, unfinished }: LiveNode): Promise<Outlook> {
  const { branch, commit, upstream } = status ?? {};
  if (!member || branch === undefined || commit === undefined || unfinished) return {};
  const config = await readConfig(member.repository);
  const { published = '' } = rolesOf(member, config, branch);
  // Git's own counts are against the upstream, which may be what the branch builds on and not where it is pushed.
  const tracking = pushedRefOf(config, published, branch);
  const theirs = tracking && shortRef(tracking) !== upstream && (await readRef(member.repository, tracking));
  const apart = theirs ? await distance(member.repository, theirs, commit) : undefined;
  const { ahead, behind } = apart ?? status ?? {};
  // A shared branch that is only behind is most likely just that.
  const mayBeRewritten = behind && (ahead || (await isTopic(member, branch)));
  const rewritten = mayBeRewritten ? await findRewritten({ member, branch }) : undefined;
  if (!rewritten) return { unpushed: apart?.ahead };
  // After Re-pin, the branch is at upstream's commit. Nobody needs that on the old topic.
  const not = (await Branches.read(member.repository)).sharedTips(member);
  const isMerged =
    !rewritten.isRewound &&
    (await listCommitIds(member.repository, { tips: [commit], not, limit: 1 })).length === 0;
  return isMerged ? { isMerged } : { rewrites: rewritten.name };
}
