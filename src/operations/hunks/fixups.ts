// Putting hunks into earlier commits, for Fix Up and Absorb. The commits are made anew beside the old ones, so no file
// is touched, and nothing moves until all of them exist.
//
// A hunk's lines are followed from HEAD back to its commit, one parent at a time. A single diff across all of them
// could take a repeated line for its twin. Only line numbers are kept, so one commit's file is in memory at a time.
import { mapLimited } from '../../base/concurrency';
import { type Fix, Refusal } from '../../base/errors';
import { type Member, topOf } from '../../family/member';
import { listRenames, patchBetweenBlobs } from '../../git/diff';
import { isAncestor } from '../../git/history';
import { blameLines, findCommonAncestor } from '../../git/log';
import { type Entry, modes, readBlob, readTreeEntry, writeBlob } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { readCommit, readCommits, readRange } from '../../git/rewrite';
import type { IndexEdit } from '../../git/staging';
import { applyChoices, type Choice, movedTo } from '../../hunks/apply';
import { type Diff, spanOnLeft } from '../../hunks/diff';
import { lengthOf, Lines, type Span } from '../../hunks/lines';
import { parsePatch } from '../../hunks/patch';
import { markedFormOf, narrow, widen } from '../../hunks/wide-text';
import type { Plan } from '../../recovery/plan';
import { Amender } from '../../rewriting/amend';
import { amendInPlace } from '../../rewriting/land';
import { treeIdOf } from '../../rewriting/pins';
import { checkOnNoOtherBranch, checkUnpublished } from '../../rewriting/published';
import type { LineComparison } from './comparison';
import { storeLines } from './conversion';

/** A changed file. The left side of its choices counts the lines of `inHead`, which HEAD has at `path`. */
export interface Edited {
  readonly member: Member<Checkout>;
  readonly path: string;
  readonly inHead: Lines;
  readonly comparison: LineComparison;
}

export interface Fixup {
  readonly choice: Choice;
  readonly target: string;
}

/** The file in one commit, and where the lines of each fixup are there. */
interface Version {
  readonly commit: string;
  readonly path: string;
  readonly entry: Entry;
  readonly spans: ReadonlyMap<Fixup, Span>;
}

export const changedSince = (path: string, commit: string): Refusal =>
  new Refusal(
    `Those lines of ${path} have changed or moved since ${shortId(commit)}. Choose a later commit, or commit the hunk by itself.`,
  );

/** For each choice, the commits that last changed its lines. Lines that are only added belong with those around them. */
export async function listOwners(
  { member, path, inHead, comparison }: Edited,
  choices: readonly Choice[],
  not: readonly string[] = [],
): Promise<string[][]> {
  // Git ends a line at each byte that looks like LF, and at no lone CR.
  const gitLines = [0];
  for (let at = 0, line = 0; at < inHead.count; gitLines[++at] = line)
    for (const byte of widen(inHead.at(at), comparison.wide)) if (byte === 0x0a) line++;
  const spans = choices.map(({ hunk: { left } }) => {
    const reach = lengthOf(left) > 0 ? 0 : 1;
    const [first, last] = [Math.max(0, left.start - reach), Math.min(left.end + reach, inHead.count) - 1];
    return { start: gitLines[first] ?? 0, end: (gitLines[last] ?? -1) + 1 };
  });
  const all = { start: spans[0]?.start ?? 0, end: spans.at(-1)?.end ?? 0 };
  const runs = lengthOf(all) > 0 ? await blameLines(member.repository, path, all, 'HEAD', not) : [];
  return spans.map(({ start, end }) => [
    ...new Set(runs.flatMap((one) => (one.start < end && start < one.end ? one.commit : []))),
  ]);
}

export class FileFixups {
  /** Those whose lines could be followed through every commit from their target to HEAD. */
  placed: readonly Fixup[] = [];
  private readonly versions = new Map<string, Version | undefined>();
  private head?: Version;

  private constructor(readonly edited: Edited) {}

  static async trace(edited: Edited, fixups: readonly Fixup[]): Promise<FileFixups> {
    const traced = new FileFixups(edited);
    const { repository } = edited.member;
    const { commit = '' } = await readHead(repository);
    const entry = await readTreeEntry(repository, commit, edited.path);
    if (!entry || fixups.length === 0) return traced;
    const spans = new Map(fixups.map((fixup) => [fixup, fixup.choice.hunk.left]));
    traced.versions.set(commit, (traced.head = { commit, path: edited.path, entry, spans }));

    const floor = await findCommonAncestor(repository, [...new Set(fixups.map(({ target }) => target))]);
    const range = await readRange(
      repository,
      [commit],
      floor ? (await readCommit(repository, floor)).parents : [],
    );
    const due = new Map<string, Fixup[]>();
    for (const { id, parents } of range) {
      const inherited = new Set(parents.flatMap((parent) => due.get(parent) ?? []));
      due.set(
        id,
        fixups.filter((fixup) => fixup.target === id || inherited.has(fixup)),
      );
    }
    const lost = new Set<Fixup>();
    for (const { id, parents } of range.toReversed()) {
      const version = traced.versions.get(id);
      for (const fixup of due.get(id) ?? []) if (!version?.spans.has(fixup)) lost.add(fixup);
      for (const parent of parents)
        if (version && due.get(parent)?.length && !traced.versions.get(parent))
          traced.versions.set(parent, await traced.follow(version, parent, due.get(parent) ?? []));
    }
    traced.placed = fixups.filter((fixup) => !lost.has(fixup));
    return traced;
  }

