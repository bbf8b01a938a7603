// A local command may reach a server by itself, through git-lfs, a partial clone or a hook. It signs in with
// the operation that is running in its repository, or else with answers of its own.
import { isInside } from '../disk/paths';
import { type Git, perWindow } from '../process/git';
import { traitsOf } from '../process/git-commands';
import { Attempt, SignIn } from './sign-in';

/** The milliseconds that a checkout gets to end by itself after a cancel. */
const cancelDelay = 500;

interface Operation {
  readonly folder: string;
  readonly signIn: SignIn;
  readonly signal?: AbortSignal;
}

const operationsOf = perWindow(() => new Set<Operation>());

export function guardLazyDownloads(git: Git): void {
  git.guard ??= ({ cwd, command, options, isBackground, isRollback }, start) => {
    const { mayDownload, checksOut } = traitsOf(command);
    if (!mayDownload || options.env?.GIT_NO_LAZY_FETCH) return start(options);
    const operation = isBackground
      ? undefined
      : [...operationsOf(git)].findLast(({ folder }) => isInside(folder, cwd));
    const signIn = operation?.signIn ?? new SignIn(git, { unattended: isBackground });
    const signal = options.signal ?? (checksOut && !isRollback ? operation?.signal : undefined);
    return signIn.run(new Attempt(cwd), { ...options, signal }, start);
  };
}

/** Lets local commands in `folder` use an operation's sign-in, until the returned function is called. */
export function joinLazyDownloads(
  git: Git,
  folder: string,
  signIn: SignIn,
  signal?: AbortSignal,
): () => void {
  guardLazyDownloads(git);
  const late = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const cancel = (): void => void (timer = setTimeout(() => late.abort(), cancelDelay));
  const operation = { folder, signIn, signal: late.signal };
  signal?.addEventListener('abort', cancel);
  operationsOf(git).add(operation);
  return () => {
    operationsOf(git).delete(operation);
    signal?.removeEventListener('abort', cancel);
    clearTimeout(timer);
  };
}
