// How the commits of a submodule are known to people.
import { byVersion } from '../base/versions';
import { labelOf, type Submodule } from '../family/member';
import { shortId } from '../git/records';
import { listTags, type Tag } from '../git/tags';

/** Of several, the last by version. */
const tagAt = (tags: readonly Tag[], commit: string | undefined): string | undefined =>
  tags
    .flatMap((tag) => (tag.commit === commit ? tag.name : []))
    .sort(byVersion)
    .at(-1);

/** A subject for the commit that moves a pin. */
export async function describeUpdate(submodule: Submodule, from: string, to: string): Promise<string> {
  const tags = submodule.repository
    ? await listTags(submodule.repository, `--points-at=${from}`, `--points-at=${to}`)
    : [];
  return `Update ${labelOf(submodule)} from ${tagAt(tags, from) ?? shortId(from)} to ${tagAt(tags, to) ?? shortId(to)}`;
}
