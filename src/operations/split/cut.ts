// Making the two parts. Say P's commit moves the pin of S from a to c, and some of what b and c change is chosen:
//
//   S   a ── b ── c      becomes   a ── x ── b' ── c'      x has only the chosen changes; b' and c' have them too
//   P   S: a → c                   S: a → x, then S: x → c'
//
// If b is just the chosen changes, the first part pins b, and S stays as it is.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { readGitmodulesAt } from '../../family/gitmodules';
import type { Member } from '../../family/member';
import { isAncestor } from '../../git/history';
import { mergeFiles } from '../../git/merge';
import {
  emptyTree,
  type Entry,
  isSameEntry,
  modes,
  readBlob,
  readTreeEntry,
  readTreePins,
  writeBlob,
} from '../../git/objects';
import { shortId } from '../../git/records';
import type { Checkout } from '../../git/repository';
import { readCommit, readRange, type WholeCommit, writeCommit } from '../../git/rewrite';
import { type IndexEdit, writeTreeWith } from '../../git/staging';
import { type Amender, checkMessage } from '../../rewriting/amend';
import { listPinned, treeIdOf } from '../../rewriting/pins';
import { type Level, shareOf } from './changes';

export class Cutter {
  /** The commits below a submodule's tip that have gained chosen changes, as b does above. By git directory and id. */
  private readonly altered = new Map<string, { level: Level; subject: string }>();

  constructor(
    private readonly amender: Amender,
    private readonly chosen: ReadonlyMap<string, Entry | undefined>,
    private readonly message: string,
    private readonly signal?: AbortSignal,
  ) {}

  /** Resolves to the commit that has only the chosen changes, and notes the successors of those that now follow it. */
  async cut(level: Level): Promise<string> {
    const { member, prefix, base, tip } = level;
    const { repository } = member;
    const edits: (IndexEdit & { change: Level['changes'][number] })[] = [];
    for (const change of level.changes) {
      const { path, inner, after } = change;
      const share = inner && shareOf(inner, this.chosen);
      if (inner && share === 'some')
        edits.push({ path, change, entry: { mode: modes.gitlink, id: await this.cut(inner) } });
      else if (share === 'all') edits.push({ path, change, entry: after });
      else if (this.chosen.has(prefix + path))
        edits.push({ path, change, entry: this.chosen.get(prefix + path) });
    }
    const parents = base === undefined ? [] : [base];
    const tree = await writeTreeWith(repository, base ?? (await emptyTree(repository)), edits);
    const commits = await readRange(repository, [tip], parents);
    const ready = commits.find((commit) => commit.tree === tree);
    if (ready) return ready.id;
    if (prefix !== '') await checkInLine(level, commits);

    const { author } = await readCommit(repository, tip);
    const message = await checkMessage(repository, this.message, tip, this.signal);
    const first = await writeCommit(
      repository,
      { tree, parents, author, message },
      commits.map(({ id }) => id),
    );
    await checkDeclared(level, first);
    const { fates } = this.amender.ledger.open(member);
    let last = { id: first, tree, oldTree: base && (await treeIdOf(repository, base)) };
    for (const commit of commits) {
      const kept = await mapLimited(
        edits,
        async ({ path, change, entry }) => ({
          path,
          entry: await this.withChosen(level, commit, change, entry),
        }),
        4,
      );
      const made = {
        ...commit,
        tree: await writeTreeWith(repository, commit.tree, kept),
        parents: [last.id],
      };
      const isEmptied = made.tree === last.tree && commit.tree !== last.oldTree;
      const result = isEmptied ? last.id : await writeCommit(repository, made, [commit.id]);
      fates[commit.id] = { on: made.parents, result, leftOut: isEmptied ? 'there' : undefined };
      if (commit.id !== tip && made.tree !== commit.tree)
        this.altered.set(`${repository.gitDir} ${commit.id}`, { level, subject: commit.subject });
      last = { id: result, tree: made.tree, oldTree: commit.tree };
    }
    this.amender.add(
      member,
      commits.map(({ id }) => id),
    );
    return first;
  }

  /** For a commit that follows the cut ones. It must keep its files, and its own change. */
  async checkUnaffected(member: Member<Checkout>, commit: WholeCommit): Promise<undefined> {
    if (this.altered.size === 0) return;
    const needed = [
      ...commit.parents.map((pin) => ({ member, pin })),
      ...(await listPinned(member, commit.id)),
    ];
    for (const { member: holder, pin } of needed) {
      const altered = this.altered.get(`${holder.repository.gitDir} ${pin}`);
      if (!altered) continue;
      const name = nameOf(altered.level);
      throw new Refusal(
        `"${commit.subject}" ${holder === member ? 'builds on' : 'pins'} "${altered.subject}" of ${name} without the chosen changes, which would now come before it. Choose all of ${name}, or none of it.`,
      );
    }
  }

  /** What an old commit has at a path, now that it comes after the first part, which has `first` there. */
  private async withChosen(
    { member: { repository }, prefix, tip }: Level,
    commit: WholeCommit,
    { path, before, after, inner }: Level['changes'][number],
    first: Entry | undefined,
  ): Promise<Entry | undefined> {
    if (isSameEntry(first, after)) return first;
    const own = commit.id === tip ? after : await readTreeEntry(repository, commit.id, path);
    if (!first || isSameEntry(own, before)) return first;
    if (!own) return undefined;
    if (inner) {
      const below = inner.member.repository;
      const id = this.amender.ledger.successorOf(below, own.id);
      return id ? { ...own, id } : (await isAncestor(below, own.id, first.id)) ? first : own;
    }
    if (own.id === after?.id || !before) return own;
    const merged = await mergeFiles(
      repository,
      ...(await mapLimited([own, before, first], ({ id }) => readBlob(repository, id))),
    );
    if (!merged)
      throw new Refusal(
        `The chosen hunks of ${prefix}${path} cannot come before "${commit.subject}", which changes the same place. Choose the whole file, or split that commit first.`,
      );
    return { ...own, id: await writeBlob(repository, merged) };
  }
}

const nameOf = ({ prefix }: Level): string => prefix.slice(0, -1);

async function checkInLine(level: Level, commits: readonly WholeCommit[]): Promise<void> {
  const { member, tip } = level;
  const merge = commits.find(({ parents }) => parents.length > 1);
  if (merge)
    throw new Refusal(
      `The commit brings the merge "${merge.subject}" of ${nameOf(level)}, which cannot be cut. Choose all of ${nameOf(level)}, or none of it.`,
    );
  // Otherwise no branch or HEAD would hold the new commits.
  if (!(await isAncestor(member.repository, tip, 'HEAD')))
    throw new Refusal(
      `What is checked out in ${nameOf(level)} lacks ${shortId(tip)}, which the commit pins. Check out a branch there that has it, or choose all of ${nameOf(level)}.`,
    );
}

/** A pin without its entry in `.gitmodules` cannot be checked out. */
async function checkDeclared(
  { member: { repository }, prefix, changes }: Level,
  first: string,
): Promise<void> {
  if (!changes.some(({ path }) => path === '.gitmodules')) return;
  const [pins, { declarations }] = await Promise.all([
    readTreePins(repository, first),
    readGitmodulesAt(repository, first),
  ]);
  const orphan = changes.find(({ path }) => pins.has(path) && !declarations.some((one) => one.path === path));
  if (orphan)
    throw new Refusal(
      `The first part would have ${prefix}${orphan.path} without its entry in ${prefix}.gitmodules, so nobody could check it out. Choose both, or neither.`,
    );
}