  private async follow(
    from: Version,
    commit: string,
    fixups: readonly Fixup[],
  ): Promise<Version | undefined> {
    const { repository } = this.edited.member;
    const path = (await readTreeEntry(repository, commit, from.path))
      ? from.path
      : (await listRenames(repository, commit, from.commit)).get(from.path);
    const entry = path === undefined ? undefined : await readTreeEntry(repository, commit, path);
    if (path === undefined || !entry || ![modes.file, modes.executable].some((mode) => mode === entry.mode))
      return undefined;
    const isSame = entry.id === from.entry.id;
    const diff = isSame ? undefined : await this.diffOf(entry.id, from.entry.id);
    const spans = fixups.flatMap((fixup) => {
      const later = from.spans.get(fixup);
      const span = isSame ? later : later && diff && spanOnLeft(diff, later);
      return span ? [[fixup, span] as const] : [];
    });
    return { commit, path, entry, spans: new Map(spans) };
  }

  private async read(id: string): Promise<Buffer> {
    return narrow(await readBlob(this.edited.member.repository, id), this.edited.comparison.wide);
  }

  /** Nothing if the earlier version has another encoding, so that lines of today would not fit in. */
  private async diffOf(earlier: string, later: string): Promise<Diff | undefined> {
    const {
      member: { repository },
      comparison: { wide },
    } = this.edited;
    const stored = await readBlob(repository, earlier);
    if (!wide) return parsePatch(stored, await patchBetweenBlobs(repository, earlier, later));
    if (stored.length > 0 && markedFormOf(stored)?.bigEndian !== wide.bigEndian) return undefined;
    const left = narrow(stored, wide);
    const ids = await Promise.all([
      writeBlob(repository, left),
      writeBlob(repository, await this.read(later)),
    ]);
    return parsePatch(left, await patchBetweenBlobs(repository, ...ids));
  }

  /** The file as this commit is to have it, if it builds on any target. */
  async editAt(commit: string): Promise<IndexEdit[]> {
    const { member, path, comparison } = this.edited;
    let version = this.versions.get(commit);
    let fixups = this.placed.filter((fixup) => version?.spans.has(fixup));
    // A parent may still pin a commit that HEAD has left behind.
    if (!version && this.head && !(await isAncestor(member.repository, commit, this.head.commit))) {
      const reached = await mapLimited(this.placed, ({ target }) =>
        isAncestor(member.repository, target, commit),
      );
      fixups = this.placed.filter((_, at) => reached[at]);
      version = await this.follow(this.head, commit, fixups);
    }
    const choices = fixups.map((fixup) => {
      const left = version?.spans.get(fixup);
      if (!left) throw changedSince(path, commit);
      return movedTo(fixup.choice, left);
    });
    if (!version || choices.length === 0) return [];
    const sides = {
      left: new Lines(await this.read(version.entry.id)),
      right: comparison.diff.right,
      hunks: [],
    };
    const id = await storeLines(comparison, applyChoices(sides, choices));
    return [{ path: version.path, entry: { mode: version.entry.mode, id } }];
  }
}

/** `plan` has the index entries that change. With `anyway`, it asks before it rewrites what others have. */
export async function applyFixups(plan: Plan, files: readonly FileFixups[], anyway?: Fix): Promise<void> {
  const { action } = plan;
  const inRepository = ({ repository }: Member): FileFixups[] =>
    files.filter(({ edited }) => edited.member.repository.gitDir === repository.gitDir);
  const amender = new Amender(action, async (member, { id }) => ({
    edits: (await mapLimited(inRepository(member), (file) => file.editAt(id), 2)).flat(),
  }));
  const members = new Map(files.map(({ edited: { member } }) => [member.repository.gitDir, member]));
  const targetsIn = (member: Member): string[] => [
    ...new Set(inRepository(member).flatMap(({ placed }) => placed.map(({ target }) => target))),
  ];
  for (const member of members.values()) await amender.addWithParents(member, targetsIn(member));
  if (anyway) {
    await checkUnpublished(amender.list(), anyway);
    await checkOnNoOtherBranch(amender.list(), (await readHead(action.top)).branch, anyway);
  }
  await amendInPlace(plan, amender, topOf(action.top));

  for (const member of members.values()) {
    const { repository, location } = member;
    const made = targetsIn(member).map((id) => amender.ledger.successorOf(repository, id) ?? id);
    for (const {
      tree,
      subject,
      parents: [parent, second],
    } of await readCommits(repository, [...new Set(made)]))
      if (parent && !second && tree === (await treeIdOf(repository, parent)))
        action.add(
          location,
          'done',
          `"${subject}" changes nothing now. It was kept, and you can drop it in History.`,
          { notable: true },
        );
  }
}
