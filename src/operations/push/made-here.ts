// Which commits are the user's own work, by git's reflogs. The author's address proves nothing, as anybody can
// amend a commit and keep it. Nor does having been on a branch: a merge or a reset puts anybody's commits there.
import { mapLimited } from '../../base/concurrency';
import { type CommitDetails, describeCommits } from '../../git/history';
import { linesOf } from '../../git/records';
import { type Repository, run } from '../../git/repository';
import { listSiblings } from '../../git/worktrees';
import { readChanges } from './same-work';

interface Entry {
  readonly repository: Repository;
  readonly id: string;
  readonly parents: string;
  readonly email: string;
  readonly stamp: string;
  readonly action: string;
  /** Where the ref was before. */
  readonly previous?: Entry;
  /** The rebase that it is part of, with where HEAD was before that, where it began, and where it ended. */
  readonly rebase?: { readonly from?: string; readonly start: string; result?: string };
}

/** Git wrote a commit that replaces no other. Not so `git am`, whose patch may be anybody's. */
const creates = /^(commit( \((initial|merge)\))?|revert): /;
/** The ref was set to another commit, and the files may have stayed as they were. */
const resets = /^(reset|superproject): /;
const merges = /^(merge|pull)\b[^:]*: Merge made by |^[^:]*\(merge\): /;
/** Git wrote a commit in the place of the one before. One that `folds` has the work of another as well. */
const amends = /^[^:]*\((amend|reword|squash|fixup)\): /;
const folds = /^[^:]*\((squash|fixup)\): /;
/** How the log shows a fold that was finished by hand. */
const settles = /^[^:]*\((amend|continue)\): /;
/** Git wrote a copy of a commit that the reflog does not name. */
const copies = /^[^:]*\((pick|continue|edit|reword|rebase|cherry-pick)\): |^cherry-pick: (?!fast-forward$)/;

/** What a copy keeps of a commit. A colleague's amend keeps it too, so it only narrows down the original. */
const stampOf = ({ email, time, subject }: Pick<CommitDetails, 'email' | 'time' | 'subject'>): string =>
  `${email.toLowerCase()} ${time} ${subject}`;

/** The oldest first, for each ref. */
async function readEntries(repository: Repository): Promise<Entry[]> {
  const { stdout } = await run(repository, [
    ...['log', '--walk-reflogs', '--format=%gD%x00%H%x00%P%x00%ae%x00%at%x00%s%x00%gs'],
    ...['--exclude=refs/remotes/*', '--exclude=refs/stash', '--all', '--'],
  ]);
  const latest = new Map<string, Entry>();
  return linesOf(stdout)
    .reverse()
    .map((line) => {
      const [selector = '', id = '', parents = '', email = '', time, subject = '', action = ''] =
        line.split('\0');
      const ref = selector.slice(0, selector.lastIndexOf('@{'));
      const previous = latest.get(ref);
      const [, phase] = /^[^:]*\((start|finish|abort)\): /.exec(action) ?? [];
      if (phase === 'finish' && previous?.rebase) previous.rebase.result = id;
      const rebase =
        phase === 'start' ? { from: previous?.id, start: id } : phase ? undefined : previous?.rebase;
      const stamp = stampOf({ email, time: Number(time), subject });
      const entry = { repository, id, parents, email, stamp, action, previous, rebase };
      latest.set(ref, entry);
      return entry;
    });
}

/**
 * Those of `ids` that this clone created, in any worktree. One that it amended or copied counts only if the
 * original does: rebasing a colleague's commit writes a new one here, but the work in it is still theirs.
 */
export async function listMadeHere(repository: Repository, ids: readonly string[]): Promise<Set<string>> {
  const repositories = [repository, ...(await listSiblings(repository, repository.gitDir))];
  const origins = new Origins((await mapLimited(repositories, readEntries)).flat());
  const own = new Set<string>();
  for (const id of ids) if (await origins.isOwn(id)) own.add(id);
  return own;
}

/**
 * The commits whose changes a `git commit` may have taken over: those that a reset before it took off the ref, and
 * that touch one of its files. The log does not say whether that reset was soft or hard.
 */
async function listRecommitted(entry: Entry): Promise<string[]> {
  const { repository, id, parents, action } = entry;
  const tips: string[] = [];
  for (let one = entry; action.startsWith('commit') && one.previous; one = one.previous) {
    if (resets.test(one.action)) tips.push(one.previous.id);
    else if (!one.action.startsWith('commit') && one.id !== one.previous.id) break;
  }
  const dropped = tips.length > 0 ? await describeCommits(repository, { tips, not: [id] }) : [];
  if (dropped.length === 0) return [];
  const changes = await readChanges(repository, [{ id, parents: parents.split(' ') }, ...dropped]);
  const paths = new Set(changes.get(id)?.map(({ path }) => path));
  return dropped.flatMap((one) => (changes.get(one.id)?.some(({ path }) => paths.has(path)) ? one.id : []));
}

