// Split, Absorb and Re-pin: what they ask before they run.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { count, firstLine, listOf } from '../../base/words';
import { fetchAllFix } from '../../family/fixes';
import { requirePopulated, topOf } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import { listRenames } from '../../git/diff';
import { describeCommits } from '../../git/history';
import { shortId } from '../../git/records';
import type { Checkout } from '../../git/repository';
import { isPin } from '../../git/tree-diff';
import { lineOf } from '../../hunks/diff';
import { lengthOf } from '../../hunks/lines';
import { absorb, groupParts, planAbsorb } from '../../operations/hunks/absorb';
import { compare } from '../../operations/hunks/comparison';
import { repin } from '../../operations/repin';
import { kindOf } from '../../operations/review/file-diff';
import { type Leaf, leavesOf, readSplittable, sidesOf, splitCommit } from '../../operations/split';
import { readLibrary } from '../../rewriting/library';
import { ensureSaved } from '../documents/unsaved';
import { askText, confirm, Dismissed, type Option, pick, pickMany } from '../prompts';
import { dotted, timeAgo } from '../text';
import type { Handlers } from './command';
import { chooseSubmodule } from './gather';

interface Part {
  /** Whole files: a renamed one has two paths. */
  readonly paths?: readonly string[];
  readonly hunk?: { readonly path: string; readonly line: number };
}

/** Each costs a diff, so a larger commit is split by files first. */
const filesWithHunks = 200;

/** A file, and below it its hunks if it has several. */
async function optionsFor({ level, change, path }: Leaf, showsHunks: boolean): Promise<Option<Part>[]> {
  const file = { repository: level.member.repository, path: change.path };
  const kind = isPin(change) ? 'pin' : kindOf(change);
  const { diff } = showsHunks && kind === 'modified' ? await compare(file, await sidesOf(level)) : {};
  const hunks = (diff?.hunks ?? []).map((hunk) => {
    const [sign, lines, span] =
      lengthOf(hunk.right) > 0 ? ['+', diff?.right, hunk.right] : ['−', diff?.left, hunk.left];
    const text = firstLine(lines?.slice(span).toString('utf8', 0, 400).trim() ?? '');
    return { line: diff ? lineOf(diff, hunk) : 0, text: `${sign} ${text}` };
  });
  const description = hunks.length > 1 ? `all ${hunks.length} hunks` : (hunks[0]?.text ?? kind);
  return [
    { value: { paths: [path] }, label: path, icon: isPin(change) ? 'pinned' : 'file', description },
    ...(hunks.length > 1 ? hunks : []).map(({ line, text }) => ({
      value: { hunk: { path, line } },
      label: text,
      icon: 'blank',
      description: `${path}:${line}`,
    })),
  ];
}

/** The old path by the new one, both from where the split begins. */
async function readRenames(leaves: readonly Leaf[]): Promise<Map<string, string>> {
  const lists = await mapLimited(
    [...new Set(leaves.map(({ level }) => level))],
    async ({ member, prefix, base, tip }) =>
      base === undefined
        ? []
        : [...(await listRenames(member.repository, base, tip))].map(
            ([to, from]) => [prefix + to, prefix + from] as const,
          ),
  );
  return new Map(lists.flat());
}

async function chooseParts(subject: string, leaves: readonly Leaf[]): Promise<Part[]> {
  const renames = await readRenames(leaves);
  const oldPaths = new Set(renames.values());
  const lists = await mapLimited(
    leaves.filter(({ path }) => !oldPaths.has(path)),
    async (leaf): Promise<Option<Part>[]> => {
      const from = renames.get(leaf.path);
      return from === undefined
        ? optionsFor(leaf, leaves.length <= filesWithHunks)
        : [
            {
              value: { paths: [from, leaf.path] },
              label: leaf.path,
              icon: 'file',
              description: `renamed from ${from}`,
            },
          ];
    },
    4,
  );
  const options = lists.flat();
  if (options.length < 2) throw new Refusal(`"${subject}" makes only one change, so it cannot be split.`);
  const parts = await pickMany(`Split "${subject}"`, options, 'Tick what goes into a new commit before it');
  if (parts.length === 0) throw new Dismissed();
  return parts;
}

