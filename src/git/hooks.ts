// The user's hooks.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { exists } from '../disk/files';
import { isAtLeast } from '../process/version';
import { mayConfigure } from './config';
import type { Config } from './config-values';
import { type Checkout, type Repository, run } from './repository';

/** False only if none of these hooks can exist. `shared` is any repository's config, for its global part. */
export async function mayHaveHook(
  repository: Repository,
  shared: Config,
  ...names: string[]
): Promise<boolean> {
  const files = await mapLimited(names, (name) => exists(join(repository.commonDir, 'hooks', name)));
  return (
    files.includes(true) ||
    shared.entries.some(
      ({ scope, key }) => scope !== 'local' && /^(core\.hookspath|hook\.|includeif\.)/.test(key),
    ) ||
    mayConfigure(repository, 'hook')
  );
}

const inPlaceOfHookRun =
  'f() { h=$(git rev-parse --git-path "hooks/$1"); shift; test ! -x "$h" || "$h" "$@"; }; f';

/** Runs a hook if there is one. Rejects with its output if it fails. */
export async function runHook(
  checkout: Checkout,
  name: string,
  args: readonly string[],
  signal?: AbortSignal,
): Promise<void> {
  const command = (await isAtLeast(checkout.git, { major: 2, minor: 36 }))
    ? ['hook', 'run', '--ignore-missing', name, '--']
    : ['-c', `alias.run-hook=!${inPlaceOfHookRun}`, 'run-hook', name];
  await run(checkout, [...command, ...args], { slow: true, signal });
}
