// Version 0.1.0, from this repository's history.
import { execFileSync, spawnSync } from 'node:child_process';

const commit = '8c3f851';
const cwd = process.env.SUITE_PROJECT ?? process.cwd();

export const hasReleasedCommit = () => spawnSync('git', ['cat-file', '-e', commit], { cwd }).status === 0;

export const readReleased = (path: string) =>
  execFileSync('git', ['show', `${commit}:${path}`], { cwd, encoding: 'utf8' });

/** Writes its files into a folder, without touching this checkout's index. */
export function extractReleased(folder: string) {
  const env = { ...process.env, GIT_INDEX_FILE: `${folder}.index` };
  for (const args of [
    ['read-tree', commit],
    ['checkout-index', '--all', `--prefix=${folder}/`],
  ])
    execFileSync('git', args, { cwd, env });
}
