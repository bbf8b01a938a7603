// Whether a URL is the user's fork of a repository.
import { basename } from 'node:path';
import { failedFor, messageOf, Refusal } from '../../base/errors';
import { firstLine } from '../../base/words';
import { Branches } from '../../branches/branches';
import { type Member } from '../../family/member';
import { isElsewhere, isFork, remotesAt } from '../../family/roles';
import { readConfig } from '../../git/config';
import type { Config } from '../../git/config-values';
import { findMergeBase, isShallow } from '../../git/history';
import { checkCommits } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { defaultRemote, listRemotes } from '../../git/remotes';
import { type Checkout } from '../../git/repository';
import { keepFailure } from '../../remotes/failures';
import { listRemoteRefs } from '../../remotes/listing';
import { type Network, quietFetch } from '../../remotes/network';

export interface Fork {
  readonly member: Member<Checkout>;
  readonly url: string;
}

/** The user has cloned the fork itself, and added the repository that it was made from. */
export const isOriginOfFork = (config: Config, url: string): boolean =>
  listRemotes(config).includes('upstream') &&
  !remotesAt(config, url).includes('upstream') &&
  remotesAt(config, url).includes(defaultRemote(config, undefined) ?? '');

/** It must answer, have this repository's history, and take the user's pushes. */
export async function checkFork(network: Network, { member, url }: Fork): Promise<void> {
  const { repository, location } = member;
  const config = await readConfig(repository);
  if (listRemotes(config).length === 0)
    throw new Refusal('It has no remote that a fork could be made from. Add one first.');
  if (!isElsewhere(member, config, url) && !isOriginOfFork(config, url))
    throw new Refusal(
      `${url} is where it was cloned from. Give the URL of your fork; or, if this is your fork, add the original as the remote upstream.`,
    );
  if (isElsewhere(member, config, url) && !isFork(member, config, url))
    throw new Refusal(`${url} is the remote upstream, and not your own copy. Give the URL of your fork.`);
  // The user has given this URL, so the limits for one from `.gitmodules` do not apply.
  const asker = { repository, location };
  const refuse =
    (what: string) =>
    (error: unknown): never => {
      throw new Refusal(
        `${url} ${what}, so nothing was changed. ${failedFor(error, 'no-repository') ? 'Make the fork on its host first, or check the URL.' : firstLine(messageOf(keepFailure(error)))}`,
      );
    };
  const refs = await listRemoteRefs(network, asker, url, { options: ['--heads'] }).catch(
    refuse('could not be read'),
  );
  const { commit } = await readHead(repository);
  if (commit === undefined) return;
  const presences = await checkCommits(
    repository,
    refs.map(({ id }) => id),
  );
  // The current branch may have a history of its own, as `gh-pages` does.
  const histories = new Set([commit, ...(await Branches.read(repository)).sharedTips(member)]);
  // That a commit is here proves nothing, as an earlier check may have fetched it.
  const isRelated = async (id: string): Promise<boolean> => {
    for (const own of histories) if ((await findMergeBase(repository, own, id)) !== undefined) return true;
    return false;
  };
  let isProven = await isShallow(repository);
  for (const { id } of refs) isProven ||= presences.get(id) === 'present' && (await isRelated(id));
  const sample = refs.find(({ name }) => /^refs\/heads\/(main|master)$/.test(name)) ?? refs[0];
  if (sample && !isProven) {
    await network
      .contact(asker, [...quietFetch, '--', url, sample.name], { remote: url })
      .catch(refuse('could not be read'));
    if (!(await isRelated(sample.id)))
      throw new Refusal(
        `${url} has no commit in common with ${basename(location)}, so it is no fork of it. Check the URL.`,
      );
  }
  const trial = [
    'push',
    '--dry-run',
    '--quiet',
    '--no-verify',
    '--no-follow-tags',
    '--recurse-submodules=no',
    '--',
    url,
  ];
  await network
    .contact(asker, [...trial, `${commit}:refs/heads/superproject-trial-${shortId(commit)}`], { remote: url })
    .catch(refuse('does not take your pushes'));
}
