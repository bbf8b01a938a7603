// One library may be in a family several times, as when two submodules both depend on it.
import { resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { gitPath } from '../../disk/paths';
import { type Member, type Submodule, topOf } from '../../family/member';
import { nameInUrl, urlOf } from '../../family/urls';
import { parentsFirst, readFamily } from '../../family/walk';
import { isSameUrl } from '../../git/addresses';
import type { Checkout } from '../../git/repository';

/** By location, the other submodules that have the same URL. */
export async function groupCopies(members: readonly Member[]): Promise<Map<string, Submodule[]>> {
  const found = await mapLimited(members, async ({ submodule }) => {
    const url = submodule && (await urlOf(submodule).catch(() => undefined));
    return submodule && url !== undefined ? [{ submodule, url }] : [];
  });
  // Only URLs that end alike are compared, which spares comparing all with all.
  const byName = new Map<string, (typeof found)[number]>();
  for (const one of found.flat()) {
    const name = nameInUrl(one.url).toLowerCase();
    byName.set(name, [...(byName.get(name) ?? []), one]);
  }
  return new Map(
    [...byName.values()].flatMap((group) =>
      group.map(({ submodule, url }): [string, Submodule[]] => [
        submodule.location,
        group.flatMap((other) =>
          other.submodule !== submodule && isSameUrl(other.url, url) ? other.submodule : [],
        ),
      ]),
    ),
  );
}

/** The paths of the other checkouts of the library at `path`. */
export async function listCopies(top: Checkout, path: string): Promise<string[]> {
  const copies = await groupCopies(parentsFirst(await readFamily(topOf(top))));
  return (copies.get(resolve(top.workTree, path)) ?? []).map(({ location }) =>
    gitPath(top.workTree, location),
  );
}
