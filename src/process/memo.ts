import { type Git, perWindow } from './git';

const memosOf = perWindow(() => new Map<string, { stamp: string; value: Promise<unknown> }>());

export const forgetMemos = (git: Git): void => memosOf(git).clear();

export const forgetMemo = (git: Git, key: string): void => void memosOf(git).delete(key);

/** Reuses the last answer for `key` while `stamp`, which must cover all that it depends on, is the same. */
export function memo<T>(git: Git, key: string, stamp: string, compute: () => Promise<T>): Promise<T> {
  const memos = memosOf(git);
  const known = memos.get(key);
  if (known?.stamp === stamp) return known.value as Promise<T>;
  const value = compute();
  memos.set(key, { stamp, value });
  value.catch(() => memos.delete(key));
  return value;
}
