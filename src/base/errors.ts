import { normalize } from 'node:path';
import type { ArgsOf, CommandName } from '../catalog';
import { describeHeldLock } from './held-lock';

/** A public command and its arguments. It may leave out required ones, which the command then asks for. */
export type Call<Name extends CommandName = CommandName> = {
  [One in Name]: { readonly command: One; readonly args: SomeArgs<ArgsOf<One>> };
}[Name];

/** The type checker lets anything pass for `{}`, so a command without fields needs a type of its own. */
type SomeArgs<Args> = keyof Args extends never ? Record<string, never> : Partial<Args>;

/** A one-click way out of a problem. */
export type Fix<Name extends CommandName = CommandName> = Call<Name> & { readonly title: string };

export const withArgs = <C extends { readonly args: object }>(call: C, more: C['args']): C => ({
  ...call,
  args: { ...call.args, ...more },
});

/** We will not do what was asked. The message names the cause and the next step. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly fixes: readonly Fix[] = [],
  ) {
    super(message);
  }
}

/** An action refused before it had changed anything. */
export class Untouched extends Refusal {}

export class Cancelled extends Error {
  constructor() {
    super('Cancelled.');
  }
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new Cancelled();
}

/** Git ended with a code that its caller did not expect, or was killed (no code). */
export class GitError extends Error {
  constructor(
    command: string,
    readonly exitCode: number | undefined,
    readonly output: string,
  ) {
    super(
      isKill(exitCode, output)
        ? `git ${command} was killed. Try again.`
        : explain(output) || `git ${command} ended with code ${exitCode}.`,
    );
  }
}

/** A merge or rebase leaves some of its work to other gits, and outlives one of them that is killed. */
const killedChild = /^error: (checkout|commit|read-tree|reset|stash) died of signal 9$/m;

const isKill = (exitCode: number | undefined, output: string): boolean =>
  exitCode === undefined || killedChild.test(output);

export const wasKilled = (error: unknown): boolean =>
  error instanceof Cancelled || (error instanceof GitError && isKill(error.exitCode, error.output));

/** For `.catch()`: a git failure means "no answer"; anything else, cancelling too, is passed on. */
export function ignoreGitError(error: unknown): undefined {
  if (error instanceof GitError && error.exitCode !== undefined) return undefined;
  throw error;
}

/** What a crash or a full disk leaves, and git's words for it. */
const damages: readonly [RegExp, string][] = [
  [
    /index file (smaller than expected|corrupt)$/m,
    'The index file is damaged. Move it out of the git directory, and run git reset, which rebuilds it from HEAD and leaves your files alone.',
  ],
  [
    /^fatal: (bad object HEAD|Invalid symmetric difference expression \w{40,}\.{3}\w{40,})$/m,
    'A commit that is in use here is missing or damaged. Run git fsck in that repository.',
  ],
  [/^fatal: No such ref: HEAD$/m, "The file of HEAD's branch is damaged. Run git fsck in that repository."],
];

function explain(output: string): string {
  const [, damage] = damages.find(([pattern]) => pattern.test(output)) ?? [];
  if (damage) return damage;
  // A server's lock, which it reports after `remote:`, is not ours to name.
  const lock = /^(?!remote:).*Unable to create '(.+\.lock)': File exists/m.exec(output)?.[1];
  if (lock) return describeHeldLock(normalize(lock));
  const unowned = /dubious ownership in repository at '(.+)'/.exec(output)?.[1];
  if (unowned) return `${unowned} belongs to another user. If you trust it, add it to git's safe.directory.`;
  const protocol = /transport '(.+)' not allowed/.exec(output)?.[1];
  if (protocol) {
    return `Git's transport '${protocol}' is not allowed for submodules. If you trust the URL, set protocol.${protocol}.allow to always.`;
  }
  return output
    .split('\n')
    .map((line) => line.slice(line.trimEnd().lastIndexOf('\r') + 1).trimEnd())
    .filter((line) => line && !line.startsWith('hint:'))
    .map((line) => line.replace(/^(fatal|error): /, ''))
    .slice(-40)
    .join('\n');
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

const held = 'Another program may be using it, such as a terminal or a virus scanner. Close that';
const diskAdvice: Readonly<Record<string, string>> = {
  ENOSPC: 'Free some disk space and try again.',
  EACCES: 'Check the permissions there and try again.',
  EPERM: `${held}, or check the permissions there, and try again.`,
  EBUSY: `${held} and try again.`,
  EROFS: 'Make that file system writable and try again.',
};

export function messageOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const advice = diskAdvice[errorCode(error) ?? ''];
  return redact(advice ? `${message}. ${advice}` : message);
}

/** Hides what may be a secret in a URL: the user information (but a bare ssh user) and query values. */
export function redact(text: string): string {
  return text
    .replace(/\b([a-z][a-z0-9+.-]{0,30}:\/\/)([^/\s]+)@/gi, (url, scheme: string, user: string) =>
      scheme.includes('ssh') && !user.includes(':') ? url : `${scheme}***@`,
    )
    .replace(/(\bhttps?:\/\/[^\s?'"]+\?)[^\s'"]+/gi, '$1***');
}

export interface StepFailure {
  readonly location: string;
  readonly error: unknown;
}

/** How a rollback went. With both lists empty, it has checked that all is as it was before. */
export interface Rollback {
  /** What cannot be taken back yet. */
  readonly stuck: readonly StepFailure[];
  /** What somebody else has changed since, and was therefore left as it is. */
  readonly left: readonly StepFailure[];
}

/** A transaction did not go through. */
export class Aborted extends Error {
  constructor(
    readonly failure: StepFailure,
    readonly rollback: Rollback,
  ) {
    super(messageOf(failure.error));
  }

  get isUndone(): boolean {
    return this.rollback.stuck.length + this.rollback.left.length === 0;
  }
}
