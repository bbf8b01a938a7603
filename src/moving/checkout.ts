// Planning the steps that give one repository's files and HEAD another position.
import { join } from 'node:path';
import { count } from '../base/words';
import { listUnreferenced } from '../git/history';
import { meetLocalChanges } from '../git/in-the-way';
import { shortId } from '../git/records';
import type { Head } from '../git/refs';
import { type Checkout, ownFolder } from '../git/repository';
import { hasIndex, writeTreeWith } from '../git/staging';
import { type Change, readStatus } from '../git/status';
import { diffIndex, type PathChange } from '../git/tree-diff';
import { isAt, type Position, treeOf } from '../recovery/checkout-step';
import { indexItem, undoFix } from '../recovery/journaling';
import { type Plan, when } from '../recovery/plan';
import { linkStep } from '../submodules/links';
import type { Draft } from './draft';
import { placeLater, type Site } from './site';

/** What a move from `head` has to spare, what it still has to write, and the user's changes that are in its way. */
export async function readStart(
  checkout: Checkout,
  head: Position,
  changes: readonly PathChange[],
  local?: readonly Change[],
): Promise<{ from: Position; changes: readonly PathChange[]; edited: readonly string[] }> {
  if (changes.length === 0 || head.empty) return { from: head, changes, edited: [] };
  const { inTheWay, anticipated, absent } = meetLocalChanges(
    changes,
    local ?? (await readStatus(checkout)).changes,
  );
  const edits = anticipated.map(({ path, after }) => ({ path, entry: after }));
  const tree =
    edits.length > 0 ? await writeTreeWith(checkout, await treeOf(checkout, head), edits) : undefined;
  const done = new Set(anticipated);
  return {
    from: { ...head, tree, absent },
    changes: changes.filter((change) => !done.has(change)),
    edited: inTheWay,
  };
}

export async function planCheckout(
  draft: Draft,
  site: Site,
  from: Position,
  to: Head & { commit: string },
): Promise<void> {
  if (!from.empty && isAt(from, to)) return;
  const place = placeLater(site);
  await keepStranded(draft.plan, site, from, to.commit);
  draft.plan.add(when.at(site.member, 'checkingOut'), { kind: 'checkout', at: place, from, to });
  draft.arrivals.push({
    place,
    head: from.empty ? undefined : { commit: from.commit, branch: from.branch },
    to: to.commit,
  });
}

/** Journals the commits that only a detached HEAD holds, before it moves on. */
export async function keepStranded(
  plan: Plan,
  site: Site,
  { commit, branch }: Head,
  movedTo: string,
): Promise<void> {
  const { member, later } = site;
  if (commit === undefined || branch !== undefined || commit === movedTo) return;
  const stranded = await listUnreferenced(member.repository, commit, movedTo);
  if (stranded.length === 0) return;
  plan.keep(member.repository, { kind: 'commit', commit, movedTo });
  const message = `Only its detached HEAD held ${count(stranded.length, 'commit')}, up to ${shortId(commit)}. The Recovery view keeps ${stranded.length > 1 ? 'them' : 'it'}.`;
  plan.note(later(member.location), 'done', message, {
    notable: true,
    fixes: [{ ...undoFix(placeLater(site), plan.journalId), title: 'Recover' }],
  });
}

/** Joins a git directory that has no work tree to the site's folder. */
export async function planLink({ plan }: Draft, site: Site, { commit }: Head): Promise<void> {
  const { repository } = site.member;
  const { gitDir, workTree } = placeLater(site);
  const order = when.at(site.member, 'checkingOut');
  // An index outlives a folder that was deleted by hand, and what is staged in it is nowhere else.
  if (await hasIndex(repository)) {
    const staged = (await diffIndex(repository, await treeOf(repository, { commit }))).filter(
      ({ after }) => after,
    );
    plan.keep(
      repository,
      ...staged.map(({ path, before, after }) => indexItem({ repository, path }, after, before)),
    );
    const to = join(site.later(ownFolder(repository, 'scratch')), `index-${plan.journalId}`);
    plan.add(order, {
      kind: 'folder',
      at: { gitDir, commonDir: gitDir },
      from: join(gitDir, 'index'),
      to,
      within: gitDir,
    });
  }
  plan.add(order, linkStep(gitDir, undefined, workTree));
}
