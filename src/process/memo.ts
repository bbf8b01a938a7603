import { type Git, perWindow } from './git';

/** Room for the dozen answers about each repository of a very large family. The least recently used go first. */
export const memoLimit = 20_000;

/** In the order of their last use. */
const memosOf = perWindow(() => new Map<string, { stamp: string; value: Promise<unknown> }>());

export const forgetMemos = (git: Git): void => memosOf(git).clear();

interface Checks<T> {
  /** Whether a new answer is worth keeping. */
  readonly keeps?: (value: T) => boolean;
  /** For an answer that depends on more than could be stamped before it was known. */
  readonly isCurrent?: (value: T) => Promise<boolean>;
}

/** Reuses the last answer for `key` while `stamp`, which must cover all that it depends on, is the same. */
export async function memo<T>(
  git: Git,
  key: string,
  stamp: string,
  compute: () => Promise<T>,
  { keeps, isCurrent }: Checks<T> = {},
): Promise<T> {
  const memos = memosOf(git);
  let entry = memos.get(key);
  if (entry?.stamp === stamp && isCurrent && !(await isCurrent((await entry.value) as T)))
    // Another caller may have asked again meanwhile.
    entry = memos.get(key) === entry ? undefined : memos.get(key);
  if (entry?.stamp !== stamp) {
    const value = compute();
    const forget = (): unknown => memos.get(key)?.value === value && memos.delete(key);
    value.then((answer) => keeps?.(answer) === false && forget(), forget);
    entry = { stamp, value };
  }
  memos.delete(key);
  memos.set(key, entry);
  if (memos.size > memoLimit) memos.delete(memos.keys().next().value ?? '');
  return entry.value as Promise<T>;
}
