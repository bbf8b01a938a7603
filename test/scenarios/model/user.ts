// What a user does without Superproject: work of every kind at any depth, and plain git that knows no submodules.
import {
  appendFileSync,
  chmodSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import type { Repo } from '../../../scripts/sandbox';

/** Yields false where a folder or link is in the way. */
function append(repo: Repo, path: string, token: string) {
  const kinds = path
    .split('/')
    .map((_, at, parts) => lstatIfAny(repo.file(parts.slice(0, at + 1).join('/'))));
  if (kinds.at(-1)?.isFile() === false || kinds.slice(0, -1).some((kind) => kind?.isDirectory() === false))
    return false;
  mkdirSync(dirname(repo.file(path)), { recursive: true });
  appendFileSync(repo.file(path), `${token}\n`);
  return true;
}

function lstatIfAny(file: string) {
  try {
    return lstatSync(file);
  } catch {
    return undefined;
  }
}

const stage = (repo: Repo, path: string, token: string) =>
  append(repo, path, token) && repo.succeeds('add', '--force', '--', path);

const commit = (repo: Repo, path: string, token: string) =>
  stage(repo, path, token) && repo.succeeds('commit', '--message', 'Own work', '--', path) && repo.head;

/** Each yields the id of a commit if it made one. */
export const work = {
  write: append,
  stage,
  stageOnly(repo: Repo, path: string, token: string) {
    if (stage(repo, path, token))
      writeFileSync(repo.file(path), readFileSync(repo.file(path), 'utf8').replace(`${token}\n`, ''));
  },
  commit,
  commitOnBranch: (repo: Repo, path: string, token: string) =>
    repo.succeeds('switch', '--create', `own-${token.length}${token.slice(9, -1)}`) &&
    commit(repo, path, token),
  makeExecutable(repo: Repo, path: string) {
    if (lstatIfAny(repo.file(path))?.isFile()) chmodSync(repo.file(path), 0o755);
  },
  attach: (repo: Repo) => void repo.succeeds('switch', 'main'),
  /** A repository of the user's own, which is no submodule. */
  nest(repo: Repo, path: string, token: string) {
    if (lstatIfAny(repo.file(path)) || !append(repo, `${path}/own.txt`, token)) return false;
    repo.at(path).git('init', '--quiet');
    return repo.at(path).commit();
  },
  /** As old versions of git kept every submodule. */
  embed(repo: Repo) {
    if (!lstatSync(repo.file('.git')).isFile() || !repo.succeeds('rev-parse')) return;
    const gitDir = repo.git('rev-parse', '--absolute-git-dir');
    if (lstatIfAny(`${gitDir}/modules`)) return;
    repo.succeeds('config', '--unset', 'core.worktree');
    rmSync(repo.file('.git'));
    renameSync(gitDir, repo.file('.git'));
  },
};

export const plainGit = [
  ['pull', '--no-rebase', '--no-edit'],
  ['fetch'],
  ['merge', 'origin/main'],
  ['switch', 'main'],
  ['switch', 'side'],
  ['commit', '--all', '--message', 'In a terminal'],
  ['commit', '--amend', '--all', '--no-edit'],
  ['branch', '--force', 'other', 'HEAD'],
  ['branch', '--force', 'side', 'origin/main'],
  ['reset', '--hard', '--quiet'],
  ['reset', '--keep', 'HEAD~'],
  ['gc', '--quiet', '--prune=now'],
  ['config', 'pull.rebase', 'true'],
  ['config', 'rebase.autoStash', 'true'],
];

/** For a repository in which git has stopped. Those of another verb fail, and change nothing. */
export const plainGitInStop = [
  ...['merge', 'rebase', 'cherry-pick'].map((verb) => [verb, '--abort']),
  ['rebase', '--continue'],
  ['rebase', '--skip'],
  ['add', '--update'],
  ['commit', '--all', '--message', 'During a stop'],
  ['commit', '--all', '--no-edit'],
  ['branch', '--force', 'other', 'HEAD'],
  ['gc', '--quiet', '--prune=now'],
];
