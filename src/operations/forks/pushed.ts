// What the servers said to this window's latest pushes. A server prints a link only then.
import type { Repository } from '../../git/repository';
import { perWindow } from '../../process/git';
import { findPrintedLink } from './pages';

export interface Pushed {
  readonly branch: string;
  /** Its name on the remote, which the config may make another. */
  readonly nameThere: string;
  readonly commit: string;
  readonly remote: string;
  /** The push has made the branch there. */
  readonly isNew: boolean;
  readonly link?: string;
}

const latestOf = perWindow(() => new Map<string, Pushed>());

export const lastPushOf = ({ git, gitDir }: Repository): Pushed | undefined => latestOf(git).get(gitDir);

export function notePush(repository: Repository, pushed: Omit<Pushed, 'link'>, serverSaid?: string): void {
  const last = lastPushOf(repository);
  // A push that changes nothing runs no hook there.
  const isRepeated =
    serverSaid === undefined && last?.branch === pushed.branch && last.remote === pushed.remote;
  const link = isRepeated ? last.link : findPrintedLink(serverSaid ?? '');
  latestOf(repository.git).set(repository.gitDir, { ...pushed, link });
}
