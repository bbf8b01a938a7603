// A commit may give a submodule another URL, such as a fork's, and pin what only that has.
import { type Call, failedFor, type Fix, GitError, messageOf, Refusal, withArgs } from '../base/errors';
import type { CommandTaking } from '../catalog';
import { labelOf, type Submodule } from '../family/member';
import { remotesAt, resolutionsOf } from '../family/roles';
import { absoluteUrl, urlOf } from '../family/urls';
import { isSameUrl } from '../git/addresses';
import { readConfig } from '../git/config';
import { shortId } from '../git/records';
import { isRelativeUrl } from '../git/remotes';
import type { Repository } from '../git/repository';
import { NotOnRemote } from './by-id';
import { SignInFailed } from './failures';

/** `declared` in full, unless a remote of the submodule has that URL. */
export async function findNewUrl(
  submodule: Submodule,
  repository: Repository,
  declared: string | undefined,
): Promise<string | undefined> {
  const url =
    declared === undefined ? undefined : await absoluteUrl(submodule.parent, declared).catch(() => undefined);
  const config = await readConfig(repository);
  const spellings = [url, ...resolutionsOf(submodule, declared).map((one) => one.url)];
  return spellings.some((one) => remotesAt(config, one).length > 0) ? undefined : url;
}

/** Adds the URL to a failure to get a commit, with a button that runs the command again and uses it. */
export function withNewUrlHint(
  error: unknown,
  submodule: Submodule,
  url: string,
  again: Call<CommandTaking<'useNewUrl'>>,
): Refusal {
  const useNewUrl = [...(again.args.useNewUrl ?? []), labelOf(submodule)];
  const cause =
    error instanceof NotOnRemote ? `Its remote lacks commit ${shortId(error.pin)}.` : messageOf(error);
  return new Refusal(`${cause} .gitmodules gives it another URL there: ${url}. Use that if you trust it.`, [
    { ...withArgs(again, { useNewUrl }), title: 'Use the New URL' },
    ...(error instanceof Refusal ? error.fixes : []),
  ]);
}

/** Says why a relative URL may lead nowhere. `paths` are all of the parent's submodules that could not be cloned. */
export async function withRelativeUrlHint(
  error: unknown,
  submodule: Submodule,
  paths: readonly string[],
): Promise<unknown> {
  const { parent, declaration } = submodule;
  const hasAnswered =
    error instanceof SignInFailed ||
    (error instanceof GitError &&
      (['no-repository', 'http-forbidden'] as const).some((one) => failedFor(error, one)));
  if (!hasAnswered || !isRelativeUrl(declaration?.url ?? '')) return error;
  const [url, all] = [await urlOf(submodule), resolutionsOf(submodule, declaration?.url)];
  const from = all.find((one) => isSameUrl(one.url, url))?.remote;
  if (from === undefined) return error;
  const args = { repository: parent.location, paths };
  const others = all.flatMap(({ remote, url: other }): Fix[] =>
    remote === undefined || isSameUrl(other, url)
      ? []
      : [{ title: `Use ${remote}'s`, command: 'updateFrom', args: { ...args, url: remote } }],
  );
  return new Refusal(
    `Its URL ${declaration?.url ?? ''} counts from its parent's remote ${from}, and ${url} cannot be cloned. If ${from} is a fork of the parent alone, take it from the upstream repository.\n${messageOf(error)}`,
    others.length > 0 ? others : [{ title: "Use Upstream's…", command: 'updateFrom', args }],
  );
}
