// Reading a branch or a pull request through its pins. It is fetched, and the checkout stays as it is.
import { join } from 'node:path';
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { type Context, Task } from '../../base/task';
import { Branches } from '../../branches/branches';
import { gitPath } from '../../disk/paths';
import { placeInFamily } from '../../family/locate';
import { type Member, topOf } from '../../family/member';
import { sharedRemoteOf } from '../../family/roles';
import { findMergeBase, listCommitIds } from '../../git/history';
import { shortId } from '../../git/records';
import { listRefs, shortRef } from '../../git/refs';
import { trackingRef } from '../../git/remotes';
import type { Checkout } from '../../git/repository';
import { runSlowAction } from '../../recovery/action';
import { deepenBetween } from '../../remotes/deepen';
import { networkFor } from '../../remotes/network';
import { type FetchOptions, fetchPins } from '../fetch';
import { type FileDiff, listCommitDiffs } from './file-diff';
import { obtainSource, type Source } from './source';

export interface BranchReview extends Source {
  /** How the user knows what it is compared with, and the commit at which it left that. */
  readonly base: string;
  readonly fork: string;
  readonly diffs: readonly FileDiff[];
  /** The ways to get it onto the disk. */
  readonly fixes: readonly Fix[];
}

export async function reviewBranch(
  top: Checkout,
  options: { readonly revision: string; readonly base?: string } & Pick<
    FetchOptions,
    'approve' | 'useNewUrl'
  >,
  context: Context = {},
): Promise<Report & { files: string[]; review?: BranchReview }> {
  const files: string[] = [];
  let review: BranchReview | undefined;
  const report = await runSlowAction(top, context, async (action) => {
    await action.markFinal();
    const [network, member] = [await networkFor(action, top), await placeInFamily(top)];
    const before = await listRefs(top);
    const source = await obtainSource(action, network, member, options.revision.trim());
    // A stale base would show what upstream has gained since as the branch's own.
    const base = await obtainSource(
      action,
      network,
      member,
      options.base?.trim() ?? (await findUsualBase(member)),
    );
    await deepenBetween(network, member, base.commit, source.commit, [source.commit]);
    const fork = await findMergeBase(top, base.commit, source.commit);
    if (fork === undefined)
      throw new Refusal(`${source.label} has no commit in common with ${base.label}. Name another base.`);

    const fetching = new Task(context);
    const commits = await listCommitIds(top, { tips: [source.commit], not: [fork], options: ['--reverse'] });
    await fetchPins(action, fetching, top, { commits: [fork, ...commits], before }, options, network);
    const diffs = await listCommitDiffs(topOf(top), fork, source.commit, source.commit, (location, error) => {
      files.push(gitPath(top.workTree, location));
      const cause = fetching.results.find(
        ({ repository, outcome }) => repository === location && outcome === 'failed',
      );
      if (cause)
        action.add(location, 'failed', `Its files are not shown. ${cause.message ?? ''}`, {
          fixes: cause.fixes?.map((fix) => asReviewFix(fix, options)),
        });
      else action.add(location, 'skipped', error.message, { notable: true });
    });
    files.push(...diffs.map((diff) => gitPath(top.workTree, join(diff.member.location, diff.path))));
    review = { ...source, base: base.label, fork, diffs, fixes: await listWaysIn(top, source) };
    if (files.length === 0)
      action.add(
        top.workTree,
        'unchanged',
        commits.length === 0
          ? `${base.label} has all commits of ${source.label}.`
          : `${source.label} changes no file.`,
        { notable: true },
      );
  });
  return { ...report, files: files.sort(), review };
}

/** A plain fetch would not look at the commits under review. */
function asReviewFix(fix: Fix, { revision, base }: { revision: string; base?: string }): Fix {
  if (fix.command !== 'fetch') return fix;
  const { repository, useNewUrl } = fix.args;
  return { title: fix.title, command: 'reviewBranch', args: { repository, revision, base, useNewUrl } };
}

async function findUsualBase(member: Member): Promise<string> {
  const branches = await Branches.read(member.repository);
  const [remote = '', names] = [
    sharedRemoteOf(branches.config, member),
    branches.mainlineNames(member.submodule),
  ];
  const refs = names.flatMap((name) => trackingRef(branches.config, remote, name) ?? []);
  const base =
    refs.find((ref) => branches.byRef(ref)) ??
    (branches.remoteDefault && refs[0]) ??
    names.find((name) => branches.local(name));
  if (!base) throw new Refusal('The default branch is not known here. Name the base to compare with.');
  return shortRef(base);
}

/** A local branch of its name may be elsewhere, and is then left alone. */
async function listWaysIn(top: Checkout, { commit, label, branch }: Source): Promise<Fix[]> {
  const [branches, repository] = [await Branches.read(top), top.workTree];
  const usable = branch === undefined ? undefined : branches.usable(branch);
  const name = usable?.id === commit && !usable.checkedOutAt ? branch : undefined;
  const spare = `review-${branch ?? (/^#\d+$/.test(label) ? label.slice(1) : shortId(commit))}`;
  const start =
    name === undefined
      ? { name: branches.obstacleTo(spare) ? `${spare}-${shortId(commit)}` : spare, startPoint: commit }
      : { name };
  return [
    { title: 'Open in a Worktree…', command: 'addWorktree', args: { repository, ...start } },
    name === undefined
      ? { title: 'Check Out', command: 'checkout', args: { repository, revision: commit } }
      : { title: 'Check Out', command: 'switchBranch', args: { repository, name } },
  ];
}
