// Which commit of the top first pinned a commit of a submodule, or one that contains it.
import { mapLimited } from '../../base/concurrency';
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { byVersion, isFinished, listReleases } from '../../base/versions';
import { listOf } from '../../base/words';
import { fetchFix, updateFix } from '../../family/fixes';
import { readGitmodulesAlong } from '../../family/gitmodules';
import { labelOf, type Member, type Submodule, topOf } from '../../family/member';
import { nameGitlink } from '../../family/submodules';
import { describeCommit, isShallow, listCommitIds } from '../../git/history';
import { checkCommits, readTreePins, resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import type { Checkout, Repository } from '../../git/repository';
import { listTags, type Tag } from '../../git/tags';
import { diffInSequence, pinOf } from '../../git/tree-diff';
import { perform } from '../../recovery/perform';
import { findHolder, listVersions, memberToday, pathsOf, underTodaysName } from './holder';
import { relativePath } from './log';

interface FoundPin {
  readonly commit?: string;
  readonly tags: readonly string[];
}

/** Where a commit of the top leads: to a commit further down, to one that is not here, or nowhere. */
type Reached = string | typeof unknown | undefined;
const unknown = Symbol('not here');

export async function findPin(
  top: Checkout,
  { path, revision }: { path: string; revision: string },
  context: Context = {},
): Promise<Report & FoundPin> {
  let found: FoundPin = { tags: [] };
  const report = await perform(top.workTree, context, async (task) => {
    const way = await listWay(topOf(top), relativePath(top, path), path);
    const { repository } = way.at(-1) ?? topOf(top);
    const sought = await resolveRevision(repository, revision, 'commit');
    const line = (await listCommitIds(top, { tips: ['HEAD'], options: ['--first-parent'] })).reverse();
    const tagged = await listTags(top);
    // A tag on another branch may have got the commit by a pin of its own.
    let reached: Reached[] = [...line, ...tagged.map((tag) => tag.commit)];
    for (const [at, member] of way.entries())
      if (member.submodule)
        reached = await followPins(
          way[at - 1]?.repository ?? top,
          member.submodule,
          member.repository,
          reached,
        );
    const later = await listCommitIds(repository, {
      tips: commitsIn(reached),
      not: [sought],
      options: ['--ancestry-path'],
    });
    const containing = new Set<Reached>([sought, ...later]);
    const ofTags = reached.splice(line.length);
    const tags = tagged.flatMap(({ name }, at) => (containing.has(ofTags[at]) ? name : [])).sort(byVersion);
    const inTags = describeTags(tags, tagged, ofTags.includes(unknown));
    found = { tags };
    const first = reached.findIndex((pin) => containing.has(pin));
    const commit = line[first];
    const name = `${shortId(sought)}${way.length > 0 ? ` of ${relativePath(top, path)}` : ''}`;
    const isShallowBelow = (await mapLimited(way, (member) => isShallow(member.repository))).includes(true);
    if (commit === undefined) {
      if (isShallowBelow)
        throw new Refusal(
          `A shallow clone does not show whether a pin contains ${name}. Run git fetch --unshallow in the submodule.`,
        );
      const isUnsure = reached.at(-1) === unknown;
      const message = isUnsure
        ? `The newest pin is not here, and no other on this branch contains ${name}.`
        : `No commit on this branch contains ${name}.`;
      return task.add(top.workTree, 'unchanged', tags.length > 0 ? `${message} ${inTags}` : message, {
        notable: true,
        fixes: isUnsure ? [fetchFix(top.workTree, 'HEAD')] : undefined,
      });
    }
    found = { commit, tags };
    const doubts = [
      ...(reached[first - 1] === unknown ? [', or earlier, as the pin before is not here'] : []),
      ...((first === 0 ? await isShallow(top) : isShallowBelow)
        ? [', or earlier, as a shallow clone does not show']
        : []),
      ...(containing.has(reached.at(-1)) || reached.at(-1) === unknown
        ? []
        : [', but HEAD no longer contains it']),
    ];
    const { subject } = await describeCommit(top, commit);
    const message = `${name} arrived with ${shortId(commit)} "${subject}"${doubts.join('')}. ${inTags}`;
    const show: Fix = {
      title: 'Show Commit',
      command: 'showCommit',
      args: { repository: top.workTree, revision: commit },
    };
    task.add(top.workTree, 'unchanged', message, { notable: true, fixes: [show] });
  });
  return { ...report, ...found };
}

/** Releases come first, as tags such as `nightly` would crowd them out. */
function describeTags(names: readonly string[], all: readonly Tag[], isUnsure: boolean): string {
  const releases = new Set(listReleases(all.map(({ name }) => name)));
  const rank = (name: string): number => (releases.has(name) ? Number(!isFinished(name)) : 2);
  const shown = names.toSorted((a, b) => rank(a) - rank(b));
  const doubt = isUnsure ? '; the pins of some tags are not here' : '';
  return names.length > 0 ? `It is in ${listOf(shown, 3)}${doubt}.` : `No tag contains it${doubt}.`;
}

/** The submodules from `member` down to `path`. */
async function listWay(member: Member, path: string, given: string): Promise<Member[]> {
  if (path === '') return [];
  const holder = await findHolder(member, path, () => listVersions(member, ['HEAD']));
  if (!holder)
    throw new Refusal(`'${given}' is not a submodule, and never was one on this branch. Check the path.`);
  const { submodule, rest } = holder;
  const below = memberToday(submodule);
  if (!below)
    throw new Refusal(`${labelOf(submodule)} is not cloned. Update it first.`, [
      updateFix(member.location, submodule.path),
    ]);
  return [below, ...(await listWay(below, rest, given))];
}

const commitsIn = (reached: readonly Reached[]): string[] =>
  [...new Set(reached)].filter((one) => typeof one === 'string');

/** For each commit of `parent`, its pin of the submodule, at whichever path that has there. */
async function followPins(
  parent: Repository,
  submodule: Submodule,
  repository: Repository,
  reached: readonly Reached[],
): Promise<Reached[]> {
  const commits = commitsIn(reached);
  const [first] = commits;
  if (first === undefined) return [...reached];
  const versions = await readGitmodulesAlong(parent, commits);
  const paths = pathsOf(submodule, versions.values());
  const changes = await diffInSequence(parent, commits, paths);
  const atPaths = new Map<string, string | undefined>(await readTreePins(parent, first));
  const pins = new Map<string, string | undefined>();
  let next = 0;
  for (const [commit, version] of versions) {
    for (let change = changes[next]; change?.commit === commit; change = changes[++next])
      atPaths.set(change.path, pinOf(change.after));
    const links = paths.map((one) => nameGitlink(version, one, ''));
    const { path } =
      [...links, ...links.map((link) => underTodaysName(link, [submodule]))].find(
        ({ name }) => name === submodule.name,
      ) ?? {};
    pins.set(commit, atPaths.get(path ?? ''));
  }
  const presences = await checkCommits(repository, commitsIn([...pins.values()]));
  return reached.map((commit) => {
    const pin = typeof commit === 'string' ? pins.get(commit) : commit;
    return typeof pin === 'string' && presences.get(pin) !== 'present' ? unknown : pin;
  });
}
