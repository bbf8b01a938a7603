// What Undo and Abort promise: the state from before the action, with all that others have done since.
import assert from 'node:assert/strict';
import { isWithin, type Observation, tokenPattern } from './observe';

/** One value for each `file <path>`, `index <path>`, `head <checkout>` and `ref <checkout> <name>`. */
export type State = Record<string, string | undefined>;

export function stateOf({ files, repositories, checkouts }: Observation): State {
  const state: State = {};
  for (const [path, text] of Object.entries(files)) if (!path.endsWith('/.git')) state[`file ${path}`] = text;
  for (const [folder, gitDir] of Object.entries(checkouts)) {
    const { head, refs = {}, index = '' } = repositories[gitDir] ?? {};
    state[`head ${folder}`] = head;
    for (const [name, id] of Object.entries(refs)) state[`ref ${folder} ${name}`] = id;
    for (const [, entry, path] of index.matchAll(/^(.*)\t(.*)$/gm))
      state[`index ${folder}/${path}`] = `${state[`index ${folder}/${path}`] ?? ''}${entry};`;
  }
  return state;
}

export const listChanged = (one: State, other: State) =>
  Object.keys({ ...one, ...other }).filter((key) => one[key] !== other[key]);

const isRef = (key: string) => key.startsWith('ref ');
const pathOf = (key: string) => key.split(' ')[1];

function assertSame(keys: string[], actual: State, expected: State, message: string) {
  const pick = (state: State) =>
    Object.fromEntries(keys.filter((key) => actual[key] !== expected[key]).map((key) => [key, state[key]]));
  assert.deepEqual(pick(actual), pick(expected), message);
}

/** Nothing has changed, but for new branches that hold old commits. */
export function assertOnlyBranchesAdded(now: State, result: State) {
  const keys = listChanged(now, result).filter((key) => !isRef(key) || now[key] !== undefined);
  assertSame(keys, result, now, 'Undo has moved something, although it says otherwise');
}

const tokensIn = (state: State) =>
  Object.entries(state).flatMap(([key, text]) => (key.startsWith('file ') && text.match(tokenPattern)) || []);

/** `before` and `after` are around the action, `now` and `result` around its Undo. */
export function assertUndone({ before, after }: { before: State; after: State }, now: State, result: State) {
  const own = listChanged(before, after);
  const since = listChanged(after, now);
  if (!own.some((key) => since.includes(key))) {
    // A submodule that was checked out since may follow its pin.
    const arrived = since.filter((key) => key.startsWith('head ')).map(pathOf);
    const untouched = listChanged(now, result).filter(
      (key) =>
        !since.includes(key) &&
        !(isRef(key) && now[key] === undefined) &&
        !arrived.some((folder) => isWithin(folder, pathOf(key))),
    );
    assertSame([...own, ...untouched], result, before, 'Undo has not given back the state from before');
  }
  const branches = since.filter((key) => isRef(key) && result[`head ${pathOf(key)}`] !== undefined);
  // The state goes by folders, and another repository may have taken the folder of one that has moved.
  const nameOf = (key: string) => key.split(' ').at(-1);
  const arrivals = Object.keys(result).filter(
    (key) => isRef(key) && now[`head ${pathOf(key)}`] === undefined,
  );
  const cameAlong = (key: string) =>
    own.some(
      (other) =>
        isRef(other) && nameOf(other) === nameOf(key) && after[other] === now[key] && now[other] !== now[key],
    );
  const wentAlong = (key: string) =>
    arrivals.some((other) => nameOf(other) === nameOf(key) && result[other] === now[key]);
  assertSame(
    branches.filter((key) => now[key] !== undefined && !wentAlong(key) && !cameAlong(key)),
    result,
    now,
    'Undo has moved a branch that was moved since',
  );
  const [earlier, left] = [tokensIn(after), tokensIn(result)];
  assert.deepEqual(
    tokensIn(now).filter((token) => !earlier.includes(token) && !left.includes(token)),
    [],
    'Undo has taken later work off the disk',
  );
}

/** A merge or the like that a command has left unfinished in one worktree. */
export class Stop {
  private readonly own: Set<string>;
  private readonly others = new Set<string>();

  constructor(
    readonly before: State,
    stopped: State,
    readonly entries: { id: string; title: string }[],
  ) {
    this.own = new Set(listChanged(before, stopped));
  }

  get isUndisturbed() {
    return this.others.size === 0;
  }

  /** Continuing and resolving are part of the stopped action. All else is somebody's own business. */
  note(from: State, to: State, isPart: boolean) {
    for (const key of listChanged(from, to)) (isPart ? this.own : this.others).add(key);
  }

  assertAborted(worktree: string, now: State, result: State) {
    const { before, own, others } = this;
    // A commit or a reset in a repository makes all of its files the user's.
    const isWorkedOn = (folder: string) =>
      others.has(`head ${folder}`) ||
      others.has(`ref ${folder} ${now[`head ${folder}`]?.slice('ref: '.length)}`);
    const workedOn = Object.keys({ ...before, ...now })
      .filter((key) => key.startsWith('head '))
      .map(pathOf)
      .filter((folder) => isWithin(worktree, folder) && isWorkedOn(folder));
    const isOthers = (key: string) =>
      others.has(key) ||
      others.has(`index ${pathOf(key)}`) ||
      workedOn.some((folder) => isWithin(folder, pathOf(key)));
    const keys = listChanged(before, result).filter((key) => !isOthers(key));
    assertSame(keys, result, before, 'Abort has not given back the state from before');

    // A commit that was made during the stop may be taken off its branch. Other branches, and new files, stay.
    const isAside = (key: string) => {
      const [kind, path, name] = key.split(' ');
      if (kind === 'file')
        return [before[key], before[`index ${path}`], now[`index ${path}`]].every((one) => !one);
      const heads = [before, now].map((state) => state[`head ${isWithin(worktree, path) ? path : worktree}`]);
      return kind === 'ref' && !heads.includes(`ref: ${name}`) && result[`head ${path}`] !== undefined;
    };
    const aside = [...others].filter((key) => !own.has(key) && now[key] !== undefined && isAside(key));
    assertSame(aside, result, now, 'Abort has not kept what others did since');
  }
}
