// What a failed call says about its server.
import { GitError, Refusal } from '../base/errors';

export class SignInFailed extends Refusal {
  constructor(
    host: string,
    why: string,
    /** False if only one repository there refuses. */
    readonly concernsHost = true,
  ) {
    super(`Signing in to ${host} failed. ${why}`);
  }
}

/** The host has proved unusable for now, so nothing more is asked of it. */
export class HostSkipped extends Refusal {}

/** For `.catch()`: hands over a failure of git or of its server. Anything else, cancelling too, is thrown. */
export function keepFailure(error: unknown): GitError | Refusal {
  if (error instanceof GitError || error instanceof SignInFailed || error instanceof HostSkipped)
    return error;
  throw error;
}
