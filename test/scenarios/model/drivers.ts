// How a story runs each command of the catalog, and with what. A command is here, or excused at the end.
import { existsSync, rmSync } from 'node:fs';
import { utf8 } from '../../../src/hunks/edit/bytes';
import { attach, attachTo, detach } from '../../../src/operations/branch/attach';
import { createBranch } from '../../../src/operations/branch/create';
import { deleteBranch, renameBranch } from '../../../src/operations/branch/rename-delete';
import { checkOut, switchBranch } from '../../../src/operations/branch/switch';
import { clone } from '../../../src/operations/clone';
import { commit } from '../../../src/operations/commit';
import { uncommit } from '../../../src/operations/commit/uncommit';
import { editCommit, editCommits } from '../../../src/operations/edit-commits';
import { fetch } from '../../../src/operations/fetch';
import { discardFiles } from '../../../src/operations/files/discard';
import { stageFiles, unstageFiles } from '../../../src/operations/files/stage';
import { useFork } from '../../../src/operations/forks/use-fork';
import { checkHealth, repair } from '../../../src/operations/health';
import { absorb } from '../../../src/operations/hunks/absorb';
import { discard } from '../../../src/operations/hunks/discard';
import { editHunk, readEditableHunk } from '../../../src/operations/hunks/edit';
import { fixupHunk } from '../../../src/operations/hunks/fixup';
import { changeMode } from '../../../src/operations/hunks/mode';
import { applyHunk } from '../../../src/operations/hunks/pick';
import { restoreHunk } from '../../../src/operations/hunks/restore';
import { stage, unstage } from '../../../src/operations/hunks/stage';
import { stashHunks } from '../../../src/operations/hunks/stash';
import { abort, applyCommit, merge, proceed, rebase } from '../../../src/operations/integrate';
import { resolvePin } from '../../../src/operations/pins/resolve';
import { stagePins, unstagePins } from '../../../src/operations/pins/stage';
import { pull } from '../../../src/operations/pull';
import { push } from '../../../src/operations/push';
import { bump, bumpToNewest } from '../../../src/operations/releases/bump';
import { outdated } from '../../../src/operations/releases/outdated';
import { repin } from '../../../src/operations/repin';
import { reviewBranch } from '../../../src/operations/review/branch';
import { splitCommit } from '../../../src/operations/split';
import { stash } from '../../../src/operations/stash';
import { dropStashGroup, popStash } from '../../../src/operations/stash/pop';
import { addSubmodule } from '../../../src/operations/submodule/add';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { deinitSubmodule, removeSubmodule } from '../../../src/operations/submodule/remove';
import { configureSubmodule } from '../../../src/operations/submodule/settings';
import { forgetAction, undo } from '../../../src/operations/undo';
import { update, updateFrom } from '../../../src/operations/update';
import { addWorktree } from '../../../src/operations/worktree/add';
import { removeWorktree } from '../../../src/operations/worktree/remove';
import { assertSound } from '../../support/checks';
import { open } from '../setup';
import { folders } from './observe';
import { gitlinksOf } from './product';
import { places } from './upstream';
import type { World } from './world';

interface Driver {
  /** How often a story draws it. */
  weight: number;
  /** `target` is the repository or the file that the arguments name. */
  run(target, args, world: World): Promise<{ ok: boolean; results }>;
  /** Its arguments, but for the top as `repository`. Nothing if there is nothing to use it on. */
  draw(world: World): object | undefined | Promise<object | undefined>;
}

const driver = (weight: number, run: Driver['run'], draw: Driver['draw'] = () => ({})): Driver => ({
  weight,
  run,
  draw,
});

const branches = ['main', 'side', 'topic', 'other'];
const revisions = ['origin/main', 'origin/side', 'topic', 'apart'];

/** A submodule of the top, or one inside it. */
const somePath = ({ top, checkouts, dice }: World) =>
  dice.pick([...gitlinksOf(top).map(({ path }) => path), ...checkouts.filter(Boolean)]) ?? 's';
const somePaths = (world: World) => ({ paths: [somePath(world)] });
const someRepository = ({ top, checkouts, dice }: World) => ({ repository: top.file(dice.pick(checkouts)) });
const someRemote = ({ top, dice }: World) => ({ remote: dice.pick(top.git('remote').split('\n')) });
const someRevision = ({ dice }: World) => ({ revision: dice.pick(revisions) });
const someEntry = ({ entries, dice }: World) => entries[dice.oneIn(3) ? dice.below(entries.length) : 0]?.id;

