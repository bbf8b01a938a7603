import { Refusal } from '../../base/errors';
import { firstLine } from '../../base/words';
import type { Member } from '../../family/member';
import { readConfig } from '../../git/config';
import { type Commit, listCommits } from '../../git/history';
import { checkCommits } from '../../git/objects';
import { asLines, linesOf } from '../../git/records';
import { listRemotes } from '../../git/remotes';
import { keepFailure, type Network, ordinaryFetch } from '../../remotes/network';

/**
 * Those of `pins` that no remote reaches. The remotes are asked only if what is known here leaves a doubt.
 * Nothing known here holds for a `newUrl`, so that is always asked.
 */
export async function findUnpublished(
  network: Network,
  member: Member,
  pins: readonly string[],
  newUrl?: string,
): Promise<{ pins: string[]; commits: Commit[] }> {
  const { repository } = member;
  const onRemotes: string[] = [];
  const look = (): Promise<Commit[]> =>
    listCommits(repository, { tips: pins, not: onRemotes, notIn: newUrl ? [] : ['--remotes'] });
  let commits = await look();
  const remotes = newUrl ? [newUrl] : commits.length > 0 ? listRemotes(await readConfig(repository)) : [];
  let failure: Error | undefined;
  for (const remote of remotes) {
    try {
      // <id> TAB <ref>
      const refs = linesOf((await network.contact(member, ['ls-remote', '--', remote])).stdout).map((line) =>
        line.split('\t'),
      );
      const presences = await checkCommits(
        repository,
        refs.map(([id = '']) => id),
      );
      onRemotes.push(...[...presences].filter(([, presence]) => presence === 'present').map(([id]) => id));
      if ((commits = await look()).length === 0) break;

      // Somebody may have pushed on top of the pin since the last fetch.
      const unseen = refs.filter(
        ([id = '', ref = '']) => presences.get(id) === 'missing' && /^refs\/(heads|tags)\/[^^]*$/.test(ref),
      );
      if (unseen.length === 0) continue;
      const args = [
        ...ordinaryFetch,
        '--no-tags',
        '--no-prune',
        '--no-write-fetch-head',
        '--refmap=',
        '--stdin',
        '--',
        remote,
      ];
      await network.contact(member, args, { input: asLines(unseen.map(([, ref = '']) => ref)) });
      onRemotes.push(...unseen.map(([id = '']) => id));
      if ((commits = await look()).length === 0) break;
    } catch (error) {
      failure = keepFailure(error);
    }
  }
  if (failure && commits.length > 0)
    throw new Refusal(`its remote could not be asked (${firstLine(failure.message)})`);
  const ids = new Set(commits.map(({ id }) => id));
  return { pins: pins.filter((pin) => ids.has(pin)), commits };
}
