// Each kind of thing that a release stores. `prepare` uses plain git, and `act` the released code.
import assert from 'node:assert/strict';
import { mkdirSync, rmSync } from 'node:fs';
import type { Repo } from '../../../scripts/sandbox';
import { ten } from '../../support/fixtures';
import type { Version } from '../../support/released';
import { editLine, onTopic, tenWith } from '../../support/topics';

type Members = ReturnType<typeof onTopic>;

export interface Case {
  readonly since?: Version;
  readonly prepare?: (members: Members) => unknown;
  /** `old` has the release's operations, and the others are P, S and T as it opens them. */
  readonly act: (old, checkouts: { p; s; t }) => Promise<{ ok: boolean }>;
  /** The report is one of a stop. */
  readonly stops?: boolean;
  /** The files are taken just after the first git command with this argument, as if the editor had died then. */
  readonly diesAfter?: string;
}

const since = '0.2.0';

function diverge({ work, upstream }: Members, line = 9) {
  work(2, 'first');
  upstream(line, 'theirs');
}

function editEverywhere({ p, s, t }: Members) {
  for (const repo of [p, s, t]) editLine(repo, 6, 'edited');
}

function stageAndEdit(repo: Repo, path: string) {
  repo.write({ [path]: tenWith({ 6: 'staged' }) }).git('add', path);
  repo.write({ [path]: tenWith({ 6: 'staged', 8: 'unstaged' }) });
}

/** Undo gives back all that was there before. */
export const undoable = {
  'discarded-hunk': {
    prepare: ({ t }) => t.write({ 't.txt': tenWith({ 2: 'discarded', 9: 'kept' }) }),
    act: (old, { t }) => old.discard({ repository: t, path: 't.txt' }, { line: 2 }),
  },
  'discarded-files': {
    prepare: ({ p }) => p.write({ 'p.txt': undefined, 'new/untracked.txt': 'only here' }),
    act: (old, { p }) => old.discardFiles(p),
  },
  'replaced-blob': {
    prepare: ({ s }) => stageAndEdit(s, 's.txt'),
    act: (old, { s }) => old.stageFiles(s, ['s.txt']),
  },
  'deleted-branch': {
    prepare({ p, s }) {
      s.git('branch', 'gone', s.git('commit-tree', '-m', 'Only here', 'HEAD^{tree}'));
      p.git('branch', '--track', 'gone', 'origin/main');
    },
    act: (old, { p }) => old.deleteBranch(p, { name: 'gone', force: true }),
  },
  removed: {
    prepare: editEverywhere,
    act: (old, { p }) => old.removeSubmodule(p, { path: 's', force: true }),
  },
  'removed-nested': {
    prepare: editEverywhere,
    act: (old, { p }) => old.removeSubmodule(p, { path: 's/t', force: true }),
  },
  deinitialised: {
    prepare: editEverywhere,
    act: (old, { p }) => old.deinitSubmodule(p, { path: 's', force: true }),
  },
  merged: { since, prepare: diverge, act: (old, { p }) => old.merge(p, { revision: 'origin/main' }) },
  rebased: { since, prepare: diverge, act: (old, { p }) => old.rebase(p, { onto: 'origin/main' }) },
  amended: {
    since,
    prepare({ work, t }) {
      work(2, 'first');
      editLine(t, 4, 'forgotten').git('add', 't.txt');
    },
    act: (old, { p }) => old.commit(p, { message: 'Amended', amend: true }),
  },
  uncommitted: { since, prepare: ({ work }) => work(2, 'first'), act: (old, { p }) => old.uncommit(p, {}) },
  'fixed-up': {
    since,
    prepare({ work, t }) {
      work(2, 'first');
      work(8, 'second');
      editLine(t, 2, 'mended');
    },
    act: (old, { t }) => old.fixupHunk({ repository: t, path: 't.txt' }, { line: 2 }),
  },
} satisfies Record<string, Case>;

export const cases: Record<string, Case> = {
  ...undoable,
  stranded: {
    prepare({ t }) {
      t.git('switch', '--detach');
      t.commit({ 'a.txt': 'only here' }, 'Stranded');
    },
    act: (old, { p }) => old.update(p, { paths: ['s/t'], reset: true }),
  },
  'replaced-pin': {
    since,
    prepare({ s, t }) {
      t.commit({}, 'Staged pin');
      t.git('switch', '--detach');
      s.git('add', 't');
      rmSync(s.path, { recursive: true });
      mkdirSync(s.path);
    },
    act: (old, { p }) => old.update(p, { paths: ['s'] }),
  },
  stashed: { prepare: editEverywhere, act: (old, { p }) => old.stash(p, { message: 'Kept' }) },
  'dropped-stash': {
    prepare: editEverywhere,
    async act(old, { p }) {
      assert.ok((await old.stash(p, { message: 'Dropped' })).ok);
      return old.dropStashGroup(p, {});
    },
  },
  'undone-rebase': {
    since,
    prepare: diverge,
    async act(old, { p }) {
      assert.ok((await old.rebase(p, { onto: 'origin/main' })).ok);
      return old.undo(p);
    },
  },
  'interrupted-move': { act: (old, { p }) => old.moveSubmodule(p, 's', 'lib/s'), diesAfter: 'update-index' },
  'interrupted-commit': {
    prepare: editEverywhere,
    act: (old, { p }) => old.commit(p, { message: 'Everywhere', all: true }),
    diesAfter: 'commit',
  },
  'interrupted-checkout': {
    since,
    prepare: ({ p }) => p.git('submodule', 'deinit', '--force', 's'),
    act: (old, { p }) => old.update(p, { paths: ['s'] }),
    diesAfter: 'read-tree',
  },
  'stopped-rebase': {
    since,
    prepare(members) {
      const { p, s, t, other } = members;
      for (const repo of [other.at('s/t'), other.at('s'), other]) repo.push({ 'notes.txt': ten });
      for (const repo of [t, s, p])
        repo.git('pull', '--ff-only', '--no-recurse-submodules', 'origin', 'main');
      diverge(members, 2);
      for (const repo of [p, s, t]) stageAndEdit(repo, 'notes.txt');
    },
    act: (old, { p }) => old.rebase(p, { onto: 'origin/main' }),
    stops: true,
  },
  'stopped-merge': {
    since,
    prepare: (members) => diverge(members, 2),
    act: (old, { p }) => old.merge(p, { revision: 'origin/main' }),
    stops: true,
  },
  'stopped-in-submodule': {
    since,
    prepare: (members) => diverge(members, 2),
    act: (old, { s }) => old.rebase(s, { onto: 'origin/main' }),
    stops: true,
  },
  'stopped-at-top': {
    since,
    prepare(members) {
      editLine(members.p, 1, 'mine');
      editLine(members.other, 1, 'theirs');
      diverge(members);
    },
    act: (old, { p }) => old.rebase(p, { onto: 'origin/main' }),
    stops: true,
  },
};