/** The first changed line of a file, in any repository that has such a diff. */
const someHunk =
  (...sides: string[]) =>
  ({ top, checkouts, dice }: World) => {
    const start = dice.below(checkouts.length);
    for (const folder of [...checkouts.slice(start), ...checkouts.slice(0, start)]) {
      const args = ['diff', '--unified=0', '--ignore-submodules', '--no-renames', ...sides, '--'];
      const patch = top.at(folder).succeeds(...args) ? top.at(folder).git(...args) : '';
      const [, path, line] = dice.pick([...patch.matchAll(/^\+\+\+ b\/(.*)\n@@ \S+ \+(\d+)/gm)]) ?? [];
      if (path) return { file: top.at(folder).file(path), line: Math.max(1, Number(line)) };
    }
    return undefined;
  };
const [unstagedHunk, stagedHunk] = [someHunk(), someHunk('--cached')];
const withMore = (draw, more) => (world: World) => {
  const args = draw(world);
  return args && { ...args, ...more(world, args) };
};
const asLines = (draw) => withMore(draw, (_, { line }) => ({ line: undefined, added: [line] }));

function someModeChange({ top, checkouts }: World, ...sides: string[]) {
  for (const repo of checkouts.map((folder) => top.at(folder))) {
    const args = ['diff', '--summary', ...sides];
    const path = repo.succeeds(...args) && /mode change 100\d+ => 100\d+ (.*)/.exec(repo.git(...args))?.[1];
    if (path) return { file: repo.file(path) };
  }
  return undefined;
}

const someOwnCommit = ({ dice }: World) => ({ revision: dice.pick(['HEAD', 'HEAD~']) });

/** The last few commits, one of them moved, each with some action. */
function someSteps({ top, dice }: World) {
  const base = dice.pick(['origin/main', 'HEAD~2', 'HEAD~3']);
  const args = ['rev-list', '--topo-order', '--reverse', `${base}..HEAD`, '--'];
  const ids = top.succeeds(...args)
    ? top
        .git(...args)
        .split('\n')
        .filter(Boolean)
    : [];
  if (ids.length === 0) return undefined;
  ids.push(...ids.splice(dice.below(ids.length), 1));
  const steps = ids.map((revision, at) => {
    const action = dice.pick(['pick', 'pick', 'reword', 'drop', ...(at > 0 ? ['squash', 'fixup'] : [])]);
    return { revision, action, ...(action === 'reword' && { message: 'Reworded' }) };
  });
  return { base, steps };
}

/** A path that a recent commit changes, or a file that is inside it if that is a submodule. */
function somePart(world: World) {
  const { top, checkouts, dice } = world;
  const { revision } = someOwnCommit(world);
  const changed = (repo, commit: string) => {
    const args = ['diff', '--name-only', '--no-renames', `${commit}~`, commit, '--'];
    return repo.succeeds(...args) ? dice.pick(repo.git(...args).split('\n')) : undefined;
  };
  const path = changed(top, revision);
  if (!path) return undefined;
  const inner = checkouts.includes(path) && changed(top.at(path), 'HEAD');
  return { revision, paths: [inner ? `${path}/${inner}` : path], message: 'Part' };
}

/** The file commands take a file, or a repository and paths. */
const onFiles =
  (operation) =>
  (target, { paths, force }) =>
    target.path ? operation(target.repository, [target.path], force) : operation(target, paths, force);

const fetchWith = (top, args) => fetch(top, { ...args, approve: async (candidates) => candidates });

