import { mapLimited } from '../../base/concurrency';
import { listOf } from '../../base/words';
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
  if (committing.length === 0 || committing.some(({ files }) => files.length > 0)) return undefined;
  const moves = committing.flatMap(({ pins, head }) =>
    pins.filter(({ kind }) => kind !== 'left-out').map((move) => ({ ...move, head })),
  );
  const sections = await mapLimited(moves, async ({ submodule, kind, head }) => {
    const { repository, parent, path, pin } = submodule;
    const from =
      head.commit === undefined ? undefined : (await readTreePins(parent.repository, head.commit)).get(path);
    const to = kind === 'staged' ? pin : repository && (await readHead(repository)).commit;
    if (!repository || !from || !to) return [];
    const gained = await listCommits(repository, { tips: [to], not: [from], limit: listed + 1 });
    return [
      {
        title: await describeUpdate(submodule, from, to),
        lines: gained.map(({ id, subject }, at) =>
          at < listed ? `- ${shortId(id)} ${subject}` : '- and earlier commits',
        ),
      },
    ];
  });
  const [only] = moves.length === 1 ? sections.flat() : [];
  if (only) return [only.title, only.lines.join('\n')].join('\n\n').trimEnd();
  const names = (committing.at(-1)?.pins ?? [])
    .filter(({ kind }) => kind !== 'left-out')
    .map(({ submodule }) => submodule.path);
  return [
    `Update ${listOf(names, 3)}`,
    ...sections.flat().map(({ title, lines }) => [title, ...lines].join('\n')),
  ].join('\n\n');
}
