// Between a submodule's force push and its parent's, the parent's server pins commits that no branch has any
// more. A spare branch holds them for that time, so that clones work wherever the push fails or is cut off.
import { basename } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Call, GitError, messageOf, redact, Refusal } from '../../base/errors';
import { firstLine } from '../../base/words';
import { listStored } from '../../family/walk';
import { readConfig } from '../../git/config';
import { shortId } from '../../git/records';
import { branchRef } from '../../git/refs';
import { listRemotes } from '../../git/remotes';
import type { Action } from '../../recovery/action';
import { anywayFix } from './buttons';
import type { Lease } from './lease';
import { listSpares, note, type Spare, spareBranch } from './spare-notes';
import { findStillPinned, listPinners, type PlannedPush } from './still-pinned';

/** The server has these commits already, so a pre-push hook has nothing to check. */
const plainPush = ['push', '--quiet', '--no-verify', '--no-follow-tags', '--recurse-submodules=no'];

/** Before the lease is used. Only a parent that is replaced too, or its spare branch, can still pin what it drops. */
export async function makeSpare(
  action: Action,
  { network, leases, top }: PlannedPush,
  lease: Lease,
  again: Call<'push'>,
): Promise<void> {
  const { member, remote, commit } = lease;
  const pinners = await listPinners(top, member, remote);
  const isReplaced = pinners.some(({ location }) => leases.some((one) => one.member.location === location));
  if (!isReplaced && (await mapLimited(pinners, listSpares)).flat().length === 0) return;
  const goWithout = (cause: string, remedy: string, output?: string): void => {
    const risk = 'Without it, the parent cannot be cloned until its own push goes through.';
    if (again.args.withoutSpare)
      return action.add(member.location, 'skipped', `${cause} ${risk}`, { output });
    throw new Refusal(`${cause} ${risk} ${remedy}, or push anyway.`, [
      anywayFix(again, { withoutSpare: true }),
    ]);
  };
  // A spare branch is noted by its remote's name, and a URL may hold a token.
  if (!listRemotes(await readConfig(member.repository)).includes(remote))
    return goWithout(
      `${redact(remote)} is only a URL, so it gets no branch to keep the replaced commits until the parent is pushed.`,
      'Add it as a remote and push there',
    );
  await note(action, lease, commit);
  const name = spareBranch(commit);
  try {
    await network.contact(member, [...plainPush, '--', remote, `${commit}:${branchRef(name)}`], { remote });
  } catch (error) {
    if (!(error instanceof GitError) || !error.output.includes('[remote rejected]')) throw error;
    const cause = `${remote} refused the branch ${name}, which was to keep the replaced commits until the parent is pushed.`;
    goWithout(cause, 'Allow that branch there', error.output);
  }
}

/** Deletes the spare branches that no server needs now, also an earlier push's, and names those that stay. */
export async function removeSpares(action: Action, push: PlannedPush): Promise<void> {
  // Parents come first, as their spare branches pin commits too.
  for (const member of await listStored(push.top))
    for (const spare of await listSpares(member)) {
      const unsure = (cause: string): string => `may still be on ${spare.remote}, as ${cause}`;
      const fate = action.signal?.aborted
        ? unsure('the push was cancelled')
        : await remove(action, push, spare).catch((error: unknown) =>
            unsure(`it could not be deleted (${firstLine(messageOf(error))})`),
          );
      if (fate === undefined) continue;
      const message = `The branch ${spareBranch(spare.commit)} with the replaced commits ${fate}. The next Force Push deletes it once nothing pins them.`;
      action.add(member.location, 'skipped', message, { notable: true });
    }
}

/** If it has to stay, resolves to the words that say so. */
async function remove(action: Action, push: PlannedPush, spare: Spare): Promise<string | undefined> {
  const { member, remote, commit } = spare;
  const { network } = push;
  const target = branchRef(spareBranch(commit));
  const { stdout } = await network.contact(member, ['ls-remote', '--', remote, target], { remote });
  if (stdout.length > 0) {
    const pinned = await findStillPinned({ ...push, leases: [], isOver: true }, { ...spare, target });
    if (pinned)
      return `stays on ${remote}, as ${basename(pinned.parent.location)} still pins ${shortId(pinned.pin)} on ${pinned.where}`;
    const lease = await action.leaseFor(member.repository, target, commit);
    await network.contact(member, [...plainPush, lease, '--', remote, `:${target}`], { remote });
  }
  await note(action, spare);
  return undefined;
}
