// Merging, rebasing and their conflicts.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { listOf } from '../../base/words';
import { locationOfFile, type WorkFile } from '../../family/locate';
import { describeCommits } from '../../git/history';
import { shortId } from '../../git/records';
import { type Checkout, placeOf } from '../../git/repository';
import { readIndexEntries } from '../../git/staging';
import { nameSides } from '../../git/unfinished';
import { findResolved, stageFiles } from '../../operations/files/stage';
import { abort, applyCommit, merge, proceed, rebase } from '../../operations/integrate';
import { chooseRevision } from '../choose-revision';
import { ensureSaved } from '../documents/unsaved';
import { versionUri } from '../documents/versions';
import { confirm } from '../prompts';
import { dotted, plain, timeAgo } from '../text';
import type { Handlers } from './command';

/** Commits of other branches for a cherry-pick, and of this one for a revert. */
async function chooseCommit(repository: Checkout, verb: 'cherry-pick' | 'revert'): Promise<string> {
  const range = verb === 'revert' ? { tips: ['HEAD'] } : { tips: ['--branches', '--remotes'], not: ['HEAD'] };
  const commits = await describeCommits(repository, { ...range, limit: 500 });
  const first = commits.map(({ id, subject, email, time }) => ({
    value: id,
    label: subject,
    description: dotted(shortId(id), email, timeAgo(time * 1000)),
    icon: 'git-commit',
    group: 'commits',
  }));
  const title = verb === 'revert' ? 'Revert Which Commit?' : 'Cherry-pick Which Commit?';
  return chooseRevision(repository, title, { first, isOther: true });
}

const wholeFamily = ({ repository }: { repository: Checkout }): string[] => [repository.workTree];

const applying = (verb: 'cherry-pick' | 'revert', progress: string): Handlers['cherryPick'] => ({
  progress,
  ask: async ({ repository, revision }) => ({
    revision: revision ?? (await chooseCommit(repository, verb)),
  }),
  run: ({ repository, ...options }, { context }) => applyCommit(repository, verb, options, context),
});

/** The merge editor does not always stage its result. */
async function offerToStage(top: Checkout): Promise<void> {
  const resolved = await findResolved(top);
  if (resolved.length === 0) return;
  const names = listOf(resolved.map((path) => basename(path)));
  await confirm(
    `${names} ${resolved.length > 1 ? 'have' : 'has'} no conflict markers, but ${resolved.length > 1 ? 'are' : 'is'} not staged.`,
    'Staging takes a file as it is on disk.',
    'Stage and Continue',
  );
  await stageFiles(top, resolved);
}

/** The editor has no stable command for its merge editor, so a plain one stands in if this fails. */
async function openConflict({ repository, path }: WorkFile, uri: vscode.Uri): Promise<void> {
  const entries = await readIndexEntries(repository, [path]);
  const { ours, theirs } = await nameSides(repository);
  const stageUri = (stage: number): vscode.Uri =>
    versionUri(uri, {
      kind: 'blob',
      at: placeOf(repository),
      path,
      entry: entries.find((one) => one.stage === stage),
    });
  const openPlain = (): Thenable<void> =>
    vscode.commands.executeCommand('vscode.open', existsSync(uri.fsPath) ? uri : stageUri(1));
  if (![2, 3].every((stage) => entries.some((one) => one.stage === stage))) return openPlain();
  const inputs = {
    base: stageUri(1),
    input1: { uri: stageUri(3), title: plain(theirs) },
    input2: { uri: stageUri(2), title: plain(ours) },
    output: uri,
  };
  await vscode.commands.executeCommand('_open.mergeEditor', inputs).then(undefined, openPlain);
}

export const integrateHandlers = {
  merge: {
    progress: 'Merging',
    ask: async ({ repository, revision }) => ({
      revision: revision ?? (await chooseRevision(repository, 'Merge Which Branch?', { isOther: true })),
    }),
    run: ({ repository, ...options }, { context }) => merge(repository, options, context),
  },
  rebase: {
    progress: 'Rebasing',
    ask: async ({ repository, onto }) => ({
      onto: onto ?? (await chooseRevision(repository, 'Rebase Onto', { isOther: true })),
    }),
    run: ({ repository, ...options }, { context }) => rebase(repository, options, context),
  },
  cherryPick: applying('cherry-pick', 'Cherry-picking'),
  revert: applying('revert', 'Reverting'),
  continue: {
    progress: 'Continuing',
    async ask({ repository }) {
      await ensureSaved([repository.workTree], true);
      await offerToStage(repository);
      return {};
    },
    reads: wholeFamily,
    run: ({ repository, ...options }, { context }) => proceed(repository, context, options),
  },
  abort: {
    progress: 'Aborting',
    reads: wholeFamily,
    run: ({ repository }, { context }) => abort(repository, context),
  },
  completeConflict: {
    target: 'hunk',
    async run({ file: { repository, path } }) {
      // It asks about conflicts that are left, saves and closes.
      const accepted = await vscode.commands.executeCommand<{ successful: boolean } | undefined>(
        'mergeEditor.acceptMerge',
      );
      return accepted?.successful ? stageFiles(repository, [path]) : undefined;
    },
  },
  openConflict: {
    target: 'hunk',
    run: ({ file }, { workspace }) => openConflict(file, workspace.uriOf(locationOfFile(file))),
  },
} satisfies Partial<Handlers>;
