import { basename } from 'node:path';
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { count } from '../../base/words';
import { exists } from '../../disk/files';
import { locateFile, locationOfFile, type WorkFile } from '../../family/locate';
import { topOf } from '../../family/member';
import type { Sides } from '../../git/diff';
import { describeObjects, resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import type { Checkout } from '../../git/repository';
import { isFile, readStatus } from '../../git/status';
import { lineOf } from '../../hunks/diff';
import { compare } from '../../operations/hunks/comparison';
import { findNeighbour } from '../../operations/hunks/navigate';
import { listReview } from '../../operations/review';
import { listCommitDiffs, requireCommits } from '../../operations/review/file-diff';
import { describePin } from '../../operations/review/pin';
import { perform } from '../../recovery/perform';
import { chooseRevision } from '../choose-revision';
import { reviewLimit } from '../documents/diffs';
import type { Handlers, Invocation } from './command';
import { findShown } from './gather';

async function openChanges(
  { diffs }: Invocation,
  file: WorkFile,
  sides: Sides,
  line?: number,
): Promise<void> {
  const { repository, path } = file;
  const { left, index, diff } = await compare(file, sides);
  const isOnDisk = await exists(locationOfFile(file));
  if (!left && !index && !isOnDisk)
    throw new Refusal(`${path} is neither on disk nor known to git. Check the path.`);
  const first = diff?.hunks[0];
  await diffs.open(
    { ...sides, member: topOf(repository), path, from: left?.path, kind: isOnDisk ? 'modified' : 'deleted' },
    line ?? (first && lineOf(diff, first)),
  );
}

async function review(call: Invocation, top: Checkout, revision: string | undefined): Promise<Report> {
  return perform(top.workTree, call.context, async (task) => {
    const diffs = await listReview(task, top, revision);
    const name = call.workspace.labelOf(top.workTree);
    if (diffs.length > 0)
      await call.diffs.openReview(
        revision === undefined
          ? `Changes in ${name}`
          : `Changes in ${name}${revision.includes('..') ? ',' : ' since'} ${revision.replace(/\b[0-9a-f]{40,}\b/g, shortId)}`,
        diffs.slice(0, reviewLimit),
      );
    const message =
      diffs.length === 0
        ? 'There are no changes to review.'
        : `Showing the first ${reviewLimit} of ${diffs.length} files. Review a submodule to see its others.`;
    if (diffs.length > reviewLimit || (diffs.length === 0 && task.ok))
      task.add(top.workTree, 'unchanged', message, { notable: true });
    else task.add(top.workTree, 'unchanged', `Reviewing ${count(diffs.length, 'file')}.`);
  });
}

const goToHunk = (step: 1 | -1): Handlers['nextHunk'] => ({
  async run(_, call) {
    await call.workspace.whenRead();
    const [shown, editor] = [findShown(call), vscode.window.activeTextEditor];
    const staged = shown?.staged ?? false;
    const files = call.workspace.nodes.flatMap(({ member, changes }) =>
      changes.flatMap((change) =>
        member && isFile(change) && (staged ? change.staged : change.unstaged)
          ? { repository: member.repository, path: change.path }
          : [],
      ),
    );
    const file =
      shown && (await locateFile({ git: call.git, priority: 'urgent' }, shown.file).catch(() => undefined));
    const spot = await findNeighbour(
      files,
      file && editor && { file, line: editor.selection.active.line + 1 },
      step,
      staged,
    );
    if (spot) await openChanges(call, spot.file, { staged }, spot.line);
    else vscode.window.setStatusBarMessage(`There are no ${staged ? 'staged' : 'unstaged'} hunks.`, 4000);
  },
});

export const diffHandlers = {
  openChanges: {
    target: 'hunk',
    run: ({ file, line, ...sides }, call) => openChanges(call, file, sides, line),
  },
  compareWithRevision: {
    target: 'hunk',
    run: async ({ file }, call) =>
      openChanges(call, file, {
        revision: await chooseRevision(file.repository, `Compare ${basename(file.path)} With`),
      }),
  },
  reviewChanges: {
    isSilent: true,
    run: ({ repository, revision }, call) => review(call, repository, revision),
  },
  reviewSince: {
    isSilent: true,
    run: async ({ repository }, call) =>
      review(
        call,
        repository,
        await chooseRevision(repository, 'Review Changes Since', {
          hint: 'A revision, or a range such as main...topic',
        }),
      ),
  },
  showCommit: {
    async run({ repository, revision }, { diffs }) {
      const id = await resolveRevision(repository, revision, 'commit');
      const [parent] = await describeObjects(repository, [`${id}^`]);
      const files = await listCommitDiffs(topOf(repository), parent?.id, id, id);
      if (files.length === 0)
        throw new Refusal(
          `Commit ${shortId(id)} changes no file here. If it moves the pin of a submodule that is not cloned, update that first.`,
        );
      await diffs.openReview(`Commit ${shortId(id)}`, files.slice(0, reviewLimit));
    },
  },
  reviewPin: {
    target: 'submodule',
    async run({ repository, path, staged = false }, { diffs, workspace }) {
      const change = (await readStatus(repository)).changes.find(
        (one) => one.path === path && one.isSubmodule && (staged ? one.staged : one.unstaged),
      );
      if (!change) throw new Refusal(`The pin of ${path} has no ${staged ? 'staged' : 'unstaged'} change.`);
      const { submodule, from, to } = await describePin(topOf(repository), change, staged);
      const files = await listCommitDiffs(await requireCommits(submodule, [from, to]), from, to);
      if (files.length === 0) throw new Refusal(`The pin of ${path} moves, but no file in it changes.`);
      await diffs.openReview(`Pin of ${workspace.labelOf(submodule.location)}`, files.slice(0, reviewLimit));
    },
  },
  nextHunk: goToHunk(1),
  previousHunk: goToHunk(-1),
} satisfies Partial<Handlers>;
