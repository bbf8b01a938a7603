// A contributor's forks of P, S and T, and a maintainer who takes their work.
import { basename } from 'node:path';
import type { Repo } from '../../scripts/sandbox';
import { onTopic } from './topics';

export type Layout = 'origin and fork' | 'upstream and origin';
export const layouts: Layout[] = ['origin and fork', 'upstream and origin'];

/** Makes the fork on its server, and tells no clone of it. */
export function makeFork(repo: Repo, path = `remotes/${basename(repo.path)}-fork.git`) {
  const { sandbox } = repo;
  sandbox.at('.').git('clone', '--quiet', '--bare', `remotes/${basename(repo.path)}.git`, path);
  return sandbox.at(path);
}

export function addFork(repo: Repo, layout: Layout = 'origin and fork') {
  const name = layout === 'origin and fork' ? 'fork' : 'origin';
  if (name === 'origin') repo.git('remote', 'rename', 'origin', 'upstream');
  repo.git('remote', 'add', '--fetch', name, makeFork(repo).path);
  repo.git('config', 'remote.pushDefault', name);
}

/** A commit across all three, on a topic that is pushed to the forks. */
export function forked(layout: Layout = 'origin and fork') {
  const members = onTopic();
  const { p, s, t } = members;
  const [shared, fork] = layout === 'origin and fork' ? ['origin', 'fork'] : ['upstream', 'origin'];
  members.work(2, 'first');
  for (const repo of [t, s, p]) {
    addFork(repo, layout);
    repo.git('push', '--quiet', '--set-upstream', fork, 'topic');
  }
  return {
    ...members,
    shared,
    fork,
    topicAt: (name: string) => members.remote(`${name}-fork`).git('rev-parse', 'topic'),
  };
}

/** On the servers, as a host does it: one commit on `main` with the files of the branch. */
export function squashMerge(server: Repo, from: Repo, branch = 'topic') {
  server.git('fetch', '--quiet', from.path, branch);
  const squash = server.git('commit-tree', '-p', 'main', '-m', 'Take the request', 'FETCH_HEAD^{tree}');
  server.git('update-ref', 'refs/heads/main', squash);
  return squash;
}
