import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { byVersion } from '../base/versions';
import { exists, listDirents, listFolder, readIfPresent, stampOf } from '../disk/files';
import { memo } from '../process/memo';
import { readShared, type Split } from '../process/shared-read';
import { linesOf } from './records';
import { type Checkout, type Repository, run, runText } from './repository';

/** False only if the repository surely has no tag, in which case git need not be asked. */
async function mayHaveTags({ commonDir }: Repository): Promise<boolean> {
  if (
    (await listFolder(join(commonDir, 'refs/tags'))).length > 0 ||
    (await exists(join(commonDir, 'reftable')))
  )
    return true;
  return (await readIfPresent(join(commonDir, 'packed-refs')))?.includes(' refs/tags/') ?? false;
}

/** A folder and all in it. A new tag such as `release/2.0` changes only the time of its own. */
async function listFolders(folder: string): Promise<string[]> {
  const inner = (await listDirents(folder)).filter((entry) => entry.isDirectory());
  return [folder, ...(await mapLimited(inner, ({ name }) => listFolders(join(folder, name)))).flat()];
}

/** The tag at HEAD, which is `commit`. Of several, the last by version. */
export async function readTagAtHead(checkout: Checkout, commit: string): Promise<string | undefined> {
  const files = ['packed-refs', 'reftable/tables.list'].map((name) => join(checkout.commonDir, name));
  const stamps = await mapLimited(
    [...files, ...(await listFolders(join(checkout.commonDir, 'refs/tags')))],
    stampOf,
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
      ?.sort(byVersion)
      .at(-1);
  });
}

export interface Tag {
  readonly name: string;
  readonly commit: string;
  /** That of its commit, in seconds since 1970. */
  readonly time: number;
}

/** `filters` are such as `--contains=<commit>`. */
export async function listTags(repository: Repository, ...filters: string[]): Promise<Tag[]> {
  if (!(await mayHaveTags(repository))) return [];
  const fieldsOf = (star: string): string =>
    ['objecttype', 'objectname', 'committerdate:unix'].map((field) => `%(${star}${field})`).join(' ');
  // The fields with a star are empty unless the tag is annotated.
  const format = `--format=%(refname:lstrip=2) ${fieldsOf('')} ${fieldsOf('*')}`;
  return linesOf((await run(repository, ['for-each-ref', format, ...filters, 'refs/tags'])).stdout).flatMap(
    (line) => {
      const [name = '', ...fields] = line.trimEnd().split(' ');
      const [type, commit = '', time] = fields.slice(-3);
      return type === 'commit' ? { name, commit, time: Number(time) } : [];
    },
  );
}
