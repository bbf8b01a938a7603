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

const signs = {
  'sign-in':
    /could not read (Username|Password)|Authentication failed|Permission denied[ ,](\(|please)|Too many authentication failures|Host key verification failed|unable to get password/i,
  busy: /(returned error:|HTTP) (429|503)/,
  unreachable:
    /Could not resolve (host|proxy)|Connection refused|Failed to connect|(Connection|Operation) timed out|No route to host|Network is unreachable|SSL certificate problem/,
  dropped:
    /(kex|ssh)_exchange_identification|Connection (reset|closed) by|closed by remote host|Empty reply from server|(Recv|Send) failure|early EOF|unexpected disconnect|RPC failed; curl|mux_client_\w+: (read|write|session)/,
};

export type Trouble = keyof typeof signs;

export function classify(output: string): Trouble | undefined {
  // After a refused session, ssh goes on with a connection of its own.
  const text = output.replace(/^.*Session open refused.*$/gm, '');
  return (Object.keys(signs) as Trouble[]).find((trouble) => signs[trouble].test(text));
}

/** For `.catch()`: hands over a failure of git or of its server. Anything else, cancelling too, is thrown. */
export function keepFailure(error: unknown): GitError | Refusal {
  if (error instanceof GitError || error instanceof SignInFailed || error instanceof HostSkipped)
    return error;
  throw error;
}
