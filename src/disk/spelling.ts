// One file may go by several spellings: in letter case, Unicode form, drive letter and separator. This is the pure
// part. Whether two spellings are one file is for the file system to say, in same-place.ts.
import { sep } from 'node:path';

/** What two spellings of one path have in common. */
export function fold(path: string, foldsCase = true, separator: string = sep): string {
  const composed = path.normalize('NFC');
  const plain =
    separator === '\\'
      ? composed.replaceAll('\\', '/').replace(/^[A-Z]:/, (drive) => drive.toLowerCase())
      : composed;
  return foldsCase ? plain.toLowerCase() : plain;
}

/** They may be one file, on some file system. */
export const isLookalike = (one: string, other: string): boolean => fold(one) === fold(other);

export const hasOneUnicodeForm = (path: string): boolean => path.normalize('NFC') === path.normalize('NFD');

/** Paths as one party spells them, such as git's index. */
export class Spellings {
  private readonly exact: ReadonlySet<string>;
  private readonly folded = new Map<string, string>();

  constructor(
    paths: Iterable<string>,
    private readonly foldsCase = true,
    private readonly separator: string = sep,
  ) {
    this.exact = new Set(paths);
    for (const path of this.exact) this.folded.set(fold(path, foldsCase, separator), path);
  }

  /** The known spelling of this very path. */
  find(path: string): string | undefined {
    return this.exact.has(path) ? path : this.folded.get(fold(path, this.foldsCase, this.separator));
  }

  /** Gives the longest known start of `path` its known spelling. */
  respell(path: string): string {
    const isSeparator = (at: number): boolean => path[at] === '/' || path[at] === this.separator;
    for (let end = path.length; end > 0; end--) {
      const known = end === path.length || isSeparator(end) ? this.find(path.slice(0, end)) : undefined;
      if (known !== undefined) return known + path.slice(end).replaceAll('/', this.separator);
    }
    return path;
  }
}
