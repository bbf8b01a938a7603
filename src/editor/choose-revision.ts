// The one picker for a branch, tag or commit. It takes whatever is typed, too.
import { byVersion } from '../base/versions';
import { shortId } from '../git/records';
import { listRefs, type Ref, shortRef } from '../git/refs';
import type { Repository } from '../git/repository';
import { type Option, pickOrType } from './prompts';
import { dotted } from './text';

interface Wishes {
  /** Leaves out what is checked out. */
  readonly isOther?: boolean;
  /** Leaves out `HEAD`, but not its branch. */
  readonly withoutHead?: boolean;
  readonly hint?: string;
  /** Options that go before all refs. */
  readonly first?: readonly Option<string>[];
  /** The full names of refs that go before the others. */
  readonly leading?: readonly string[];
  /** What to say of a ref instead of its commit's id. */
  readonly describe?: (ref: string) => string | false;
}

/** So many branches and tags are in sight together, before the rest of either. */
const inReach = 5;
const icons: Record<string, string> = { heads: 'git-branch', remotes: 'cloud', tags: 'tag' };
const kindOf = ({ name }: Ref): string => name.split('/')[1] ?? '';

export async function chooseRevision(
  repository: Repository,
  title: string,
  { isOther, withoutHead = isOther, hint, first = [], leading = [], describe }: Wishes = {},
): Promise<string> {
  const all = await listRefs(repository, '--sort=-creatordate', 'refs/heads', 'refs/remotes', 'refs/tags');
  const refs = all.filter(({ target, isHead }) => !target && !(isOther && isHead));
  const others = (kind: string): Ref[] =>
    refs.filter((ref) => kindOf(ref) === kind && !leading.includes(ref.name));
  const [branches, tags] = [
    others('heads'),
    others('tags').sort((a, b) => byVersion(shortRef(b.name), shortRef(a.name))),
  ];
  const groups = {
    suggested: leading.flatMap((name) => refs.filter((ref) => ref.name === name)),
    'recent branches': branches.slice(0, inReach),
    'newest tags': tags.slice(0, inReach),
    'remote branches': others('remotes'),
    'older branches': branches.slice(inReach),
    'older tags': tags.slice(inReach),
  };
  // Of a branch and a tag with one name, git would take the tag.
  const uses = new Map<string, number>();
  for (const { name } of all) uses.set(shortRef(name), (uses.get(shortRef(name)) ?? 0) + 1);
  const options = Object.entries(groups).flatMap(([group, some]) =>
    some.map((ref) => ({
      value: uses.get(shortRef(ref.name)) === 1 ? shortRef(ref.name) : ref.name,
      label: shortRef(ref.name),
      description: dotted(describe ? describe(ref.name) : shortId(ref.id), ref.isHead && 'current'),
      icon: icons[kindOf(ref)],
      group,
    })),
  );
  const head = { value: 'HEAD', label: 'HEAD', description: 'the current commit', icon: 'target' };
  return pickOrType(
    title,
    [...first, ...(withoutHead ? [] : [head]), ...options],
    hint ?? 'Choose one, or type any revision, such as HEAD~2 or a commit id',
  );
}
