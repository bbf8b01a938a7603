// Superproject's commands, with what each promises.
import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import type { Repo } from '../../../scripts/sandbox';
import { createBranch } from '../../../src/operations/branch/create';
import { checkOut, switchBranch } from '../../../src/operations/branch/switch';
import { commit } from '../../../src/operations/commit';
import { uncommit } from '../../../src/operations/commit/uncommit';
import { fetch } from '../../../src/operations/fetch';
import { discardFiles } from '../../../src/operations/files/discard';
import { stageFiles } from '../../../src/operations/files/stage';
import { repair } from '../../../src/operations/health';
import { abort, applyCommit, merge, proceed, rebase } from '../../../src/operations/integrate';
import { resolvePin } from '../../../src/operations/pins/resolve';
import { pull } from '../../../src/operations/pull';
import { push } from '../../../src/operations/push';
import { stash } from '../../../src/operations/stash';
import { dropStashGroup, popStash } from '../../../src/operations/stash/pop';
import { addSubmodule } from '../../../src/operations/submodule/add';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { deinitSubmodule, removeSubmodule } from '../../../src/operations/submodule/remove';
import { undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { addWorktree } from '../../../src/operations/worktree/add';
import { removeWorktree } from '../../../src/operations/worktree/remove';
import { cloneFresh } from '../../support/checks';
import { open } from '../setup';

export const commands = {
  pull: (top, args) => pull(top, args),
  update: (top, args) => update(top, args),
  resetPin: (top, args) => update(top, { ...args, reset: true }),
  fetch: (top, args) => fetch(top, { ...args, approve: async (candidates) => candidates }),
  switchBranch: (top, args) => switchBranch(top, args),
  createBranch: (top, args) => createBranch(top, args),
  commit: (top, args) => commit(top, { message: 'Work', ...args }),
  push: (top, args) => push(top, { submodules: 'on-demand', ...args }),
  checkout: (top, args) => checkOut(top, args),
  merge: (top, args) => merge(top, args),
  rebase: (top, args) => rebase(top, args),
  cherryPick: (top, args) => applyCommit(top, 'cherry-pick', args),
  revert: (top, args) => applyCommit(top, 'revert', args),
  continue: (top) => proceed(top),
  abort: (top) => abort(top),
  uncommit: (top, args) => uncommit(top, args),
  stageFile: (top, { paths }) => stageFiles(top, paths, true),
  addWorktree: (top, args) => addWorktree(top, args),
  removeWorktree: (top, args) => removeWorktree(top, args),
  stash: (top, args) => stash(top, args),
  popStash: (top) => popStash(top, {}),
  dropStash: (top) => dropStashGroup(top, {}),
  discardFile: (top, { paths }) => discardFiles(top, paths),
  undo: (top, { entry }) => undo(top, entry),
  resolvePin: (top, { path, choice = 'theirs' }) => resolvePin(top, path, choice),
  moveSubmodule: (top, { path, to }) => moveSubmodule(top, path, to),
  removeSubmodule: (top, args) => removeSubmodule(top, args),
  deinitSubmodule: (top, args) => deinitSubmodule(top, args),
  addSubmodule: (top, args) => addSubmodule(top, args),
  repair: (top, { kind, subject }) => repair(top, kind, subject),
};

export const runCommand = (top: Repo, name: string, { repository = top.path, ...args }) =>
  commands[name](open(top.sandbox.at(repository)), args);

/** One that stops at a conflict has begun, and says so. */
export const isAllOrNothing = (name: string, report) =>
  [
    'switchBranch',
    'createBranch',
    'checkout',
    'uncommit',
    'addWorktree',
    'removeWorktree',
    'stash',
    'moveSubmodule',
    'removeSubmodule',
    'deinitSubmodule',
    'addSubmodule',
  ].includes(name) ||
  (['pull', 'merge', 'rebase', 'cherryPick', 'revert'].includes(name) &&
    !report.results.some(
      ({ message, fixes = [] }) =>
        /conflict with what came in/.test(message) || fixes.some(({ command }) => command === 'abort'),
    ));

export const onlyMoves = [
  'pull',
  'update',
  'resetPin',
  'switchBranch',
  'createBranch',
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
  pull(top: Repo, _, report) {
    top.git('merge-base', '--is-ancestor', '@{upstream}', 'HEAD');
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
  commit(top: Repo, { all }) {
    if (all)
      assert.deepEqual(
        familyOf(top).flatMap((repo) => filesChangedIn(repo, 'all')),
        [],
      );
  },
  push(top: Repo, { anyway }) {
    assert.equal(top.sandbox.at('remotes/p.git').git('rev-parse', top.branch), top.head);
    if (!anyway) rmSync(cloneFresh(top.sandbox, top.head).path, { recursive: true });
  },
};
