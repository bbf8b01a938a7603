// Which of the replayed commits get the new messages, and which become one.
import { mapLimited } from '../base/concurrency';
import type { Task } from '../base/task';
import { listOf } from '../base/words';
import { type Member, requirePopulated } from '../family/member';
import { findSubmodule } from '../family/submodules';
import { listCommitIds } from '../git/history';
import type { Checkout, Repository } from '../git/repository';
import { readCommit, readCommits } from '../git/rewrite';
import type { Fate, Rewording, Rewrite } from '../recovery/rewrite-record';
import type { Ledger } from './ledger';

/** By git directory, and by the commits that the old ones have become. */
export async function findRewordings(
  task: Task,
  ledger: Ledger,
  leader: Member<Checkout>,
  { rewordings = {} }: Rewrite,
): Promise<Map<string, { member: Member<Checkout>; byCommit: Map<string, Rewording> }>> {
  const entries = await mapLimited(Object.entries(rewordings), async ([path, byOld]) => {
    const member = path === '' ? leader : requirePopulated(await findSubmodule(leader, path));
    const { fates = {} } = ledger.find(member.repository) ?? {};
    const unclear = await listUnclear(member.repository, fates);
    const groups = Object.entries(byOld).map(([old, { joins = [] }]) => [...joins, old]);
    const skipped = new Set(groups.filter((group) => group.some((id) => unclear.has(id))).flat());
    await tellOfSkipped(task, member, [...skipped], byOld);

    const now = (id: string): string[] =>
      fates[id]?.leftOut || skipped.has(id) ? [] : [fates[id]?.result ?? id];
    const byCommit = Object.entries(byOld).flatMap(([old, { message, joins = [] }]) =>
      now(old).map((id) => [id, { message, joins: joins.flatMap(now) }] as const),
    );
    return [member.repository.gitDir, { member, byCommit: new Map(byCommit) }] as const;
  });
  return new Map(entries);
}

/** The old commits for which no one commit stands: during a stop, the user has made several, or amended or reset one. */
async function listUnclear(repository: Repository, fates: Record<string, Fate>): Promise<Set<string>> {
  const [all, unclear] = [Object.entries(fates), new Set<string>()];
  for (const [
    id,
    {
      on: [on],
      result,
      byGit,
      isAmended,
    },
  ] of all) {
    if (isAmended) unclear.add(id);
    if (!byGit || on === undefined || on === result) continue;
    if ((await readCommit(repository, result)).parents[0] === on) continue;
    unclear.add(id);
    const gone = new Set(await listCommitIds(repository, { tips: [on], not: [result] }));
    for (const [earlier, fate] of all) if (gone.has(fate.result)) unclear.add(earlier);
  }
  return unclear;
}

async function tellOfSkipped(
  task: Task,
  { repository, location }: Member,
  ids: readonly string[],
  byOld: Readonly<Record<string, Rewording>>,
): Promise<void> {
  if (ids.length === 0) return;
  const subjects = (await readCommits(repository, ids)).map(({ subject }) => `"${subject}"`);
  task.add(
    location,
    'skipped',
    `Did not reword or squash ${listOf(subjects)}, since commits were added, amended or taken back there during a stop. Edit the commits again.`,
    {
      notable: true,
      output: [...new Set(ids.flatMap((id) => byOld[id]?.message ?? []))].join('\n\n') || undefined,
    },
  );
}