export const drivers: Record<string, Driver> = {
  fetch: driver(3, fetchWith),
  fetchAll: driver(2, (top) => fetchWith(top, { mode: 'all' })),
  fetchFrom: driver(1, fetchWith, someRemote),
  fetchRef: driver(
    1,
    (top, { ref }) => fetchWith(top, { refspecs: [ref] }),
    () => ({ ref: 'refs/heads/side' }),
  ),
  reviewBranch: driver(1, (top, args) => reviewBranch(top, args), someRevision),
  pull: driver(18, (top, args) => pull(top, args)),
  update: driver(5, (top, args) => update(top, args)),
  initialise: driver(2, (top, args) => update(top, args), somePaths),
  updateToRemote: driver(2, (top, args) => update(top, { ...args, remote: true }), somePaths),
  push: driver(
    4,
    (top, args) => push(top, args),
    ({ dice }) => (dice.oneIn(3) ? {} : { submodules: 'on-demand' }),
  ),
  pushTo: driver(1, (top, args) => push(top, args), someRemote),
  useFork: driver(
    1,
    (top, args) => useFork(top, args),
    ({ upstream, dice }) => (
      upstream.fork(),
      { url: upstream.remote(dice.pick(['p-mine', 'p-mine', 'a-mine', 'none'])).path }
    ),
  ),
  updateFrom: driver(
    1,
    (top, args) => updateFrom(top, args),
    (world) => ({ ...somePaths(world), url: 'origin' }),
  ),
  forcePush: driver(3, (top) => push(top, { force: true })),
  clone: driver(1, async ({ git }, _, { sandbox }) => {
    const [url, copy] = [sandbox.path('remotes/p.git'), sandbox.at('clone')];
    const report = await clone({ git }, { url, directory: copy.path });
    if (report.ok && report.results.every(({ outcome }) => outcome !== 'skipped')) assertSound(copy);
    rmSync(copy.path, { recursive: true, force: true });
    return report;
  }),

  createBranch: driver(
    2,
    (top, args) => createBranch(top, args),
    ({ dice }) => ({ name: dice.pick(['topic', 'other']) }),
  ),
  createBranchFrom: driver(
    1,
    (top, args) => createBranch(top, args),
    ({ dice }) => ({
      name: dice.pick(['topic', 'other']),
      startPoint: dice.pick(['origin/main', 'origin/side']),
    }),
  ),
  switchBranch: driver(
    10,
    (top, args) => switchBranch(top, args),
    ({ dice }) => ({ name: dice.pick(['main', 'main', 'side', 'topic']) }),
  ),
  checkout: driver(
    2,
    (top, args) => checkOut(top, args),
    ({ dice }) => ({ revision: dice.pick(['origin/main', 'origin/side~']) }),
  ),
  renameBranch: driver(
    1,
    (top, { name, newName }) => renameBranch(top, name, newName),
    ({ dice }) => ({
      name: dice.pick(branches),
      newName: dice.pick(['topic', 'other']),
    }),
  ),
  deleteBranch: driver(
    1,
    (top, args) => deleteBranch(top, args),
    ({ dice }) => ({ name: dice.pick(branches) }),
  ),
  attach: driver(2, (top, { paths }) => attach(top, paths)),
  detach: driver(1, (top, { paths }) => detach(top, paths)),
  attachTo: driver(
    2,
    (repository, { name }) => attachTo(repository, name),
    (world) => ({ ...someRepository(world), name: world.dice.pick(['main', 'topic']) }),
  ),
  merge: driver(5, (top, args) => merge(top, args), someRevision),
  rebase: driver(
    5,
    (top, args) => rebase(top, args),
    ({ dice }) => ({ onto: dice.pick(['origin/main', 'origin/side']) }),
  ),
  cherryPick: driver(2, (top, args) => applyCommit(top, 'cherry-pick', args), someRevision),
  revert: driver(
    2,
    (top, args) => applyCommit(top, 'revert', args),
    ({ dice }) => ({ revision: dice.pick(['HEAD', 'HEAD~']) }),
  ),
  editCommits: driver(4, (top, args) => editCommits(top, args), someSteps),
  rewordCommit: driver(
    1,
    (top, args) => editCommit(top, 'reword', args),
    (world) => ({ ...someOwnCommit(world), message: 'Reworded' }),
  ),
  squashCommit: driver(1, (top, args) => editCommit(top, 'squash', args), someOwnCommit),
  dropCommit: driver(1, (top, args) => editCommit(top, 'drop', args), someOwnCommit),
  splitCommit: driver(3, (top, args) => splitCommit(top, args), somePart),
  absorb: driver(3, (top, args) => absorb(top, args)),
  repin: driver(
    2,
    (top, args) => repin(top, args),
    (world) => ({ path: somePath(world), ...(world.dice.oneIn(2) && { revision: 'origin/main' }) }),
  ),
  continue: driver(1, (top) => proceed(top)),
  abort: driver(1, (top) => abort(top)),
  addWorktree: driver(
    3,
    (top, args) => addWorktree(top, args),
    ({ sandbox, dice }) => ({
      directory: sandbox.path(folders.second),
      name: dice.pick(['apart', 'topic', 'side']),
    }),
  ),
  removeWorktree: driver(
    2,
    (top, args) => removeWorktree(top, args),
    ({ sandbox }) => {
      const directory = sandbox.path(folders.second);
      return existsSync(directory) ? { repository: sandbox.path(folders.main), directory } : undefined;
    },
  ),

  commit: driver(
    8,
    (top, args) => commit(top, args),
    ({ dice }) => ({ message: 'Work', all: !dice.oneIn(3), amend: dice.oneIn(4) }),
  ),
  uncommit: driver(2, (top, args) => uncommit(top, args)),
  stash: driver(
    3,
    (top, args) => stash(top, args),
    ({ dice }) => ({ untracked: dice.oneIn(2) }),
  ),
  popStash: driver(3, (top, args) => popStash(top, args)),
  dropStash: driver(1, (top, args) => dropStashGroup(top, args)),
  stageFile: driver(2, onFiles(stageFiles), someRepository),
  unstageFile: driver(1, onFiles(unstageFiles), someRepository),
  discardFile: driver(2, onFiles(discardFiles), somePaths),
  stageMode: driver(1, (file) => changeMode(file, 'stage'), someModeChange),
  unstageMode: driver(
    1,
    (file) => changeMode(file, 'unstage'),
    (world) => someModeChange(world, '--cached'),
  ),
  discardMode: driver(1, (file) => changeMode(file, 'discard'), someModeChange),

  stageHunk: driver(2, stage, unstagedHunk),
  unstageHunk: driver(2, unstage, stagedHunk),
  discardHunk: driver(2, discard, unstagedHunk),
  stageLines: driver(1, stage, asLines(unstagedHunk)),
  unstageLines: driver(1, unstage, asLines(stagedHunk)),
  discardLines: driver(1, discard, asLines(unstagedHunk)),
  stashHunk: driver(
    1,
    ({ repository, path }, args) => stashHunks(repository, [{ path, ...args }]),
    unstagedHunk,
  ),
  stashHunks: driver(
    1,
    ({ repository, path }, { line }) => stashHunks(repository, [{ path, line }], 'Some hunks'),
    unstagedHunk,
  ),
  fixupHunk: driver(
    2,
    fixupHunk,
    withMore(unstagedHunk, ({ dice }) => (dice.oneIn(2) ? { revision: 'HEAD' } : {})),
  ),
  restoreHunk: driver(
    1,
    restoreHunk,
    withMore(someHunk('HEAD~'), ({ dice }) => ({
      revision: 'HEAD~',
      into: dice.pick(['worktree', 'index', 'both']),
    })),
  ),
  applyHunk: driver(
    1,
    applyHunk,
    withMore(someHunk('HEAD~', 'HEAD'), () => ({ revision: 'HEAD~', target: 'HEAD', reverse: true })),
  ),
  editHunk: driver(
    1,
    async (file, selection) => {
      const { text } = await readEditableHunk(file, selection, utf8).catch(() => ({ text: undefined }));
      const marked = (mark: string, lines: readonly string[] = []) =>
        lines.map((line) => `${mark}${line}\n`).join('');
      const patch =
        marked(' ', text?.before) +
        marked('-', text?.removed) +
        marked('+', ['edited']) +
        marked(' ', text?.after);
      return editHunk(file, selection, patch);
    },
    unstagedHunk,
  ),

  stagePin: driver(1, (top, { paths }) => stagePins(top, paths), somePaths),
  unstagePin: driver(1, (top, { paths }) => unstagePins(top, paths), somePaths),
  resetPin: driver(2, (top, { paths }) => update(top, { paths, reset: true }), somePaths),
  resolvePin: driver(
    1,
    (top, { path, choice = 'theirs' }) => resolvePin(top, path, choice),
    ({ top, dice }) => {
      const path = dice.pick(gitlinksOf(top).filter(({ stage }) => stage !== '0'))?.path;
      return path ? { path, choice: dice.pick(['ours', 'theirs', 'newer', 'merge']) } : undefined;
    },
  ),
  addSubmodule: driver(
    2,
    (top, args) => addSubmodule(top, args),
    ({ dice }) => ({ url: '../a.git', path: dice.pick(places) }),
  ),
  moveSubmodule: driver(
    2,
    (top, { path, to }) => moveSubmodule(top, path, to),
    (world) => ({ path: somePath(world), to: world.dice.pick(places) }),
  ),
  removeSubmodule: driver(
    1,
    (top, args) => removeSubmodule(top, args),
    (world) => ({ path: somePath(world) }),
  ),
  deinitSubmodule: driver(
    1,
    (top, args) => deinitSubmodule(top, args),
    (world) => ({ path: somePath(world) }),
  ),
  configureSubmodule: driver(
    1,
    (top, { path, ...settings }) => configureSubmodule(top, path, settings),
    (world) => ({
      path: somePath(world),
      ...world.dice.pick([{ branch: 'main' }, { keepAttached: true }]),
    }),
  ),
  checkHealth: driver(2, async (top) => ({
    ok: true,
    results: (await checkHealth(top)).map(({ repository, message, fix }) => ({
      repository,
      outcome: 'unchanged',
      message,
      fixes: fix ? [fix] : [],
    })),
  })),
  repair: driver(
    2,
    (top, { kind, subject }) => repair(top, kind, subject),
    async ({ top, dice }) =>
      dice.pick((await checkHealth(open(top))).filter(({ fix }) => fix?.command === 'repair'))?.fix.args,
  ),
  outdated: driver(1, (top, args) => outdated(top, args)),
  bump: driver(
    2,
    (top, args) => bump(top, args),
    (world) => ({
      path: somePath(world),
      revision: world.dice.pick(['origin/main', 'HEAD~']),
      ...(world.dice.oneIn(2) && { replay: true }),
    }),
  ),
  bumpToNewest: driver(1, (top, { paths }) => bumpToNewest(top, paths), somePaths),

  undo: driver(
    8,
    (top, { entry }) => undo(top, entry),
    (world) => (world.dice.oneIn(6) ? {} : { entry: someEntry(world) }),
  ),
  forgetUndoEntry: driver(
    1,
    (top, { entry }) => forgetAction(top, entry),
    (world) => {
      const entry = someEntry(world);
      return entry ? { entry } : undefined;
    },
  ),
};

