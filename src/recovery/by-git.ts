// Writes that git makes by itself. What they may replace is kept first, and the steps are read afterwards.
import { wasKilled } from '../base/errors';
import { readConfig } from '../git/config';
import { mayHaveHook } from '../git/hooks';
import { isAt, readHead } from '../git/refs';
import { type Checkout, type GitCommands, placeOf, run } from '../git/repository';
import { readEntriesAround, readIndexEntries } from '../git/staging';
import { type Change, partlyStaged } from '../git/status';
import { readUnfinished } from '../git/unfinished';
import { addToIndex } from '../git/writes';
import { overridesBesideHooks, traitsOf } from '../process/git-commands';
import { commandIn } from '../process/overrides';
import type { Action } from './action';
import { listDiffering } from './steps/entries';
import { saveBlobs } from './steps/proof';
import { headStep } from './steps/step';

const hooksOfCommits = [
  ...['pre-commit', 'prepare-commit-msg', 'commit-msg', 'post-commit', 'pre-merge-commit', 'post-merge'],
  ...['pre-rebase', 'post-checkout', 'post-rewrite'],
];

/** Stages files as they are on disk. Only git knows what its filters make of them, so the step is read afterwards. */
export function stageFromDisk(action: Action, checkout: Checkout, changes: readonly Change[]): Promise<void> {
  const paths = changes.map(({ path }) => path);
  const intended = new Set(changes.flatMap(({ path, unstaged }) => (unstaged === 'added' ? path : [])));
  return action.locked(async () => {
    if (paths.length === 0) return;
    await action.listStopped();
    const entries = await readEntriesAround(checkout, paths);
    const from = entries.map((entry) => (intended.has(entry.path) ? { ...entry, isIntended: true } : entry));
    const step = { kind: 'index', at: placeOf(checkout), from, to: [] } as const;
    const letGo = await action.leaveBehind({ step });
    await addToIndex(checkout, paths).catch(async (error: unknown) => {
      if (!wasKilled(error)) await letGo();
      throw error;
    });
    await action.noteTaken({ ...step, to: await readEntriesAround(checkout, paths) });
    const partial = new Set(partlyStaged(changes).map(({ path }) => path));
    if (partial.size > 0) action.markDestructive();
    // No Undo of the whole action is going to bring these back.
    if (partial.size > 0 && action.file.record.isFinal)
      await action.leaveBehind({ step: { ...step, from: from.filter(({ path }) => partial.has(path)) } });
    await letGo();
  });
}

/**
 * Lets git commit, merge or stash by itself, which it does without destroying what it has not kept. How HEAD
 * moves becomes a step: of the kind `head` if the files stay. `rewrites` holds HEAD's commit first. What a
 * hook makes of the `staged` paths becomes a step too.
 */
export function letGit<T>(
  action: Action,
  checkout: Checkout,
  {
    kind,
    rewrites,
    staged = [],
  }: { kind: 'head' | 'checkout'; rewrites?: boolean; staged?: readonly string[] },
  work: (git: GitCommands) => Promise<T>,
): Promise<T> {
  return action.locked(async () => {
    await action.listStopped();
    const from = await readHead(checkout);
    await action.file.write({}, false);
    const letGo =
      rewrites && from.commit !== undefined
        ? await action.leaveBehind({ at: placeOf(checkout), commit: from.commit })
        : undefined;
    const before = await readIndexEntries(checkout, staged);
    const config = await readConfig(checkout);
    const hasHooks = await mayHaveHook(checkout, config, ...hooksOfCommits);
    const overridesFor = (command: string): string[] | undefined =>
      hasHooks && traitsOf(command).runsHooks
        ? overridesBesideHooks(command, (key) => config.get(key) !== undefined)
        : undefined;
    const working = work((args, options, withoutHooks) =>
      run({ ...checkout, withoutHooks }, args, { ...options, overrides: overridesFor(commandIn(args)) }),
    );
    const hasRun = await working.then(() => true, wasKilled);
    const [to, after] = [await readHead(checkout), await readIndexEntries(checkout, staged)];
    const hooked = new Set(listDiffering(before, after));
    if (hooked.size > 0) {
      const [was = [], is = []] = [before, after].map((entries) =>
        entries.filter(({ path }) => hooked.has(path)),
      );
      await saveBlobs(action.file, checkout, was);
      await action.noteTaken({ kind: 'index', at: placeOf(checkout), from: was, to: is });
    }
    // After git has refused, a HEAD that has moved is somebody else's doing.
    const isOurs = hasRun && !(await readUnfinished(checkout));
    if (isOurs && !isAt(from, to)) await action.noteTaken({ ...headStep(checkout, from, to), kind });
    if (isOurs || isAt(from, to)) await letGo?.();
    return working;
  });
}
