// A branch or pull request: its diff in the editor, and its commits in the Branch view.
import { reportOf } from '../../base/report';
import { count } from '../../base/words';
import { topOf } from '../../family/member';
import { readLog } from '../../git/log';
import { listRefs, shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { type BranchReview, reviewBranch } from '../../operations/review/branch';
import { reviewLimit } from '../documents/diffs';
import { pickOrType } from '../prompts';
import { asCommand } from '../reports';
import { CommitRows } from '../views/commit-rows';
import { paged, Row } from '../views/row';
import type { Handlers, Invocation } from './command';
import { approvalFor } from './remote';

async function listRows(
  { workspace, diffs }: Invocation,
  top: Checkout,
  review: BranchReview,
): Promise<Row[]> {
  const { commit, fork, fixes } = review;
  const rows = new CommitRows(workspace, diffs);
  const showing = {
    title: 'All Changes',
    command: 'reviewChanges',
    args: { repository: top.workTree, revision: `${fork}...${commit}` },
  } as const;
  const icons = ['diff-multiple', 'empty-window', 'git-branch'];
  const commits = await readLog(top, { revisions: [commit, `^${fork}`] });
  return [
    ...[showing, ...fixes].map(
      (fix, at) =>
        new Row(`review ${fix.title}`, {
          label: fix.title,
          description: at === 0 ? count(review.diffs.length, 'file') : undefined,
          icon: icons[at],
          click: asCommand(fix),
        }),
    ),
    ...paged('review', commits, (one) => rows.commitRow('review', { commit: one }, { member: topOf(top) })),
  ];
}

export const reviewBranchHandlers = {
  reviewBranch: {
    progress: 'Fetching for a review',
    isSilent: true,
    async ask({ repository, revision }) {
      if (revision !== undefined) return {};
      const refs = await listRefs(repository, '--sort=-committerdate', 'refs/remotes', 'refs/heads');
      const options = refs.flatMap(({ name, target }) =>
        target
          ? []
          : {
              value: shortRef(name),
              label: shortRef(name),
              icon: name.startsWith('refs/heads/') ? 'git-branch' : 'cloud',
            },
      );
      const hint = "A branch, a pull request's number, or a ref such as refs/pull/7/head";
      return {
        revision: await pickOrType('Review a Branch or Pull Request', options, hint, (text) =>
          /^[#!]?\d+$/.test(text) ? 'Pull request' : undefined,
        ),
      };
    },
    async run({ repository, ...options }, call) {
      const { review, ...report } = await reviewBranch(
        repository,
        { ...options, approve: approvalFor(call.interactive) },
        call.context,
      );
      if (!review || review.commit === review.fork) return report;
      const [title, rows] = [`${review.label} into ${review.base}`, await listRows(call, repository, review)];
      await call.views.branch.show(title, rows, () => Promise.resolve(rows));
      if (review.diffs.length > 0) await call.diffs.openReview(title, review.diffs.slice(0, reviewLimit));
      const message = `Showing the first ${reviewLimit} of ${review.diffs.length} files. Open its commits to see the others.`;
      const cut =
        review.diffs.length > reviewLimit
          ? [{ repository: repository.workTree, outcome: 'unchanged' as const, message, notable: true }]
          : [];
      return { ...report, ...reportOf([...report.results, ...cut]) };
    },
  },
} satisfies Partial<Handlers>;