/** The commands that no story runs, by the reason. */
export const excuses: Record<string, string[]> = {
  'It only reads a repository, to show it.': [
    ...[
      'showBranch',
      'log',
      'showHistory',
      'showAllHistory',
      'showFileHistory',
      'showMoreHistory',
      'findPin',
    ],
    ...['findLinePin', 'openChanges', 'compareWithRevision', 'reviewChanges', 'reviewSince', 'showCommit'],
    ...['pullRequests', 'reviewPin', 'nextHunk', 'previousHunk', 'status', 'refresh', 'openConflict'],
  ],
  'It acts on the editor, and on no repository.': [
    ...['hideClean', 'showClean', 'showOutput', 'closeBranchView', 'closeHealthView', 'closeDetailsView'],
    ...[
      'closeOutdatedView',
      'showDetails',
      'hideGitEntries',
      'showGitEntries',
      'useOneList',
      'getStarted',
      'openInTerminal',
      'reveal',
    ],
    ...[
      'openInNewWindow',
      'openFile',
      'copyPath',
      'copyCommitId',
      'cancelCommit',
      'restartHunkEdit',
      'cancelHunkEdit',
    ],
  ],
  'It takes its arguments from an open editor or a picker, and then runs an operation that has a driver.': [
    ...['amend', 'finishCommit', 'applyHunkEdit', 'splitHunk', 'showHunkActions', 'completeConflict'],
  ],
  'It needs an identity that only a parent has, which the stories do not set up.': ['chooseIdentity'],
  'It is Commit with one of its flags.': ['commitFamily', 'commitSignedOff', 'commitWithoutHooks'],
  'It needs work that is running or was killed, which test/scenarios/faults brings about at every write.': [
    ...['cancel', 'finishInterrupted', 'rollBack', 'removeLock'],
  ],
};
