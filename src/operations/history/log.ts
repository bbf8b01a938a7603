import { join, resolve } from 'node:path';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { exists } from '../../disk/files';
import { gitPath, isInside } from '../../disk/paths';
import { fetchFix, updateFix } from '../../family/fixes';
import { labelOf, topOf } from '../../family/member';
import { readLog, resolveRange } from '../../git/log';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { perform } from '../../recovery/perform';
import { findHolder, listVersions, pathsOf } from './holder';
import { mayHavePath, traceCommits, type Traced, type TracedPin } from './trace';

interface LogOptions {
  readonly revision?: string;
  readonly path?: string;
  readonly limit?: number;
}

interface LogEntry {
  readonly id: string;
  readonly subject: string;
  readonly pins: readonly {
    /** In the repository of the commit. */
    readonly path: string;
    readonly from?: string;
    readonly to?: string;
    readonly commits: readonly LogEntry[];
    readonly lost: readonly LogEntry[];
    /** A pin that is not here, so that the commits are unknown. */
    readonly lacking?: string;
  }[];
}

const entryOf = ({ commit: { id, subject }, pins }: Traced): LogEntry => ({
  id,
  subject,
  pins: pins.map(({ submodule: { path }, from, to, gained, lost, lacking }) => ({
    path,
    from,
    to,
    commits: gained.map(entryOf),
    lost: lost.map(entryOf),
    lacking,
  })),
});

const pinsIn = (commits: readonly Traced[]): TracedPin[] =>
  commits.flatMap(({ pins }) => pins.flatMap((pin) => [pin, ...pinsIn([...pin.gained, ...pin.lost])]));

export async function log(
  top: Checkout,
  options: LogOptions,
  context: Context = {},
): Promise<Report & { commits: LogEntry[] }> {
  let traced: Traced[] = [];
  const report = await perform(top.workTree, context, async (task) => {
    traced = await readHistory(top, options);
    task.add(top.workTree, 'unchanged');
    const noted = new Set<string>();
    for (const commit of traced)
      for (const { submodule, lacking } of pinsIn([commit])) {
        if (lacking === undefined || noted.has(submodule.location)) continue;
        noted.add(submodule.location);
        const [message, fix] = submodule.repository
          ? [`It lacks commit ${shortId(lacking)}.`, fetchFix(top.workTree, commit.commit.id)]
          : ['It is not cloned.', updateFix(top.workTree, labelOf(submodule))];
        task.add(submodule.location, 'skipped', message, { fixes: [fix] });
      }
  });
  return { ...report, commits: traced.map(entryOf) };
}

export function relativePath({ workTree }: Checkout, given: string): string {
  if (!isInside(workTree, resolve(workTree, given)))
    throw new Refusal(`'${given}' is outside this repository. Check the path.`);
  return gitPath(workTree, resolve(workTree, given));
}

/** So many commits are followed through their pins at a time, until enough of them change the path. */
const batchSize = 1000;

export async function readHistory(
  top: Checkout,
  { revision, path: given = '', limit = 100 }: LogOptions,
): Promise<Traced[]> {
  const [member, path] = [topOf(top), relativePath(top, given)];
  const revisions =
    revision === undefined ? [(await readHead(top)).commit ?? []].flat() : await resolveRange(top, revision);
  if (path === '') return traceCommits(member, await readLog(top, { revisions, limit, withChanges: true }));

  const versions = await listVersions(
    member,
    revisions.map((one) => one.replace('^', '')),
  );
  const holder = await findHolder(member, path, () => Promise.resolve(versions));
  const paths = [path, ...(holder ? pathsOf(holder.submodule, versions) : [])];
  const focus = { path, inside: holder && { name: holder.submodule.name, rest: holder.rest } };
  const size = holder?.rest ? Math.max(limit, batchSize) : limit;
  const found: Traced[] = [];
  for (let skip = 0, isMore = true; isMore && found.length < limit; skip += size) {
    const commits = await readLog(top, { revisions, paths, skip, limit: size, withChanges: true });
    found.push(...(await traceCommits(member, commits, focus)));
    isMore = commits.length === size;
  }
  const [tip] = revisions;
  if (
    found.length === 0 &&
    !(await exists(join(top.workTree, path))) &&
    !(tip && (await mayHavePath(member, tip, path)))
  )
    throw new Refusal(`'${given}' is neither on disk nor in that history. Check the path.`);
  return found.slice(0, limit);
}
