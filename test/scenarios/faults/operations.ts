// Every operation that writes, with a family in which it has work to do and work to lose.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Repo, Sandbox } from '../../../scripts/sandbox';
import type { Report } from '../../../src/base/report';
import type { Context } from '../../../src/base/task';
import { locateFile } from '../../../src/family/locate';
import { type Checkout, openCheckout } from '../../../src/git/repository';
import { attach, detach } from '../../../src/operations/branch/attach';
import { createBranch } from '../../../src/operations/branch/create';
import { deleteBranch, renameBranch } from '../../../src/operations/branch/rename-delete';
import { checkOut, switchBranch } from '../../../src/operations/branch/switch';
import { clone } from '../../../src/operations/clone';
import { commit } from '../../../src/operations/commit';
import { uncommit } from '../../../src/operations/commit/uncommit';
import { fetch } from '../../../src/operations/fetch';
import { discardFiles } from '../../../src/operations/files/discard';
import { stageFiles } from '../../../src/operations/files/stage';
import { repair } from '../../../src/operations/health';
import { editHunk } from '../../../src/operations/hunks/edit';
import { fixupHunk } from '../../../src/operations/hunks/fixup';
import { restoreHunk } from '../../../src/operations/hunks/restore';
import { stage, unstage } from '../../../src/operations/hunks/stage';
import { stashHunks } from '../../../src/operations/hunks/stash';
import { abort, applyCommit, merge, proceed, rebase } from '../../../src/operations/integrate';
import { resolvePin } from '../../../src/operations/pins/resolve';
import { stagePins } from '../../../src/operations/pins/stage';
import { pull } from '../../../src/operations/pull';
import { push } from '../../../src/operations/push';
import { stash } from '../../../src/operations/stash';
import { dropStashGroup, popStash } from '../../../src/operations/stash/pop';
import { addSubmodule } from '../../../src/operations/submodule/add';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { deinitSubmodule, removeSubmodule } from '../../../src/operations/submodule/remove';
import { configureSubmodule } from '../../../src/operations/submodule/settings';
import { undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { addWorktree } from '../../../src/operations/worktree/add';
import { Git } from '../../../src/process/git';
import { assertFails } from '../../support/checks';
import { hasBranch, hasObject, onMain, pinOf, ten } from '../../support/fixtures';

interface Writer {
  prepare?(members): unknown;
  run(top: Checkout, context: Context): Promise<Report>;
  /** After a rollback, everything is exactly as before. */
  isAtomic?: boolean;
  /** It takes no signal, being over at once. */
  isBrief?: boolean;
  /** Running it once more would be refused, or do it twice. */
  isDone(members): boolean;
}

export const precious = 'a precious edit';
const edited = ten.replace('5', precious);

function bump({ sandbox }) {
  const other = sandbox.clone('p', 'other');
  other.at('s').push({ news: 'theirs' });
  other.push();
  rmSync(other.path, { recursive: true });
}
const atBump = ({ s }) => existsSync(s.file('news'));
const branches = ({ p, s }) => {
  for (const repo of [s, p]) {
    repo.git('switch', '--create', 'topic');
    repo.git('commit', '--allow-empty', '-m', 'Topic', ...(repo === p ? ['s'] : ['--only']));
  }
  for (const repo of [s, p]) repo.git('switch', 'main');
};
const onTopic = ({ p, s }) => p.branch + s.branch === 'topictopic';
const inS = async (top: Checkout) => ({
  repository: await openCheckout(top, join(top.workTree, 's')),
  path: 's.txt',
});
const isClean = ({ s }) => s.read('s.txt') === ten;

/** Both sides have a commit in S, and pin it. The edit is in a file that neither touches. */
function diverge(members) {
  const { p, s } = members;
  s.git('switch', '--create', 'topic');
  s.write({ own: '' }).git('add', 'own');
  s.git('commit', '--message', 'Own');
  p.commit();
  bump(members);
  p.git('fetch');
}
const hasStop = (gitDir: string) =>
  existsSync(join(gitDir, 'superproject/stopped')) &&
  readdirSync(join(gitDir, 'superproject/stopped')).length > 0;
/** After a fault, one that has begun is continued. */
const orContinuing =
  (begin: Writer['run']): Writer['run'] =>
  (top, context) =>
    hasStop(top.gitDir) ? proceed(top, context) : begin(top, context);
const isSettled = ({ p, s }) =>
  s.branch === 'topic' &&
  pinOf(p, 's', 'HEAD') === s.head &&
  s.status === ' M s.txt' &&
  !hasStop(p.file('.git'));
const hasBoth = (members) => isSettled(members) && atBump(members) && existsSync(members.s.file('own'));
const stopInS = async (members) => {
  diverge(members);
  members.s.write({ news: 'mine' }).git('add', 'news');
  members.s.git('commit', '--message', 'Clash');
  members.p.commit();
  assertFails(await rebase(await checkoutOf(members.p), { onto: 'origin/main' }), /conflict in news/);
};

export const writers: Record<string, Writer> = {
  merge: {
    prepare: diverge,
    run: orContinuing((top, context) => merge(top, { revision: 'origin/main' }, context)),
    isDone: hasBoth,
  },
  rebase: {
    prepare: diverge,
    run: orContinuing((top, context) => rebase(top, { onto: 'origin/main' }, context)),
    isDone: hasBoth,
  },
  cherryPick: {
    prepare: diverge,
    run: orContinuing((top, context) =>
      applyCommit(top, 'cherry-pick', { revision: 'origin/main' }, context),
    ),
    isDone: hasBoth,
  },
  revert: {
    prepare: diverge,
    run: orContinuing((top, context) => applyCommit(top, 'revert', { revision: 'HEAD' }, context)),
    isDone: (members) => isSettled(members) && !existsSync(members.s.file('own')),
  },
  continue: {
    prepare: async (members) => (
      await stopInS(members),
      members.s.write({ news: 'both' }).git('add', 'news')
    ),
    run: proceed,
    isDone: hasBoth,
  },
  abort: {
    prepare: stopInS,
    run: abort,
    isDone: (members) => isSettled(members) && members.s.read('news') === 'mine',
  },
  checkout: {
    isAtomic: true,
    prepare: branches,
    run: (top, context) => checkOut(top, { revision: 'topic^0' }, context),
    isDone: ({ p, s }) => p.branch === '' && s.head === pinOf(p, 's', 'topic'),
  },
  amend: {
    prepare: diverge,
    run: (top, context) => commit(top, { message: 'Better', all: true, amend: true }, context),
    isDone: ({ p }) => p.status === '',
  },
  uncommit: {
    isAtomic: true,
    prepare: diverge,
    run: (top, context) => uncommit(top, {}, context),
    isDone: ({ s }) => /^A {2}own/m.test(s.status),
  },
  fixupHunk: {
    isAtomic: true,
    isBrief: true,
    prepare({ p, s }) {
      s.git('switch', '--quiet', 'main');
      s.commit({ own: 'tpyo\n' });
      p.commit();
      s.write({ own: 'typo\n', 's.txt': `${edited}more\n` });
    },
    run: async (top) => fixupHunk(await locateFile(top, `${top.workTree}/s/own`), { line: 1 }),
    isDone: ({ p, s }) => s.git('show', `${p.git('rev-parse', 'HEAD:s')}:own`) === 'typo',
  },
  forcePush: {
    async prepare(members) {
      diverge(members);
      members.p.git('switch', '--create', 'topic');
      const top = await checkoutOf(members.p);
      await push(top, { submodules: 'on-demand' });
      await rebase(top, { onto: 'origin/main' });
    },
    run: (top, context) => push(top, { force: true }, context),
    isDone: ({ p, s, remote }) =>
      hasObject(remote('p'), p.head) && remote('s').git('rev-parse', 'topic') === s.head,
  },
  addWorktree: {
    async run(top, context) {
      const directory = join(dirname(top.workTree), 'w');
      const made = await openCheckout(top, directory);
      return made ? update(made, {}, context) : addWorktree(top, { directory, name: 'topic' }, context);
    },
    isDone: ({ sandbox }) => existsSync(sandbox.path('w/s/s.txt')) && sandbox.at('w').status === '',
  },
  stageHunk: {
    isBrief: true,
    isAtomic: true,
    run: async (top) => stage(await inS(top), { line: 5 }),
    isDone: ({ s }) => s.staged('s.txt') === edited,
  },
  unstageHunk: {
    isBrief: true,
    prepare: ({ s }) => (s.git('add', '.'), s.write({ 's.txt': ten })),
    run: async (top) => unstage(await inS(top), { line: 5 }),
    isDone: ({ s }) => s.staged('s.txt') === ten,
  },
  editHunk: {
    isBrief: true,
    isAtomic: true,
    run: async (top) => editHunk(await inS(top), { line: 5 }, '@@ -5 +5 @@\n-5\n+five\n'),
    isDone: ({ s }) => s.staged('s.txt').includes('five'),
  },
  stageFile: {
    isBrief: true,
    prepare: ({ s }) => (s.git('add', '.'), s.write({ 's.txt': 'later' })),
    run: async (top) => stageFiles((await inS(top)).repository),
    isDone: ({ s }) => s.staged('s.txt') === 'later',
  },
  discardFile: {
    isBrief: true,
    run: async (top) => discardFiles((await inS(top)).repository),
    isDone: isClean,
  },
  restoreHunk: {
    isBrief: true,
    prepare: ({ s }) => s.git('add', '.'),
    run: async (top) => restoreHunk(await inS(top), { line: 5, revision: 'HEAD', into: 'both' }),
    isDone: isClean,
  },
  stashHunk: {
    isBrief: true,
    run: async (top) => stashHunks((await inS(top)).repository, [{ path: 's.txt', line: 5 }]),
    isDone: isClean,
  },
  undo: {
    isBrief: true,
    prepare: async ({ p, s }) => (
      branches({ p, s }),
      deleteBranch(await checkoutOf(p), { name: 'topic', force: true })
    ),
    run: (top) => undo(top),
    isDone: ({ p, s }) => hasBranch(p, 'topic') && hasBranch(s, 'topic'),
  },
  fetch: {
    prepare: bump,
    run: (top, context) => fetch(top, {}, context),
    isDone: ({ s, remote }) => hasObject(s, remote('s').head),
  },
  pull: {
    prepare: (members) => (bump(members), members.p.git('tag', 'start')),
    run: (top, context) => pull(top, { since: 'start' }, context),
    isDone: atBump,
  },
  update: {
    prepare: (members) => (
      bump(members),
      members.p.git('pull'),
      members.s.git('commit', '--allow-empty', '-m', 'Stranded')
    ),
    run: (top, context) => update(top, {}, context),
    isDone: atBump,
  },
  clone: {
    async run(top, context) {
      const [url, directory] = ['remotes/p.git', 'clone'].map((path) => join(dirname(top.workTree), path));
      const made = await openCheckout(top, directory);
      return made ? update(made, {}, context) : clone(top, { url, directory }, context);
    },
    isDone: ({ sandbox }) => existsSync(sandbox.path('clone/s/s.txt')) && sandbox.at('clone').status === '',
  },
  createBranch: {
    isAtomic: true,
    run: (top, context) => createBranch(top, { name: 'topic' }, context),
    isDone: onTopic,
  },
  switchBranch: {
    isAtomic: true,
    prepare: branches,
    run: (top, context) => switchBranch(top, { name: 'topic' }, context),
    isDone: onTopic,
  },
  renameBranch: {
    isAtomic: true,
    run: (top, context) => renameBranch(top, 'main', 'topic', context),
    isDone: ({ p, s }) => hasBranch(p, 'topic') && hasBranch(s, 'topic'),
  },
  deleteBranch: {
    isAtomic: true,
    prepare: branches,
    run: (top, context) => deleteBranch(top, { name: 'topic', force: true }, context),
    isDone: ({ p, s }) => !hasBranch(p, 'topic') && !hasBranch(s, 'topic'),
  },
  attach: {
    isAtomic: true,
    run: (top, context) => attach(top, undefined, context),
    isDone: ({ s }) => s.branch === 'main',
  },
  detach: {
    isAtomic: true,
    prepare: ({ s }) => onMain(s),
    run: (top, context) => detach(top, undefined, context),
    isDone: ({ s }) => s.branch === '',
  },
  stagePin: {
    isBrief: true,
    isAtomic: true,
    prepare: ({ s }) => (onMain(s), s.commit()),
    run: (top) => stagePins(top),
    isDone: ({ p, s }) => pinOf(p, 's') === s.head,
  },
  resetPin: {
    prepare: ({ s }) => s.commit(),
    run: (top, context) => update(top, { paths: ['s'], reset: true }, context),
    isDone: isClean,
  },
  resolvePin: {
    prepare(members) {
      const { p, s } = members;
      bump(members);
      s.commit();
      p.commit();
      p.succeeds('pull', '--no-rebase');
    },
    run: (top, context) => resolvePin(top, 's', 'theirs', context),
    isDone: (members) => atBump(members) && members.p.status === 'M  s',
  },
  commit: {
    run: (top, context) => commit(top, { message: 'Work', all: true }, context),
    isDone: ({ p }) => p.status === '',
  },
  push: {
    prepare: ({ p, s }) => (onMain(s), s.commit(), p.commit()),
    run: (top, context) => push(top, { submodules: 'on-demand' }, context),
    isDone: ({ p, s, remote }) => hasObject(remote('p'), p.head) && hasObject(remote('s'), s.head),
  },
  stash: {
    prepare: ({ p }) => p.write({ 'p.txt': 'edit' }),
    run: (top, context) => stash(top, {}, context),
    isDone: ({ p }) => p.status === '',
  },
  popStash: {
    prepare: async ({ p }) => stash(await checkoutOf(p.write({ 'p.txt': 'edit' })), {}),
    run: (top, context) => popStash(top, {}, context),
    isDone: ({ p, s }) =>
      s.read('s.txt') === edited && p.git('stash', 'list') + s.git('stash', 'list') === '',
  },
  dropStash: {
    isBrief: true,
    prepare: async ({ p }) => stash(await checkoutOf(p), {}),
    run: (top) => dropStashGroup(top, {}),
    isDone: ({ s }) => s.git('stash', 'list') === '',
  },
  addSubmodule: {
    isAtomic: true,
    run: (top, context) => addSubmodule(top, { url: '../s.git', path: 'new' }, context),
    isDone: ({ p }) => /^A {2}new$/m.test(p.status),
  },
  moveSubmodule: {
    isAtomic: true,
    run: (top, context) => moveSubmodule(top, 's', 'a/s', context),
    isDone: ({ p }) => /^RM s -> a\/s$/m.test(p.status),
  },
  removeSubmodule: {
    isAtomic: true,
    run: (top, context) => removeSubmodule(top, { path: 's', force: true }, context),
    isDone: ({ p }) => /^D {2}s$/m.test(p.status),
  },
  deinitSubmodule: {
    isAtomic: true,
    run: (top, context) => deinitSubmodule(top, { path: 's', force: true }, context),
    isDone: ({ p }) => !p.succeeds('config', 'submodule.s.url'),
  },
  repair: {
    isAtomic: true,
    isBrief: true,
    prepare: ({ p }) => p.git('config', 'submodule.s.url', '/elsewhere'),
    run: (top) => repair(top, 'url', 's'),
    isDone: ({ p }) => p.git('config', 'submodule.s.url') !== '/elsewhere',
  },
  configureSubmodule: {
    isAtomic: true,
    isBrief: true,
    run: (top) => configureSubmodule(top, 's', { url: '/elsewhere', unchecked: true }),
    isDone: ({ s }) => s.git('remote', 'get-url', 'origin') === '/elsewhere',
  },
};

export const checkoutOf = (repo: Repo) =>
  openCheckout({ git: new Git({ path: 'git', env: repo.sandbox.env, log() {} }) }, repo.path);

/** P holds S, in which one line is edited. */
export function buildPair(sandbox: Sandbox) {
  sandbox.publish('s', { 's.txt': ten });
  sandbox.publish('p', { 'p.txt': ten }, { s: 's' });
  rmSync(sandbox.path('seeds'), { recursive: true });
  sandbox.clone('p', 'p').write({ 's/s.txt': edited });
  return sandbox;
}
