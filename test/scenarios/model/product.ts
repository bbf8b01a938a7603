// What Superproject's commands promise.
import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import type { Repo } from '../../../scripts/sandbox';
import { cloneFresh } from '../../support/checks';

export const pushes = ['push', 'pushTo', 'forcePush'];

/** During a stop, these are part of the action that has stopped. */
export const joinsStop = ['continue', 'resolvePin'];

/** Every other command that changes something here can be undone. */
export const leavesNoEntry = [
  ...[
    'fetch',
    'fetchAll',
    'fetchFrom',
    'fetchRef',
    'reviewBranch',
    ...pushes,
    'clone',
    'stash',
    'stashHunk',
    'stashHunks',
    'popStash',
    'addWorktree',
  ],
];

const editing = ['editCommits', 'rewordCommit', 'squashCommit', 'dropCommit'];

/** One that stops at a conflict has begun, and says so. */
export const isAllOrNothing = (name: string, report) =>
  [
    'switchBranch',
    'createBranch',
    'createBranchFrom',
    'renameBranch',
    'deleteBranch',
    'undo',
    'abort',
    'fixupHunk',
    'checkout',
    'uncommit',
    'addWorktree',
    'removeWorktree',
    'stash',
    'moveSubmodule',
    'removeSubmodule',
    'deinitSubmodule',
    'addSubmodule',
    'useFork',
  ].includes(name) ||
  (['pull', 'merge', 'rebase', 'cherryPick', 'revert', 'bump', ...editing].includes(name) &&
    !report.results.some(
      ({ message, fixes = [] }) =>
        // It has gone through, and a submodule that could not follow is named.
        /conflict with what came in|^(Pulled|Merged|Rebased|Cherry-picked|Reverted) /.test(message) ||
        fixes.some(({ command }) => command === 'abort'),
    ));

export const onlyMoves = [
  'pull',
  'update',
  'resetPin',
  'switchBranch',
  'createBranch',
  'createBranchFrom',
  'initialise',
  'checkout',
  'merge',
  'rebase',
  'cherryPick',
  'revert',
];

export const gitlinksOf = (repo: Repo) =>
  [...repo.git('ls-files', '--stage').matchAll(/^160000 (\w+) (\d)\t(.*)$/gm)].map(
    ([, pin, stage, path]) => ({
      pin,
      stage,
      path,
    }),
  );

/** Each submodule is at its pin, unless the report says that it was left, or a switch has found commits of the user's. */
function assertAtPins(repo: Repo, report, mayBeAhead: boolean, isComplete = true) {
  for (const { pin, path, stage } of gitlinksOf(repo)) {
    // Of a pin in conflict, HEAD's side is the one that is checked out.
    if (stage === '1' || stage === '3') continue;
    const inner = repo.at(path);
    const result = report.results.find(({ repository }) => repository === inner.path);
    assert.ok(result ?? !isComplete, `The report is silent on ${inner.path}`);
    if (!result || result.outcome === 'skipped' || /left alone|was left as it is/.test(result.message))
      continue;
    if (/cleared away|Created/.test(result.message) && !/Checked out|On /.test(result.message)) continue;
    assert.ok(existsSync(inner.file('.git')), `${inner.path} is not checked out`);
    if (mayBeAhead && /ahead of its pin/.test(result.message))
      inner.git('merge-base', '--is-ancestor', pin, 'HEAD');
    else if (!/stays as it is|, on \S+\.$/.test(result.message))
      assert.equal(inner.head, pin, `${inner.path} is off its pin`);
    assertAtPins(inner, report, mayBeAhead, isComplete);
  }
}

const filesChangedIn = (repo: Repo, untracked: string) =>
  repo
    .git('status', '--porcelain', `--untracked-files=${untracked}`, '--ignore-submodules=all')
    .split('\n')
    .filter((line) => line && !line.endsWith('/'));

function familyOf(repo: Repo): Repo[] {
  const inner = gitlinksOf(repo).map(({ path }) => repo.at(path));
  return [repo, ...inner.filter((one) => existsSync(one.file('.git'))).flatMap(familyOf)];
}

/** What has to hold after a report that says ok. */
export const promises = {
  pull(top: Repo, { remote, from }, report) {
    // In a single-branch clone, git knows no upstream for a branch that was pushed later.
    const upstream = top.succeeds('rev-parse', '@{upstream}') ? '@{upstream}' : `origin/${top.branch}`;
    top.git('merge-base', '--is-ancestor', from ? `${remote}/${from}` : upstream, 'HEAD');
    assertAtPins(top, report, false);
  },
  update: (top: Repo, { remote, paths }, report) => remote || assertAtPins(top, report, false, !paths),
  resetPin: (top: Repo, _, report) => assertAtPins(top, report, false, false),
  switchBranch(top: Repo, { name }, report) {
    assert.equal(top.branch, name);
    assertAtPins(top, report, true);
  },
  checkout: (top: Repo, _, report) => assertAtPins(top, report, false),
  merge: (top: Repo, { revision }) => top.git('merge-base', '--is-ancestor', revision, 'HEAD'),
  rebase: (top: Repo, { onto }) => top.git('merge-base', '--is-ancestor', onto, 'HEAD'),
  abort: (top: Repo) =>
    assert.doesNotMatch(
      top.git('status'),
      /^You are currently|^You have unmerged paths\.\n.*\n.*--abort|rebase in progress/m,
    ),
  addWorktree: (top: Repo, { directory }) => assert.equal(top.sandbox.at(directory).status, ''),
  createBranch: (...call) => promises.switchBranch(...call),
  createBranchFrom: (...call) => promises.switchBranch(...call),
  initialise: (...call) => promises.update(...call),
  pushTo: (...call) => promises.push(...call),
  forcePush: (...call) => promises.push(...call),
  commit(top: Repo, { all }) {
    if (all)
      assert.deepEqual(
        familyOf(top).flatMap((repo) => filesChangedIn(repo, 'all')),
        [],
      );
  },
  push(top: Repo, { anyway, remote }) {
    const url = top.git(
      'remote',
      'get-url',
      remote ?? top.git('config', '--default=origin', 'remote.pushDefault'),
    );
    assert.equal(top.sandbox.at(url.replace('file://', '')).git('rev-parse', top.branch), top.head);
    if (!anyway && url.endsWith('p.git')) rmSync(cloneFresh(top.sandbox, top.head).path, { recursive: true });
  },
};
