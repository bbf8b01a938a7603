// Cuts a layout into the parts that can move by themselves.
import { clashes } from '../git/records';
import type { Layout, Occupant, Pair } from './layout';

export const partOf = (pairs: Layout['pairs'], vanished: Layout['vanished']): Layout => ({
  pairs,
  vanished,
  leftOut: [],
});

export const blocks = (occupant: Occupant | undefined, { submodule }: Pair): boolean =>
  occupant !== undefined && clashes(occupant.path, submodule.path);

/** The chosen submodules that are not at their places, with those that are in their way. They may trade places, so they move together. */
export function findMoves({ pairs, vanished }: Layout, isChosen: (pair: Pair) => boolean): Layout {
  const astray = pairs.filter(
    ({ occupant, submodule, isRenamed }) => occupant && (occupant.path !== submodule.path || isRenamed),
  );
  if (astray.length === 0) return partOf([], []);
  const concerned = new Set(pairs.filter(isChosen));
  for (const pair of concerned)
    for (const other of astray) if (blocks(other.occupant, pair)) concerned.add(other);
  const moving = astray.filter((pair) => concerned.has(pair));
  const successors = pairs.filter(
    (pair) => !pair.occupant && moving.some(({ occupant }) => blocks(occupant, pair)),
  );
  return partOf(
    [...moving, ...successors],
    vanished.filter((one) => moving.some((pair) => blocks(one, pair))),
  );
}
