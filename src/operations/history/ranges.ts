// The commits that pins gain and lose. All moves of one submodule are answered from one reading of its history.
import { findCommonAncestor, type Logged, readLog } from '../../git/log';
import { checkCommits } from '../../git/objects';
import type { Repository } from '../../git/repository';
import type { PinMove } from './moves';

export interface Range {
  readonly gained: readonly Logged[];
  readonly lost: readonly Logged[];
  /** One of the two pins, which is not here. */
  readonly lacking?: string;
}

class Graph {
  private readonly positions: Map<string, number>;

  /** `commits` are all that the pins reach and `floor` does not. */
  constructor(
    private readonly commits: readonly Logged[],
    private readonly floor?: string,
  ) {
    this.positions = new Map(commits.map(({ id }, at) => [id, at]));
  }

  /** With the commits just below the graph. */
  private reach(tip: string): Set<string> {
    const reached = new Set([tip]);
    for (const id of reached)
      for (const parent of this.commits[this.positions.get(id) ?? -1]?.parents ?? []) reached.add(parent);
    return reached;
  }

  /** Nothing if the graph does not reach far enough down to tell. */
  between(from: string, to: string): Range | undefined {
    const [before, after] = [this.reach(from), this.reach(to)];
    if (this.floor !== undefined && !(before.has(this.floor) && after.has(this.floor))) return undefined;
    const only = (one: Set<string>, other: Set<string>): Logged[] =>
      [...one]
        .flatMap((id) => (other.has(id) ? [] : (this.positions.get(id) ?? [])))
        .sort((a, b) => a - b)
        .flatMap((at) => this.commits[at] ?? []);
    return { gained: only(after, before), lost: only(before, after) };
  }
}

/** `moves` are those of one submodule, the newest first. One that is added or removed gains and loses nothing. */
export async function readRanges(
  repository: Repository,
  moves: readonly PinMove[],
  withChanges: boolean,
): Promise<Map<PinMove, Range>> {
  const pairs = moves.flatMap((move) =>
    move.from && move.to && move.from !== move.to ? { move, from: move.from, to: move.to } : [],
  );
  const pinsOf = (some: typeof pairs): string[] => [...new Set(some.flatMap(({ from, to }) => [from, to]))];
  const ranges = new Map<PinMove, Range>();
  const answer = async (some: typeof pairs, floor: string | undefined): Promise<void> => {
    if (some.length === 0) return;
    const revisions = [...pinsOf(some), ...(floor === undefined ? [] : [`^${floor}`])];
    const graph = new Graph(await readLog(repository, { revisions, withChanges }), floor);
    for (const { move, from, to } of some) {
      const range = graph.between(from, to);
      if (range) ranges.set(move, range);
    }
  };
  // Pins mostly move forwards, and then all of them contain the oldest.
  await answer(pairs, pairs.at(-1)?.from);
  const open = pairs.filter(({ move }) => !ranges.has(move));
  const presences = await checkCommits(repository, pinsOf(open));
  for (const { move, from, to } of open) {
    const lacking = [to, from].find((pin) => presences.get(pin) !== 'present');
    if (lacking) ranges.set(move, { gained: [], lost: [], lacking });
  }
  const rest = open.filter(({ move }) => !ranges.has(move));
  await answer(rest, await findCommonAncestor(repository, pinsOf(rest)));
  return ranges;
}
