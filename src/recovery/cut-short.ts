// A rewrite that a terminal has cut short while it waited for its last part. What only it has must not get lost.
import { mapLimited } from '../base/concurrency';
import type { Fix } from '../base/errors';
import type { Task } from '../base/task';
import type { Content } from '../disk/content';
import { describeCommits, knownToRemotes, newestOf } from '../git/history';
import { type Checkout, placeOf } from '../git/repository';
import type { LeftBehind } from './record';
import type { Step } from './steps/step';
import type { StoppedMerge } from './stopped-merge';

/** An action that writes to the rewrite's own record. */
interface Keeper {
  readonly recoverFix: Fix;
  leaveBehind(item: LeftBehind): Promise<unknown>;
  fileStep(checkout: Checkout, path: string, from?: Content, to?: Content): Promise<Step>;
}

const messagesName = 'unused-commit-messages.txt';

/** The newest of its commits that no branch has. */
async function listUnheld(merge: StoppedMerge): Promise<LeftBehind[]> {
  const lists = await mapLimited(merge.list(), async ({ repository, participant }) => {
    const { start, reached, replayed } = participant;
    const results = Object.values(replayed?.fates ?? {}).flatMap(({ result, leftOut }) =>
      leftOut ? [] : result,
    );
    const unheld = await describeCommits(repository, {
      tips: [reached.commit ?? [], results].flat(),
      not: start.commit === undefined ? [] : [start.commit],
      notIn: ['--branches', ...knownToRemotes],
    });
    return newestOf(unheld).map(({ id }) => ({ at: placeOf(repository), commit: id }));
  });
  return lists.flat();
}

function listMessages({ details }: StoppedMerge): string[] {
  const all = Object.values(details.rewrite?.rewordings ?? {}).flatMap((byCommit) => Object.values(byCommit));
  return [...new Set(all.flatMap(({ message }) => (message === undefined ? [] : `${message.trimEnd()}\n`)))];
}

/** `teller` is the command that has found it so. */
export async function keepCutShort(merge: StoppedMerge, keeper: Keeper, teller: Task): Promise<void> {
  const { leader, details } = merge;
  const [commits, messages] = [await listUnheld(merge), listMessages(merge).join('\n---\n\n')];
  for (const item of commits) await keeper.leaveBehind(item);
  if (messages) {
    const content = { bytes: Buffer.from(messages), mode: 0o100644 };
    await keeper.leaveBehind({ step: await keeper.fileStep(leader, messagesName, content, undefined) });
  }
  const kept = [
    ...(commits.length > 0 ? ['its new commits that are on no branch'] : []),
    ...(messages ? [`the messages that you typed, as ${messagesName}`] : []),
  ].join(', and ');
  const hasRewordings = Object.keys(details.rewrite?.rewordings ?? {}).length > 0;
  const undone = hasRewordings ? 'Nothing was reworded or squashed' : 'Its submodules may not have followed';
  const message = `"${details.title}" has ended unfinished, as other work has gone on before Continue. ${undone}.${kept && ` The Recovery view keeps ${kept}.`}`;
  // At the end, since a rollback takes the results before it out of the report.
  teller.onEnd(() =>
    teller.add(leader.workTree, 'skipped', message, {
      notable: true,
      fixes: kept ? [keeper.recoverFix] : undefined,
      output: messages || undefined,
    }),
  );
}
