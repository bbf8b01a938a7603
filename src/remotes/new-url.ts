// A commit may give a submodule another URL, such as a fork's, and pin what only that has.
import { type Call, messageOf, Refusal, withArgs } from '../base/errors';
import type { CommandTaking } from '../catalog';
import { labelOf, type Submodule } from '../family/member';
import { absoluteUrl } from '../family/urls';
import { isSameUrl, urlOfRemote } from '../git/addresses';
import { readConfig } from '../git/config';
import { shortId } from '../git/records';
import { defaultRemote } from '../git/remotes';
import type { Repository } from '../git/repository';
import { NotOnRemote } from './by-id';

/** `declared` in full, unless the submodule's remote has that URL. */
export async function findNewUrl(
  { parent }: Submodule,
  repository: Repository,
  declared: string | undefined,
): Promise<string | undefined> {
  const url = declared === undefined ? undefined : await absoluteUrl(parent, declared).catch(() => undefined);
  const config = await readConfig(repository);
  const own = urlOfRemote(config, defaultRemote(config, undefined) ?? '');
  return url === undefined || isSameUrl(own, url) ? undefined : url;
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
