// Merge, rebase, cherry-pick and revert for the family, and going on with one or aborting it.
import { type Call, Refusal, withArgs } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { placeInFamily } from '../../family/locate';
import { describeCommit } from '../../git/history';
import { canonicalRevision, resolveRevision } from '../../git/objects';
import { shortId, shortRevision } from '../../git/records';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { readUnfinished } from '../../git/unfinished';
import { type MoveOptions, sourcesFor } from '../../moving/goal';
import type { Integration } from '../../moving/integration';
import { moveFamily, type Mover } from '../../moving/mover';
import { type Action, runSlowAction } from '../../recovery/action';
import type { Merge } from '../../recovery/record';
import { StoppedMerge } from '../../recovery/stopped-merge';
import { inLine } from '../../rewriting/script';
import { Driver } from './driver';
import type { ReplacedOptions } from './replaced';
import { checkNothingUnderWay, rebaseRequest, rewriteFamily, type RewriteRequest } from './rewrite';
import { deepenForVerb } from './shallow';
import { survey } from './survey';

export interface Request extends Pick<Merge, 'title' | 'summary'> {
  readonly integration: Integration;
  /** For a pull: where its submodules follow from. */
  readonly since?: string;
  readonly isPull?: boolean;
}

/** For a caller inside `moveFamily`. */
export async function mergeFamily(
  action: Action,
  mover: Mover,
  top: Checkout,
  request: Request,
): Promise<void> {
  const { title, summary, integration, since, isPull = false } = request;
  await checkNothingUnderWay(action, top);
  const member = await placeInFamily(top);
  await survey(action, mover, member, integration);
  if (!action.ok) return;
  const stopped = await StoppedMerge.begin(action.file, top, { title, summary, integration });
  const driver = new Driver(action, mover, stopped, { onlyMoved: !isPull });
  const work = async (): Promise<boolean> => {
    const hasEnded = await driver.start(member, integration, since);
    if (hasEnded && (await readUnfinished(top)))
      action.add(
        top.workTree,
        'done',
        'Merged without a commit, as your merge options say. Commit to finish.',
        { notable: true },
      );
    return hasEnded;
  };
  await driver.drive(member, work, { offersUndo: !isPull });
}

function begin(
  top: Checkout,
  again: Call<'merge' | 'rebase' | 'cherryPick' | 'revert'>,
  context: Context,
  describe: () => Promise<Request | RewriteRequest>,
): Promise<Report> {
  const call = withArgs(again, { repository: top.workTree });
  const sources = sourcesFor(again.args, { ...call, title: 'Go On Without It' });
  return runSlowAction(top, context, async (action) => {
    const revision = again.command === 'rebase' ? again.args.onto : again.args.revision;
    await deepenForVerb(
      action,
      top,
      revision ?? '',
      again.command === 'cherryPick' || again.command === 'revert',
    );
    await moveFamily(action, top, sources, async (mover) => {
      const request = await describe();
      await action.begin(request.title, call, top);
      await ('rewrite' in request
        ? rewriteFamily(action, mover, top, request)
        : mergeFamily(action, mover, top, request));
    });
  });
}

async function resolveBoth(
  top: Checkout,
  revision: string,
): Promise<{ commit: string; head: string; branch: string }> {
  const [commit, head] = await Promise.all([resolveRevision(top, revision, 'commit'), readHead(top)]);
  if (head.commit === undefined) throw new Refusal('There is no commit here yet. Commit something first.');
  return { commit, head: head.commit, branch: head.branch ?? shortId(head.commit) };
}

export function merge(
  top: Checkout,
  options: MoveOptions & ReplacedOptions & { revision: string; message?: string },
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
  options: MoveOptions & ReplacedOptions & { onto: string },
  context: Context = {},
): Promise<Report> {
  return begin(top, { command: 'rebase', args: { ...options } }, context, async () => {
    const { commit, branch } = await resolveBoth(top, options.onto);
    const what = `${branch} onto ${shortRevision(options.onto)}`;
    return {
      title: `Rebase ${what}`,
      summary: `Rebased ${what}.`,
      ...(await rebaseRequest(top, { upstream: commit })),
    };
  });
}

export function applyCommit(
  top: Checkout,
  verb: 'cherry-pick' | 'revert',
  options: MoveOptions & ReplacedOptions & { revision: string },
  context: Context = {},
): Promise<Report> {
  const [command, title, done] =
    verb === 'revert'
      ? (['revert', 'Revert', 'Reverted'] as const)
      : (['cherryPick', 'Cherry-pick', 'Cherry-picked'] as const);
  return begin(top, { command, args: { ...options } }, context, async () => {
    const { commit, head } = await resolveBoth(top, options.revision);
    const what = `${shortId(commit)} "${(await describeCommit(top, commit)).subject}"`;
    return {
      title: `${title} ${what}`,
      summary: `${done} ${what}.`,
      rewrite: { verb },
      script: inLine([{ id: commit }], head),
    };
  });
}

export type { ReplacedOptions };
export { deepenForVerb };
export { abort, proceed } from './settle';
export { checkNothingUnderWay, rebaseRequest, rewriteFamily } from './rewrite';
