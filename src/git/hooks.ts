// The user's hooks.
import { basename, join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { GitError, Refusal, wasKilled } from '../base/errors';
import { exists } from '../disk/files';
import { withScratchFolder } from '../disk/scratch';
import { isAtLeast } from '../process/version';
import { mayConfigure, readConfig } from './config';
import type { Config } from './config-values';
import { type Checkout, type Repository, run, runText } from './repository';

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

/** Whether git would run any of these. */
export async function hasHook(repository: Repository, ...names: string[]): Promise<boolean> {
  const config = await readConfig(repository);
  if (!(await mayHaveHook(repository, config, ...names))) return false;
  if (config.entries.some(({ key, value }) => /^hook\..*\.event$/.test(key) && names.includes(value)))
    return true;
  const folder = await runText(repository, ['rev-parse', '--path-format=absolute', '--git-path', 'hooks']);
  return (await mapLimited(names, (name) => exists(join(folder, name)))).includes(true);
}

/** Runs a hook if there is one. Rejects with its output if it fails. */
export async function runHook(
  checkout: Checkout,
  name: string,
  args: readonly string[],
  { signal, input }: { signal?: AbortSignal; input?: string } = {},
): Promise<void> {
  const start = (command: readonly string[], stdin?: string): Promise<unknown> =>
    run(checkout, [...command, ...args], { slow: true, signal, input: stdin });
  const hookRun = (...options: string[]): Promise<unknown> =>
    start(['hook', 'run', '--ignore-missing', ...options, name, '--']);
  if (!(await isAtLeast(checkout.git, { major: 2, minor: input === undefined ? 36 : 40 })))
    await start(['-c', `alias.run-hook=!${inPlaceOfHookRun}`, 'run-hook', name], input);
  else if (input === undefined) await hookRun();
  else await withScratchFolder(async (folder) => hookRun(`--to-stdin=${await folder.write('input', input)}`));
}

/** The same, but without a process where there is surely none. */
export const runHookIfAny: typeof runHook = async (checkout, name, ...rest) => {
  if (await mayHaveHook(checkout, await readConfig(checkout), name)) await runHook(checkout, name, ...rest);
};

/** For a hook that may say no. */
export const askHook: typeof runHook = (checkout, name, ...rest) =>
  runHookIfAny(checkout, name, ...rest).catch((error: unknown) => {
    if (!(error instanceof GitError) || wasKilled(error)) throw error;
    const reason = error.output.trim().split('\n').at(-1) ?? '';
    throw new Refusal(
      `The ${name} hook of ${basename(checkout.workTree)} refused${reason ? `: ${reason}` : '.'}`,
    );
  });
