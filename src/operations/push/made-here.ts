// Which commits are the user's own work, by git's reflogs. The author's address proves nothing, as anybody can
// amend a commit and keep it. Nor does having been on a branch: a merge or a reset puts anybody's commits there.
import { linesOf } from '../../git/records';
import { type Repository, run } from '../../git/repository';

interface Entry {
  readonly id: string;
  readonly parents: string;
  /** What a rebase keeps of a commit: its author, date and subject. */
  readonly stamp: string;
  readonly action: string;
  /** Where the ref was before. */
  readonly previous?: Entry;
}

/** Git wrote a commit that replaces no other. */
const creates = /^(commit( \((initial|merge|cherry-pick)\))?|cherry-pick|revert|am): (?!fast-forward$)/;
const merges = /^(merge|pull)\b[^:]*: Merge made by |^[^:]*\(merge\): /;
/** Git wrote a commit in the place of the one before. */
const amends = /^[^:]*\((amend|reword|squash|fixup)\): /;
/** Git wrote a copy of a commit that the reflog does not name. */
const copies = /^[^:]*\((pick|continue|edit|reword|rebase)\): /;

/** The oldest first, for each ref. */
async function readEntries(repository: Repository): Promise<Entry[]> {
  const { stdout } = await run(repository, [
    ...['log', '--walk-reflogs', '--format=%gD%x00%H%x00%P%x00%ae %at %s%x00%gs'],
    ...['--exclude=refs/remotes/*', '--exclude=refs/stash', '--all', '--'],
  ]);
  const latest = new Map<string, Entry>();
  return linesOf(stdout)
    .reverse()
    .map((line) => {
      const [selector = '', id = '', parents = '', stamp = '', action = ''] = line.split('\0');
      const ref = selector.slice(0, selector.lastIndexOf('@{'));
      const entry = { id, parents, stamp, action, previous: latest.get(ref) };
      latest.set(ref, entry);
      return entry;
    });
}

/**
 * The commits that this clone created. One that it amended or rebased counts only if the original does:
 * rebasing a colleague's commit writes a new one here, but the work in it is still theirs.
 */
export async function listMadeHere(repository: Repository): Promise<Set<string>> {
  const entries = await readEntries(repository);
  const [ids, stamps] = [new Set<string>(), new Set<string>()];
  const isOwn = ({ action, parents, stamp, previous }: Entry): boolean =>
    creates.test(action) ||
    merges.test(action) ||
    (amends.test(action) && previous?.parents === parents && ids.has(previous.id)) ||
    (copies.test(action) && stamps.has(stamp));
  // The original may be in the log of another ref, which comes later in the list.
  for (let known = -1; known !== ids.size;) {
    known = ids.size;
    for (const entry of entries) {
      if (!isOwn(entry)) continue;
      ids.add(entry.id);
      stamps.add(entry.stamp);
    }
  }
  return ids;
}
