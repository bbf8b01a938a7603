// The released versions, from this repository's history.
import { execFileSync, spawnSync } from 'node:child_process';

const commits = { '0.1.0': '8c3f851', '0.2.0': '0fec6bf' };
export type Version = keyof typeof commits;
export const releasedVersions = Object.keys(commits) as Version[];

const cwd = process.env.SUITE_PROJECT ?? process.cwd();

export const hasReleasedCommit = () =>
  Object.values(commits).every(
    (commit) => spawnSync('git', ['cat-file', '-e', commit], { cwd }).status === 0,
  );

export const readReleased = (path: string, version: Version) =>
  execFileSync('git', ['show', `${commits[version]}:${path}`], { cwd, encoding: 'utf8' });

/** Writes a version's files into a folder, without touching this checkout's index. */
export function extractReleased(folder: string, version: Version = '0.1.0') {
  const env = { ...process.env, GIT_INDEX_FILE: `${folder}.index` };
  for (const args of [
    ['read-tree', commits[version]],
    ['checkout-index', '--all', `--prefix=${folder}/`],
  ])
    execFileSync('git', args, { cwd, env });
}
