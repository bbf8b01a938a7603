import type { Environment } from '../process/environment';
import { asRecords, literal, recordsOf } from './records';
import { type Checkout, type Repository, run } from './repository';

/** Each of these overrules a setting that would change the patch. */
const exactPatch = [
  ...['--patch', '--unified=0', '--inter-hunk-context=0', '--diff-algorithm=myers', '--indent-heuristic'],
  ...['--no-color', '--no-ext-diff', '--no-textconv', '--no-renames', '--full-index'],
];

/** From the index to the file on disk, converted as `git add` would convert it. */
export async function patchToWorkTree(checkout: Checkout, path: string, env?: Environment): Promise<Buffer> {
  const args = ['diff-files', ...exactPatch, '--', literal(path)];
  return (await run(checkout, args, { env })).stdout;
}

export async function patchBetweenBlobs(repository: Repository, from: string, to: string): Promise<Buffer> {
  return (await run(repository, ['diff', ...exactPatch, '--text', from, to, '--'])).stdout;
}

/** The files that the index, or `later`, holds under another path than `tree` does: the old path by the new. */
export async function listRenames(
  repository: Repository,
  tree: string,
  later?: string,
): Promise<Map<string, string>> {
  // R<score> NUL <old path> NUL <new path> NUL
  const args = [
    ...(later === undefined ? ['diff-index', '--cached'] : ['diff-tree', '-r']),
    '--find-renames',
    '--diff-filter=R',
    '--name-status',
    '-z',
    tree,
    ...(later === undefined ? [] : [later]),
    '--',
  ];
  const records = recordsOf((await run(repository, args)).stdout);
  return new Map(records.flatMap((path, at) => (at % 3 === 2 ? [[path, records[at - 1] ?? '']] : [])));
}

export interface Attributes {
  readonly filter?: string;
  readonly encoding?: string;
  readonly isBinary: boolean;
}

export async function readAttributes(checkout: Checkout, path: string): Promise<Attributes> {
  // <path> NUL <attribute> NUL <value> NUL
  const { stdout } = await run(
    checkout,
    ['check-attr', '-z', '--stdin', 'filter', 'working-tree-encoding', 'diff'],
    { input: asRecords([path]) },
  );
  const [, , filter, , , encoding, , , diff] = recordsOf(stdout);
  const named = (value = 'unset'): string | undefined =>
    ['unspecified', 'unset', 'set'].includes(value) ? undefined : value;
  return { filter: named(filter), encoding: named(encoding), isBinary: diff === 'unset' };
}

/** How many `<` or `>` a conflict marker has in this file. */
export async function readMarkerSize(checkout: Checkout, path: string): Promise<number> {
  const { stdout } = await run(checkout, ['check-attr', '-z', '--stdin', 'conflict-marker-size'], {
    input: asRecords([path]),
  });
  return Number(/^[1-9]\d*$/.exec(recordsOf(stdout)[2] ?? '')?.[0] ?? 7);
}

export async function isIgnored(checkout: Checkout, path: string): Promise<boolean> {
  // The prefix keeps a name that starts with a colon from being read as pathspec magic.
  return (
    (
      await run(checkout, ['check-ignore', '-z', '--stdin'], {
        input: asRecords([`./${path}`]),
        expect: [0, 1],
      })
    ).exitCode === 0
  );
}

export async function hasEditsOnDisk(checkout: Checkout, path: string): Promise<boolean> {
  return (await patchToWorkTree(checkout, path)).length > 0;
}

/** The right side is the index if `staged`, else the file on disk. The left is `revision`, else the step before. */
export interface Sides {
  readonly staged?: boolean;
  readonly revision?: string;
  /** The right side is this commit instead. */
  readonly target?: string;
}