async function previewAbsorb(repository: Checkout): Promise<void> {
  const { staged, parts } = await planAbsorb(repository);
  const absorbed = parts.filter(({ into }) => into).length;
  // The report then says why.
  if (absorbed === 0) return;
  const groups = groupParts(parts, repository.workTree);
  const lines = [
    ...groups.flatMap(({ into, places }) => (into ? `Into "${into.subject}": ${listOf(places)}` : [])),
    ...groups.flatMap(({ reason, places }) => (reason ? `Stays: ${listOf(places)}, as ${reason}` : [])),
  ];
  await confirm(
    `Absorb ${count(absorbed, staged ? 'staged hunk' : 'hunk')} into this branch's commits?`,
    lines.join('\n\n'),
    'Absorb',
  );
}

async function chooseUpstreamCommit(top: Checkout, path: string): Promise<string> {
  const member = requirePopulated(await findSubmodule(topOf(top), path));
  const { main } = await readLibrary(member);
  const commits = await describeCommits(member.repository, {
    tips: main ? [main.id] : [],
    not: [member.submodule?.pin ?? 'HEAD'],
    options: ['--first-parent'],
  });
  if (commits.length === 0)
    throw new Refusal(`Upstream is not known to have a commit that the pin of ${path} lacks. Fetch first.`, [
      fetchAllFix(top.workTree),
    ]);
  return pick(
    `Re-pin ${path}`,
    commits.map(({ id, subject, author, time }) => ({
      value: id,
      label: subject,
      icon: 'git-commit',
      description: dotted(shortId(id), author, timeAgo(time * 1000)),
    })),
    "Upstream's commit that has your work",
  );
}

export const rewritingHandlers = {
  splitCommit: {
    progress: 'Splitting',
    async ask({ repository, revision = 'HEAD', paths, hunks, message }) {
      if (paths && message !== undefined) return { revision };
      const { commit, level } = await readSplittable(repository, revision);
      const parts = paths || hunks ? [] : await chooseParts(commit.subject, leavesOf(level));
      const check = (text: string): void => {
        if (text === '') throw new Refusal('Write a message.');
      };
      return {
        revision: commit.id,
        paths: paths ?? parts.flatMap((part) => part.paths ?? []),
        hunks: hunks ?? parts.flatMap(({ hunk }) => hunk ?? []),
        message:
          message ??
          (await askText(`Split "${commit.subject}"`, {
            prompt: 'The message of the new commit. The rest keeps the old one.',
            check,
          })),
      };
    },
    run: ({ repository, hunks = [], ...options }, { context }) =>
      splitCommit(
        repository,
        { ...options, hunks: hunks.map(({ path, line = 0, hunk }) => ({ path, line, hunk })) },
        context,
      ),
  },
  absorb: {
    progress: 'Absorbing',
    async ask({ repository, force }) {
      await ensureSaved([repository.workTree], true);
      if (!force) await previewAbsorb(repository);
      return {};
    },
    reads: ({ repository }) => [repository.workTree],
    run: ({ repository, ...options }, { context }) => absorb(repository, options, context),
  },
  repin: {
    target: 'submodule',
    progress: 'Re-pinning',
    async ask({ repository, choose, ...given }, call) {
      const path = given.path ?? (await chooseSubmodule(call, repository, 'Re-pin', ({ member }) => member));
      return {
        path,
        revision: given.revision ?? (choose ? await chooseUpstreamCommit(repository, path) : undefined),
      };
    },
    reads: ({ repository }) => [repository.workTree],
    run: ({ repository, ...options }, { context }) => repin(repository, options, context),
  },
} satisfies Partial<Handlers>;