class Origins {
  private readonly verdicts = new Map<string, boolean>();
  private readonly byId = new Map<string, Entry[]>();
  private readonly listings = new Map<unknown, Promise<CommitDetails[]>>();

  constructor(private readonly entries: readonly Entry[]) {
    for (const entry of entries) this.byId.set(entry.id, [...this.entriesOf(entry.id), entry]);
  }

  /** One question at a time: a commit counts as another's while it is looked at, so that a circle ends. */
  async isOwn(id: string): Promise<boolean> {
    if (!this.verdicts.has(id)) {
      this.verdicts.set(id, false);
      let isOwn = false;
      for (const entry of this.entriesOf(id)) isOwn ||= await this.showsOwn(entry);
      for (const entry of this.entriesOf(id)) isOwn &&= await this.areOwn(await listRecommitted(entry));
      this.verdicts.set(id, isOwn);
    }
    return this.verdicts.get(id) === true;
  }

  private entriesOf(id: string): readonly Entry[] {
    return this.byId.get(id) ?? [];
  }

  private async showsOwn(entry: Entry): Promise<boolean> {
    // In a rebase, the commit that had a conflict may have gone into one made by hand, or into the one before it.
    const maySettle =
      entry.action.startsWith('commit: ') ||
      (settles.test(entry.action) && entry.previous?.parents === entry.parents);
    if (maySettle && !(await this.areOwn(await this.listAbsorbed(entry)))) return false;
    if (creates.test(entry.action) || merges.test(entry.action)) return true;
    const sources = await this.listSources(entry);
    return sources.length > 0 && this.areOwn(sources);
  }

  private async areOwn(ids: readonly string[]): Promise<boolean> {
    for (const id of ids) if (!(await this.isOwn(id))) return false;
    return true;
  }

  /** Every commit that the entry's may have been made from. None if that is not known. */
  private async listSources(entry: Entry): Promise<string[]> {
    const { action, parents, previous, stamp } = entry;
    if (amends.test(action) && previous?.parents === parents) {
      if (!folds.test(action)) return [previous.id];
      const isKnown = (await this.listReplayed(entry)).length > 0;
      return isKnown ? [previous.id, ...(await this.listAbsorbed(entry))] : [];
    }
    if (!copies.test(action)) return [];
    const [, named] = /^superproject \(pick\): copy of (.+)$/.exec(action) ?? [];
    if (named) return named.split(' ');
    const isAlike = (commit: CommitDetails): boolean => stampOf(commit) === stamp;
    const replayed = (await this.listReplayed(entry)).filter(isAlike);
    if (replayed.length > 0) return replayed.map(({ id }) => id);
    // After a cherry-pick, or a rebase without a branch, any commit like it may be the original.
    const isDerived = (one: Entry): boolean =>
      copies.test(one.action) ||
      (amends.test(one.action) && !folds.test(one.action) && one.previous?.stamp === stamp);
    return (await this.listByAuthor(entry))
      .filter((one) => isAlike(one) && !this.entriesOf(one.id).some(isDerived))
      .map(({ id }) => id);
  }

  /** The log does not say which commit went into the entry's, so it may be any that its rebase has no copy of. */
  private async listAbsorbed(entry: Entry): Promise<string[]> {
    if (!entry.rebase) return [];
    const { from, start, result } = entry.rebase;
    // Without a branch, or before its end, a rebase has only the log of HEAD.
    const replayed =
      result === undefined && from !== undefined
        ? this.once(`${from} ${start}`, () =>
            describeCommits(entry.repository, { tips: [from], not: [start] }),
          )
        : this.listReplayed(entry);
    const kept = this.entries.filter(
      ({ rebase, action }) => rebase === entry.rebase && !creates.test(action),
    );
    const stamps = new Set(kept.map(({ stamp }) => stamp));
    return (await replayed).flatMap((one) => (stamps.has(stampOf(one)) ? [] : one.id));
  }

  /** What the entry's rebase has replaced or dropped. Only the log of the rebased branch tells. */
  private listReplayed({ repository, rebase }: Entry): Promise<CommitDetails[]> {
    return this.once(rebase, async () => {
      const ranges = this.entriesOf(rebase?.result ?? '').flatMap(({ action, previous, ...end }) => {
        const [, onto] = /^[^:]*\(finish\): refs\/\S+ onto (\w+)$/.exec(action) ?? [];
        return onto && previous && end.repository === repository
          ? { tips: [previous.id], not: [onto, end.id] }
          : [];
      });
      return (await mapLimited(ranges, (range) => describeCommits(repository, range))).flat();
    });
  }

  private listByAuthor({ repository, email }: Entry): Promise<CommitDetails[]> {
    return this.once(`${repository.gitDir} ${email}`, () =>
      describeCommits(repository, {
        tips: ['--all', '--reflog'],
        options: ['--fixed-strings', `--author=<${email}>`],
      }),
    );
  }

  private once(key: unknown, list: () => Promise<CommitDetails[]>): Promise<CommitDetails[]> {
    const listing = this.listings.get(key) ?? list();
    this.listings.set(key, listing);
    return listing;
  }
}
