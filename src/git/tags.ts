import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { exists, listFolder, readIfPresent, stampOf } from '../disk/files';
import { memo } from '../process/memo';
import { readShared, type Split } from '../process/shared-read';
import { linesOf } from './records';
import { type Checkout, type Repository, runText } from './repository';

/** False only if it surely has no tag. Spares a process. */
export async function mayHaveTags({ commonDir }: Repository): Promise<boolean> {
  if (
    (await listFolder(join(commonDir, 'refs/tags'))).length > 0 ||
    (await exists(join(commonDir, 'reftable')))
  )
    return true;
  return (await readIfPresent(join(commonDir, 'packed-refs')))?.includes(' refs/tags/') ?? false;
}

/** The tag at HEAD, which is `commit`. Of several, the last by version. */
export async function readTagAtHead(checkout: Checkout, commit: string): Promise<string | undefined> {
  const stamps = await mapLimited(['packed-refs', 'refs/tags', 'reftable/tables.list'], (name) =>
    stampOf(join(checkout.commonDir, name)),
  );
  return memo(checkout.git, `${checkout.gitDir}:tag`, [commit, ...stamps].join(), async () => {
    if (!(await mayHaveTags(checkout))) return undefined;
    // tag: <name>, tag: <name> LF
    const args = [
      'log',
      '--max-count=1',
      '--decorate=short',
      '--decorate-refs=refs/tags',
      '--format=%D',
      'HEAD',
      '--',
    ];
    const split: Split = (output) => linesOf(output).map((line) => Buffer.from(line));
    const line = (await readShared(checkout, args, split))?.toString() ?? (await runText(checkout, args));
    return line
      .match(/(?<=tag: )\S+?(?=, |$)/g)
      ?.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
      .at(-1);
  });
}
