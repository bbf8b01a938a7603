// How the commits of a submodule are known to people.
import { byVersion, isFinished, listReleases } from '../base/versions';
import { labelOf, type Submodule } from '../family/member';
import { shortId } from '../git/records';
import type { Repository } from '../git/repository';
import { listTags } from '../git/tags';
import { perWindow } from '../process/git';

/** The last revision that each git directory was bumped to. A commit may have several tags, and git cannot say which was meant. */
const chosenOf = perWindow(() => new Map<string, { commit: string; name: string }>());

export const noteChosenTag = ({ git, gitDir }: Repository, commit: string, name: string): void =>
  void chosenOf(git).set(gitDir, { commit, name });

/** Each commit by the tag that the user chose, else by its release, else by any tag, else by its id. */
export async function nameCommits(
  repository: Repository | undefined,
  commits: readonly string[],
): Promise<string[]> {
  const tags = repository ? await listTags(repository) : [];
  const chosen = repository && chosenOf(repository.git).get(repository.gitDir);
  const releases = new Set(listReleases(tags.map(({ name }) => name)));
  return commits.map((commit) => {
    const names = tags.flatMap((tag) => (tag.commit === commit ? tag.name : [])).sort(byVersion);
    return (
      names.find((name) => chosen?.commit === commit && chosen.name === name) ??
      names.findLast((name) => releases.has(name) && isFinished(name)) ??
      names.at(-1) ??
      shortId(commit)
    );
  });
}

/** A subject for the commit that moves a pin. */
export async function describeUpdate(
  submodule: Submodule,
  from: string,
  to: string,
  label = labelOf(submodule),
): Promise<string> {
  const [old = '', next = ''] = await nameCommits(submodule.repository, [from, to]);
  return `Update ${label} from ${old} to ${next}`;
}
