import { mapLimited } from '../../base/concurrency';
import { listOf } from '../../base/words';
import { gitPath, isInside } from '../../disk/paths';
import { listCommits } from '../../git/history';
import { readTreePins } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { readPreparedMessage } from '../../git/unfinished';
import { describeUpdate } from '../../submodules/releases';
import type { CommitPart } from './preview';

const listed = 50;

/** Git's own message for an unfinished merge. For a commit that only moves pins, one that lists what they gain. */
export async function suggestMessage(parts: readonly CommitPart[]): Promise<string | undefined> {
  const committing = parts.filter(({ commits }) => commits);
  const unfinishedPart = committing.findLast(({ unfinished }) => unfinished);
  if (unfinishedPart) return readPreparedMessage(unfinishedPart.member.repository);
  const outermost = committing.at(-1);
  return outermost && movesOnlyPins(committing) ? describeMoves(outermost, committing) : undefined;
}

/** If `message` is the suggested one, each repository's own: that names the pins below it, by their paths from there. */
export async function spreadSuggestion(
  parts: readonly CommitPart[],
  message: string,
): Promise<Map<CommitPart, string> | undefined> {
  const committing = parts.filter(({ commits }) => commits);
  if (committing.length < 2 || !movesOnlyPins(committing)) return undefined;
  const messages = await mapLimited(committing, (part) => describeMoves(part, committing));
  if (messages.at(-1) !== message.trim()) return undefined;
  return new Map(committing.map((part, at) => [part, messages[at] ?? message]));
}

const movesOnlyPins = (parts: readonly CommitPart[]): boolean =>
  parts.every(({ files, unfinished }) => files.length === 0 && !unfinished);

async function describeMoves(
  { member: { location } }: CommitPart,
  committing: readonly CommitPart[],
): Promise<string> {
  const moves = committing
    .filter(({ member }) => isInside(location, member.location))
    .flatMap(({ pins, head }) =>
      pins.filter(({ kind }) => kind !== 'left-out').map((move) => ({ ...move, head })),
    );
  const sections = await mapLimited(moves, async ({ submodule, kind, head }) => {
    const { repository, parent, path, pin } = submodule;
    const label = gitPath(location, submodule.location);
    const from =
      head.commit === undefined ? undefined : (await readTreePins(parent.repository, head.commit)).get(path);
    const to = kind === 'staged' ? pin : repository && (await readHead(repository)).commit;
    // It moves only to take the commit that is about to be made in it.
    if (from === to) return [];
    if (!repository || !from || !to) return [{ label, title: `Update ${label}`, lines: [] }];
    const gained = await listCommits(repository, { tips: [to], not: [from], limit: listed + 1 });
    const lines = gained.map(({ id, subject }, at) =>
      at < listed ? `- ${shortId(id)} ${subject}` : '- and earlier commits',
    );
    // Then the pin goes to a commit that has no name yet.
    const getsCommit = committing.some(({ member }) => member.location === submodule.location);
    const title = getsCommit ? `Update ${label}` : await describeUpdate(submodule, from, to, label);
    return [{ label, title, lines }];
  });
  const [all, [only, second]] = [sections.flat(), sections.flat()];
  if (only && !second) return [only.title, only.lines.join('\n')].join('\n\n').trimEnd();
  return [
    `Update ${listOf(
      all.map(({ label }) => label),
      3,
    )}`,
    ...all.map(({ title, lines }) => [title, ...lines].join('\n')),
  ].join('\n\n');
}
