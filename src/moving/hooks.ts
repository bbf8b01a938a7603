// A hook may fail after a checkout, or move submodules itself. Neither undoes a move; both are reported.
import { mapLimited } from '../base/concurrency';
import { GitError, messageOf } from '../base/errors';
import type { Task } from '../base/task';
import { topOf } from '../family/member';
import { listStored } from '../family/walk';
import { readConfig } from '../git/config';
import { mayHaveHook, runHook } from '../git/hooks';
import { isLinked } from '../git/links';
import { shortId } from '../git/records';
import { readHead } from '../git/refs';
import { type Checkout, isCheckout } from '../git/repository';
import { isAt } from '../recovery/checkout-step';
import { Plan } from '../recovery/plan';
import { findCheckoutOf } from '../submodules/links';
import { keepStranded } from './checkout';
import type { Arrival } from './draft';
import { siteOf } from './site';

/** Runs `work`, then tells where submodules of `checkout` were moved meanwhile, and journals the commits they left. */
export async function watchingHeads(
  task: Task,
  checkout: Checkout,
  work: () => Promise<void>,
): Promise<void> {
  const members = (await listStored(topOf(checkout))).slice(1);
  const before = await mapLimited(members, async (member) => ({
    member,
    from: await readHead(member.repository),
  }));
  try {
    await work();
  } finally {
    const plan = new Plan(checkout, 'Keep the commits that a hook left behind');
    await mapLimited(before, async ({ member, from }) => {
      // It may have been checked out, or moved to another folder, meanwhile.
      const { repository } = member;
      const now =
        isCheckout(repository) && (await isLinked(repository))
          ? repository
          : await findCheckoutOf(repository);
      const to = now && (await readHead(now));
      if (to?.commit === undefined || !now || isAt(from, to)) return;
      const where = to.branch ?? `${shortId(to.commit)}, detached`;
      plan.note(now.workTree, 'done', `A hook moved it to ${where}.`, { notable: from.branch !== undefined });
      await keepStranded(plan, siteOf(topOf(now)), from, to.commit);
    });
    await plan.apply(task);
  }
}

/** Runs the post-checkout hooks as `git checkout --recurse-submodules` would: last, and from the leaves up. */
export async function runCheckoutHooks(
  task: Task,
  top: Checkout,
  arrivals: readonly Arrival[],
): Promise<void> {
  if (arrivals.length === 0) return;
  const config = await readConfig(top);
  const hooked = await mapLimited(arrivals, async (arrival) =>
    (await mayHaveHook({ ...top, ...arrival.place }, config, 'post-checkout')) ? [arrival] : [],
  );
  for (const { place, head, to } of hooked
    .flat()
    .sort((a, b) => b.place.workTree.length - a.place.workTree.length)) {
    const checkout = { ...top, ...place };
    await watchingHeads(task, checkout, () =>
      runHook(checkout, 'post-checkout', [head?.commit ?? '0'.repeat(to.length), to, '1'], task.signal).catch(
        (error: unknown) => {
          const output = error instanceof GitError ? error.output.trim() : messageOf(error);
          const message = `Its post-checkout hook failed${output ? `: ${output.split('\n').at(-1) ?? ''}` : '.'}`;
          task.add(place.workTree, 'done', message, { notable: true, output: output || undefined });
        },
      ),
    );
  }
}
