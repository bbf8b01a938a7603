import type { ArgsOf, CommandName } from '../catalog';
import { explainFailure, readReasons, type Reason } from './git-reasons';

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
  /** Each reason that its output shows, with the detail that goes with it, such as a path. */
  readonly reasons: ReadonlyMap<Reason, string>;

  constructor(
    command: string,
    readonly exitCode: number | undefined,
    readonly output: string,
  ) {
    const reasons = readReasons(exitCode, output);
    super(explainFailure(command, reasons, output) || `git ${command} ended with code ${exitCode}.`);
    this.reasons = reasons;
  }
}

/** Nothing unless git failed for this reason. */
export const detailOf = (error: unknown, reason: Reason): string | undefined =>
  error instanceof GitError ? error.reasons.get(reason) : undefined;

export const failedFor = (error: unknown, reason: Reason): boolean => detailOf(error, reason) !== undefined;

export const wasKilled = (error: unknown): boolean =>
  error instanceof Cancelled || failedFor(error, 'killed');

/** For `.catch()`: a git failure means "no answer"; anything else, cancelling too, is passed on. */
export function ignoreGitError(error: unknown): undefined {
  if (error instanceof GitError && error.exitCode !== undefined) return undefined;
  throw error;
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
