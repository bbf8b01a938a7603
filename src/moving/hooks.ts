// A hook may fail after a checkout, or move submodules itself. Neither undoes a move; both are reported.
import { mapLimited } from '../base/concurrency';
import { GitError, messageOf } from '../base/errors';
import { topOf } from '../family/member';
import { listStored } from '../family/walk';
import { readConfig } from '../git/config';
import { listUnreferenced } from '../git/history';
import { mayHaveHook, runHook } from '../git/hooks';
import { findCheckoutOf, isLinked } from '../git/links';
import { shortId } from '../git/records';
import { isAt, readHead } from '../git/refs';
import { type Checkout, isCheckout } from '../git/repository';
import type { Action } from '../recovery/action';
import { headStep } from '../recovery/steps/step';
import type { DueHook } from './draft';

/** Runs `work`, then tells where submodules of `checkout` were moved meanwhile, and keeps the commits they left. */
export async function watchingHeads(
  action: Action,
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
    await mapLimited(before, async ({ member, from }) => {
      // It may have been checked out, or moved to another folder, meanwhile.
      const { repository } = member;
      const now =
        isCheckout(repository) && (await isLinked(repository))
          ? repository
          : await findCheckoutOf(repository);
      const to = now && (await readHead(now));
      if (to?.commit === undefined || !now || isAt(from, to)) return;
      await action.noteTaken({ ...headStep(now, from, to), kind: 'checkout' });
      const where = to.branch ?? `${shortId(to.commit)}, detached`;
      action.add(now.workTree, 'done', `A hook moved it to ${where}.`, {
        notable: from.branch !== undefined,
      });
      if (from.branch === undefined && from.commit !== undefined)
        await action.reportStranded(now, await listUnreferenced(now, from.commit, to.commit), to.commit);
    });
  }
}

/** Runs the post-checkout hooks as `git checkout --recurse-submodules` would: last, and from the leaves up. */
export async function runCheckoutHooks(
  action: Action,
  top: Checkout,
  dueHooks: readonly DueHook[],
): Promise<void> {
  if (dueHooks.length === 0) return;
  const config = await readConfig(top);
  const hooked = await mapLimited(dueHooks, async (hook) =>
    (await mayHaveHook({ ...top, ...hook.place }, config, 'post-checkout')) ? [hook] : [],
  );
  for (const { place, head, to } of hooked
    .flat()
    .sort((a, b) => b.place.workTree.length - a.place.workTree.length)) {
    const checkout = { ...top, ...place };
    await watchingHeads(action, checkout, () =>
      runHook(checkout, 'post-checkout', [head?.commit ?? '0'.repeat(to.length), to, '1'], {
        signal: action.signal,
      }).catch((error: unknown) => {
        const output = error instanceof GitError ? error.output.trim() : messageOf(error);
        const message = `Its post-checkout hook failed${output ? `: ${output.split('\n').at(-1) ?? ''}` : '.'}`;
        action.add(place.workTree, 'done', message, { notable: true, output: output || undefined });
      }),
    );
  }
}
