// Merge, rebase, cherry-pick and revert for the family, and going on with one or aborting it.
import { basename } from 'node:path';
import { type Call, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { placeInFamily } from '../../family/locate';
import { topOf } from '../../family/member';
import { listSubmodulesAt } from '../../family/submodules';
import { parentsFirst, readFamily } from '../../family/walk';
import { describeCommit } from '../../git/history';
import { canonicalRevision, resolveRevision } from '../../git/objects';
import { shortId, shortRevision } from '../../git/records';
import { readHead } from '../../git/refs';
import { type Checkout, isCheckout, type Repository } from '../../git/repository';
import {
  checkFinished,
  isApplyingPatches,
  readOrigin,
  readUnfinished,
  settlingFixes,
} from '../../git/unfinished';
import { type MoveOptions, sourcesFor } from '../../moving/goal';
import type { Integration } from '../../moving/integration';
import { moveFamily, type Mover } from '../../moving/mover';
import { isAt } from '../../recovery/checkout-step';
import { undoFix } from '../../recovery/journaling';
import { hasMoved, Operation, type OperationRecord } from '../../recovery/operation';
import { resumable } from '../../recovery/pending';
import { perform } from '../../recovery/perform';
import { newId } from '../../recovery/records';
import { pickOf } from './decision';
import { Driver } from './driver';
import { conclude, findStopped, isUnderWay, retire, takeBack } from './ending';
import { survey } from './survey';

export interface Request extends Pick<OperationRecord, 'title' | 'summary'> {
  readonly integration: Integration;
  /** For a pull: where its submodules follow from. */
  readonly since?: string;
  readonly isPull?: boolean;
}

/** For a caller inside `moveFamily`. */
export async function integrate(task: Task, mover: Mover, top: Checkout, request: Request): Promise<void> {
  const { title, summary, integration, since, isPull = false } = request;
  await checkFinished(top);
  const earlier = await Operation.read(top);
  if (earlier && (await isUnderWay(earlier)))
    throw new Refusal(
      `"${earlier.record.title}" has not ended in its submodules. Continue or abort it first.`,
      settlingFixes(top.workTree),
    );
  if (earlier) await retire(earlier);
  const member = await placeInFamily(top);
  await survey(task, mover, member, integration);
  if (!task.ok) return;
  const operation = new Operation(top, { id: newId(), title, summary, integration, participants: [] });
  try {
    const hasEnded = await new Driver(task, mover, operation, { onlyMoved: !isPull }).start(
      member,
      integration,
      since,
    );
    if (hasEnded && (await readUnfinished(top)))
      task.add(
        top.workTree,
        'done',
        'Merged without a commit, as your merge options say. Commit to finish.',
        { notable: true },
      );
    else if (hasEnded) await conclude(task, operation, { offersUndo: !isPull });
  } finally {
    const [own, ...others] = await operation.listMoves();
    if (own && !hasMoved(own.item) && others.length === 0 && !(await readUnfinished(top)))
      await operation.end();
  }
}

const goingOn = (top: Checkout): Call => ({
  command: 'continue',
  args: { repository: top.workTree },
});

function begin(
  top: Checkout,
  again: Call<'merge' | 'rebase' | 'cherryPick' | 'revert'>,
  context: Context,
  describe: () => Promise<Request>,
): Promise<Report> {
  const sources = sourcesFor(again.args, {
    ...again,
    title: 'Go On Without It',
    args: { ...again.args, repository: top.workTree },
  });
  return perform(top.workTree, context, async (task) => {
    const request = await describe();
    await resumable(top, { title: request.title, again: goingOn(top) }, () =>
      moveFamily(task, top, sources, (mover) => integrate(task, mover, top, request)),
    );
  });
}

async function resolveBoth(top: Checkout, revision: string): Promise<{ commit: string; branch: string }> {
  const [commit, head] = await Promise.all([resolveRevision(top, revision, 'commit'), readHead(top)]);
  if (head.commit === undefined) throw new Refusal('There is no commit here yet. Commit something first.');
  return { commit, branch: head.branch ?? shortId(head.commit) };
}

export function merge(
  top: Checkout,
  options: MoveOptions & { revision: string; message?: string },
  context: Context = {},
): Promise<Report> {
  const { revision, message } = options;
  return begin(top, { command: 'merge', args: { ...options } }, context, async () => {
    const { commit, branch } = await resolveBoth(top, revision);
    // By its name, for git's own message and for a signed tag.
    const args = [
      'merge',
      '--no-edit',
      ...(message?.trim() ? [`--message=${message}`] : []),
      revision.startsWith('-') ? commit : canonicalRevision(revision),
    ];
    const what = `${shortRevision(revision)} into ${branch}`;
    return { title: `Merge ${what}`, summary: `Merged ${what}.`, integration: { args, commit } };
  });
}

export function rebase(
  top: Checkout,
  options: MoveOptions & { onto: string },
  context: Context = {},
): Promise<Report> {
  return begin(top, { command: 'rebase', args: { ...options } }, context, async () => {
    const { commit, branch } = await resolveBoth(top, options.onto);
    const what = `${branch} onto ${shortRevision(options.onto)}`;
    return {
      title: `Rebase ${what}`,
      summary: `Rebased ${what}.`,
      integration: { args: ['rebase', commit], commit },
    };
  });
}

export function applyCommit(
  top: Checkout,
  verb: 'cherry-pick' | 'revert',
  options: MoveOptions & { revision: string },
  context: Context = {},
): Promise<Report> {
  const [command, title, done] =
    verb === 'revert'
      ? (['revert', 'Revert', 'Reverted'] as const)
      : (['cherryPick', 'Cherry-pick', 'Cherry-picked'] as const);
  return begin(top, { command, args: { ...options } }, context, async () => {
    const { commit } = await resolveBoth(top, options.revision);
    const what = `${shortId(commit)} "${(await describeCommit(top, commit)).subject}"`;
    return {
      title: `${title} ${what}`,
      summary: `${done} ${what}.`,
      integration: await pickOf(top, verb, commit),
    };
  });
}

/** The outermost repository around this one that has an operation, or else the first one inside it. */
async function findHolder(checkout: Checkout): Promise<Checkout | undefined> {
  const holds = async (one: Checkout): Promise<boolean> =>
    ((await readUnfinished(one)) ?? (await Operation.read(one))) !== undefined;
  let outermost: Checkout | undefined;
  for (
    let one: Repository | undefined = checkout;
    isCheckout(one);
    one = (await placeInFamily(one)).submodule?.parent.repository
  )
    if (await (outermost ? readUnfinished(one) : holds(one))) outermost = one;
  if (outermost) return outermost;
  for (const { repository } of parentsFirst(await readFamily(topOf(checkout))))
    if (await holds(repository)) return repository;
  return undefined;
}

/** Takes over one that was begun in a terminal. */
async function openOperation(top: Checkout): Promise<Operation | undefined> {
  if (await isApplyingPatches(top))
    throw new Refusal('git am is applying patches here. Finish or abort that in a terminal.');
  const [known, verb] = [await Operation.read(top), await readUnfinished(top)];
  if (!verb) return known;
  const origin = await readOrigin(top);
  if (known && isAt(known.record.participants[0]?.start ?? {}, origin)) return known;
  if (known) await retire(known);
  const title = `${verb.charAt(0).toUpperCase()}${verb.slice(1)} in ${basename(top.workTree)}`;
  const operation = new Operation(top, {
    id: newId(),
    title,
    summary: `Finished the ${verb}.`,
    participants: [],
  });
  await operation.join(top);
  return operation;
}

function settle(
  checkout: Checkout,
  context: Context,
  command: 'continue' | 'abort',
  work: (task: Task, mover: Mover, operation: Operation) => Promise<void>,
): Promise<Report> {
  return perform(checkout.workTree, context, async (task) => {
    const top = await findHolder(checkout);
    if (!top)
      return task.add(checkout.workTree, 'unchanged', 'No merge or rebase is in progress.', {
        notable: true,
      });
    const again = { command, args: { repository: top.workTree } };
    await resumable(top, { title: command === 'abort' ? 'Abort' : 'Continue', again }, () =>
      moveFamily(task, top, { skip: 'missing' }, async (mover) => {
        const operation = await openOperation(top);
        if (operation) await work(task, mover, operation);
      }),
    );
  });
}

export const proceed = (checkout: Checkout, context: Context = {}): Promise<Report> =>
  settle(checkout, context, 'continue', async (task, mover, operation) => {
    const {
      top,
      record: { integration, participants },
    } = operation;
    const [driver, member] = [new Driver(task, mover, operation), await placeInFamily(top)];
    const start = participants[0]?.start ?? {};
    let hasEnded = true;
    const stopped = await findStopped(operation);
    if (stopped) hasEnded = await driver.proceed(stopped);
    else if (integration && isAt(await readHead(top), start))
      hasEnded = await driver.start(member, integration);
    else if (start.commit !== undefined)
      await mover.catchUp(member, {
        goal: driver.goal,
        before: await listSubmodulesAt(member, start.commit),
      });
    if (hasEnded && !(await findStopped(operation))) await conclude(task, operation);
  });

export const abort = (checkout: Checkout, context: Context = {}): Promise<Report> =>
  settle(checkout, context, 'abort', async (task, mover, operation) => {
    const {
      top,
      record: { id, title },
    } = operation;
    if (await isUnderWay(operation)) return takeBack(task, mover, operation);
    if (await retire(operation))
      throw new Refusal(`"${title}" has finished already. Undo takes it back.`, [undoFix(top, id)]);
  });
