// Starting a process costs the extension host more than a small `git status` costs git. So the same
// read of many repositories is handed to one `git for-each-repo`, and its output is cut apart again.
import { availableParallelism } from 'node:os';
import { delimiter, dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { perWindow, type Runner } from './git';
import { runOutside } from './outside';
import { withOverrides } from './overrides';

/** One part for each repository. Any other number of parts has each repository asked by itself. */
export type Split = (output: Buffer, repositories: number) => Buffer[];

interface Request {
  readonly checkout: Runner & { readonly workTree: string };
  /** Gets this repository's output, or nothing if the caller has to run git by itself. */
  readonly answer: (output: Buffer | undefined) => void;
}

interface WaitingReads {
  readonly waiting: Request[];
  running: number;
}

/** The reads that wait for a shared process, by their arguments. */
const waitingIn = perWindow(() => new Map<string, WaitingReads>());

/** The setting that lists a group's repositories. */
export const groupKey = 'superproject.each';
const groupSize = 32;
/** Well below Windows' limit on a command line. */
const pathBudget = 16_000;

/** Resolves to nothing if there was nobody to share with, or if any repository of the group failed. */
export function readShared(
  { git, priority, workTree }: Runner & { readonly workTree?: string },
  args: readonly string[],
  split: Split,
): Promise<Buffer | undefined> {
  if (workTree === undefined || priority === 'urgent') return Promise.resolve(undefined);
  const key = JSON.stringify([priority, args]);
  const reads = waitingIn(git).get(key) ?? { waiting: [], running: 0 };
  waitingIn(git).set(key, reads);
  const serve = async (): Promise<void> => {
    reads.running++;
    await nextTurn();
    while (reads.waiting.length > 0) await serveGroup(takeGroup(reads.waiting), args, split);
    if (--reads.running === 0) waitingIn(git).delete(key);
  };
  return new Promise((answer) => {
    reads.waiting.push({ checkout: { git, priority, workTree }, answer });
    if (reads.running < availableParallelism()) void serve();
  });
}

function takeGroup(waiting: Request[]): Request[] {
  let length = 0;
  const fitting = waiting
    .slice(0, groupSize)
    .filter(({ checkout }) => (length += checkout.workTree.length + 32) < pathBudget);
  return waiting.splice(0, Math.max(1, fitting.length));
}

async function serveGroup(group: readonly Request[], args: readonly string[], split: Split): Promise<void> {
  const [first, second] = group.map(({ checkout }) => checkout);
  let parts: Buffer[] = [];
  if (first && second) {
    const list = group.flatMap(({ checkout }) => ['-c', `${groupKey}=${checkout.workTree}`]);
    // As for a single call: git must not climb out of a damaged submodule.
    const env = {
      GIT_CEILING_DIRECTORIES: [...new Set(group.map(({ checkout }) => dirname(checkout.workTree)))].join(
        delimiter,
      ),
    };
    const command = [...list, 'for-each-repo', `--config=${groupKey}`, '--', ...withOverrides(args)];
    parts = await runOutside(first, command, { env }).then(
      ({ stdout }) => split(stdout, group.length),
      () => [],
    );
  }
  for (const [at, { answer }] of group.entries())
    answer(parts.length === group.length ? parts[at] : undefined);
}

/** Cuts output in front of each `marker` that starts a NUL-ended record. */
export function splitBefore(output: Buffer, marker: string): Buffer[] {
  const parts: Buffer[] = [];
  for (let start = 0; start < output.length;) {
    const end = output.indexOf(`\0${marker}`, start) + 1 || output.length;
    parts.push(output.subarray(start, end));
    start = end;
  }
  return parts;
}

/** For a read that mostly prints nothing, and that marks no border between repositories when it does. */
export const allEmpty: Split = (output, repositories) =>
  output.length === 0 ? Array<Buffer>(repositories).fill(output) : [];
