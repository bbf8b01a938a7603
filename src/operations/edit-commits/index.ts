// Edit Commits: reorder, reword, squash and drop a branch's commits, with the commits inside their pins.
import { type Call, Refusal, withArgs } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { count } from '../../base/words';
import type { EditStep } from '../../catalog/fields';
import { placeInFamily } from '../../family/locate';
import { isAncestor } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { readCommit, readRange, type WholeCommit } from '../../git/rewrite';
import { type MoveOptions, sourcesFor } from '../../moving/goal';
import { moveFamily } from '../../moving/mover';
import { runSlowAction } from '../../recovery/action';
import { checkNotCutOff } from '../../rewriting/script';
import { checkNothingUnderWay, rewriteFamily } from '../integrate';
import { fromRoot } from './listing';
import { findRewordings } from './rewordings';
import { nameOf, readSteps, scriptOf } from './steps';

interface Options extends MoveOptions {
  readonly force?: boolean;
}

interface Request {
  readonly title: string;
  readonly summary: string;
  /** Parents first. The last is HEAD's. */
  readonly commits: readonly WholeCommit[];
  readonly steps: readonly EditStep[];
}

type EditCall = Call<'editCommits' | 'rewordCommit' | 'squashCommit' | 'dropCommit'>;

function begin(
  top: Checkout,
  again: EditCall,
  context: Context,
  describe: (head: string, branch: string) => Promise<Request>,
): Promise<Report> {
  const call = withArgs(again, { repository: top.workTree });
  const { force = false } = again.args;
  return runSlowAction(top, context, async (action) => {
    await moveFamily(
      action,
      top,
      sourcesFor(again.args, { ...call, title: 'Go On Without It' }),
      async (mover) => {
        // In the middle of a rebase, the list would be held against the wrong commits.
        await checkNothingUnderWay(action, top);
        const { commit: head, branch } = await readHead(top);
        if (head === undefined) throw new Refusal('There is no commit here yet. Commit something first.');
        const { title, summary, commits, steps } = await describe(head, branch ?? shortId(head));
        const edits = await readSteps(top, commits, steps);
        if (edits.length === 0) return action.add(top.workTree, 'unchanged');
        for (const [at, { commit, action: verb }] of edits.entries())
          if (verb !== 'pick' || commit !== commits[at]) await checkNotCutOff(top, commit);
        const script = scriptOf(commits, edits);
        const rewordings = await findRewordings(await placeInFamily(top), edits);
        await action.begin(title, call, top, { needsCommit: true });
        // The button may be pressed when a name such as HEAD means another commit.
        const named =
          call.command === 'editCommits'
            ? { steps: edits.map(({ commit, ...step }) => ({ ...step, revision: commit.id })) }
            : { revision: edits.find((edit) => edit.action !== 'pick')?.commit.id };
        await rewriteFamily(action, mover, top, {
          title,
          summary,
          rewrite: { verb: 'edit', rewordings, mayRewritePublished: force },
          script,
          anyway: force
            ? undefined
            : { ...withArgs(call, { ...named, force: true }), title: 'Rewrite Anyway' },
        });
      },
    );
  });
}

export function editCommits(
  top: Checkout,
  options: Options & { readonly base: string; readonly steps: readonly EditStep[] },
  context: Context = {},
): Promise<Report> {
  return begin(top, { command: 'editCommits', args: { ...options } }, context, async (head, branch) => {
    const not = options.base === fromRoot ? [] : [await resolveRevision(top, options.base, 'commit')];
    const commits = await readRange(top, [head], not);
    const what = `${count(commits.length, 'commit')} of ${branch}`;
    return { title: `Edit ${what}`, summary: `Edited ${what}.`, commits, steps: options.steps };
  });
}

const verbs = {
  reword: ['rewordCommit', 'Reword', 'Reworded'],
  squash: ['squashCommit', 'Squash', 'Squashed'],
  drop: ['dropCommit', 'Drop', 'Dropped'],
} as const;

/** Changes one commit, and keeps all that follow it. */
export function editCommit(
  top: Checkout,
  action: keyof typeof verbs,
  options: Options & { readonly revision: string; readonly message?: string },
  context: Context = {},
): Promise<Report> {
  const [command, title, done] = verbs[action];
  return begin(top, { command, args: { ...options } }, context, async (head, branch) => {
    const commit = await readCommit(top, await resolveRevision(top, options.revision, 'commit'));
    if (!(await isAncestor(top, commit.id, head)))
      throw new Refusal(`${nameOf(commit)} is not on ${branch}. Switch to a branch that has it first.`);
    if (options.message?.trim() === '') throw new Refusal('A commit message cannot be empty. Write one.');
    const [parent] = commit.parents;
    const oldest = action === 'squash' && parent !== undefined ? await readCommit(top, parent) : commit;
    const commits = await readRange(top, [head], oldest.parents);
    const steps = commits.map(({ id }): EditStep =>
      id === commit.id
        ? { revision: id, action, message: options.message }
        : { revision: id, action: 'pick' },
    );
    const what = `${nameOf(commit)}${oldest === commit ? '' : ` into "${oldest.subject}"`}`;
    return { title: `${title} ${what}`, summary: `${done} ${what}.`, commits, steps };
  });
}

export { fromRoot, listOwnCommits } from './listing';
