import { shortId } from '../git/records';
import { listRefs, shortRef } from '../git/refs';
import type { Repository } from '../git/repository';
import { pickOrType } from './prompts';

/** `isOther` leaves out what is checked out. */
export async function chooseRevision(
  repository: Repository,
  title: string,
  isOther = false,
  hint = 'Choose one, or type any revision, such as HEAD~2 or a commit id',
): Promise<string> {
  const refs = (await listRefs(repository, 'refs/heads', 'refs/remotes', 'refs/tags')).filter(
    ({ target, isHead }) => !target && !(isOther && isHead),
  );
  const icons: Record<string, string> = { heads: 'git-branch', remotes: 'cloud', tags: 'tag' };
  // Of a branch and a tag with one name, git would take the tag.
  const uses = new Map<string, number>();
  for (const { name } of refs) uses.set(shortRef(name), (uses.get(shortRef(name)) ?? 0) + 1);
  const options = refs.map(({ name, id }) => ({
    value: uses.get(shortRef(name)) === 1 ? shortRef(name) : name.slice('refs/'.length),
    label: shortRef(name),
    description: shortId(id),
    icon: icons[name.split('/')[1] ?? ''],
  }));
  const head = { value: 'HEAD', label: 'HEAD', description: 'the current commit', icon: 'target' };
  return pickOrType(title, isOther ? options : [head, ...options], hint);
}
