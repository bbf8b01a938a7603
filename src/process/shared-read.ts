// Starting a process costs the extension host more than a small `git status` costs git. So the same
// read of many repositories is handed to one `git for-each-repo`, and its output is cut apart again.
import { availableParallelism, tmpdir } from 'node:os';
import { delimiter, dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Checkout, isCheckout, type Repository } from '../git/repository';

/** One part for each repository. Any other number of parts has each repository asked by itself. */
export type Split = (output: Buffer, repositories: number) => Buffer[];

interface Request {
  readonly checkout: Checkout;
  /** Without output, the caller has to ask by itself. */
  readonly answer: (output: Buffer | undefined) => void;
}

export interface WaitingReads {
  readonly waiting: Request[];
  running: number;
}

const groupSize = 32;
/** Well below Windows' limit on a command line. */
const pathBudget = 16_000;

/** Resolves to nothing if there was nobody to share with, or if any repository of the group failed. */
export function readShared(
  checkout: Repository,
  args: readonly string[],
  split: Split,
): Promise<Buffer | undefined> {
  const { git, priority } = checkout;
  if (!isCheckout(checkout) || priority === 'urgent') return Promise.resolve(undefined);
  const key = JSON.stringify([priority, args]);
  const line = git.lines.get(key) ?? { waiting: [], running: 0 };
  git.lines.set(key, line);
  const serve = async (): Promise<void> => {
    line.running++;
    await nextTurn();
    while (line.waiting.length > 0) await serveGroup(takeGroup(line.waiting), args, split);
    if (--line.running === 0) git.lines.delete(key);
  };
  return new Promise((answer) => {
    line.waiting.push({ checkout, answer });
    if (line.running < availableParallelism()) void serve();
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
    const list = group.flatMap(({ checkout }) => ['-c', `superproject.each=${checkout.workTree}`]);
    // As for a single call: git must not climb out of a damaged submodule.
    const env = {
      GIT_CEILING_DIRECTORIES: [...new Set(group.map(({ checkout }) => dirname(checkout.workTree)))].join(
        delimiter,
      ),
    };
    const command = [...list, 'for-each-repo', '--config=superproject.each', '--', ...args];
    parts = await first.git.run(tmpdir(), command, { env }, first.priority).then(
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
