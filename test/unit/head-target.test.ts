import assert from 'node:assert/strict';
import { targetAfterSwitch, targetForPin } from '../../src/moving/head-target';
import { select } from '../../src/moving/selection';

const versusPin = (relation, branch?, facts = {}) => ({
  head: { commit: relation === 'at' ? 'pin' : 'head', branch },
  pin: 'pin',
  relation,
  pinMoves: false,
  hasOwnCommits: false,
  hasEdits: false,
  isOnSideBranch: branch === 'side',
  ...facts,
});
const namesake = (relation, facts = {}) => ({
  namesake: {
    label: 'topic',
    tip: relation === 'at' ? 'pin' : 'tip',
    isLocal: true,
    relation,
    ahead: 1,
    isOwn: false,
    ...facts,
  },
});
const [own, edited, moved] = [{ hasOwnCommits: true }, { hasEdits: true }, { pinMoves: true }];
const told = ({ kind, to }) => (kind === 'move' ? `${to.branch ?? 'detached'} at ${to.commit}` : kind);

describe('Where a submodule lands after a switch', () => {
  for (const [what, facts, choices, expected] of [
    ['its namesake is at the pin', versusPin('at'), namesake('at'), 'topic at pin'],
    ['its namesake is behind', versusPin('at'), namesake('behind'), 'topic at pin'],
    ['its namesake has own commits', versusPin('at'), namesake('ahead', { isOwn: true }), 'topic at tip'],
    ["its namesake has upstream's commits", versusPin('at'), namesake('ahead'), 'detached at pin'],
    [
      'only the remote has its namesake',
      versusPin('at'),
      namesake('ahead', { isLocal: false }),
      'topic at pin',
    ],
    [
      'its namesake has diverged',
      versusPin('at'),
      { ...namesake('diverged'), configured: 'stable' },
      'stable at pin',
    ],
    [
      'its namesake is in another worktree',
      versusPin('at'),
      namesake('at', { checkedOutAt: '/x' }),
      'detached at pin',
    ],
    ['it has own commits', versusPin('ahead', undefined, own), namesake('at'), 'stay'],
    [
      'it has own commits, but the pin moves',
      versusPin('ahead', 'side', { ...own, ...moved }),
      {},
      'detached at pin',
    ],
    [
      'it has own commits on the branch that is left',
      versusPin('ahead', 'main', own),
      { follows: true },
      'detached at pin',
    ],
    ['it is merely behind', versusPin('behind'), {}, 'detached at pin'],
    [
      'it has edits that only a new HEAD would meet',
      versusPin('at', undefined, edited),
      namesake('at'),
      'topic at pin',
    ],
    ['it has edits on a branch of its own', versusPin('at', 'side', edited), namesake('at'), 'stay'],
    ['it is at the pin, and no branch fits', versusPin('at', 'side'), {}, 'stay'],
  ]) {
    it(`${expected} if ${what}`, () =>
      assert.equal(told(targetAfterSwitch(facts, { name: 'topic', follows: false, ...choices })), expected));
  }
});

describe('Where a submodule lands when it follows its pin', () => {
  for (const [what, facts, mode, expected] of [
    ['it is behind, on a branch', versusPin('behind', 'main'), 'rebase', 'main at pin'],
    ['it is behind, with edits', versusPin('behind', 'main', edited), 'checkout', 'stay'],
    ['it is ahead', versusPin('ahead'), 'checkout', 'stay'],
    ['it is on a stale pin', versusPin('diverged'), 'checkout', 'detached at pin'],
    ['it has own commits', versusPin('diverged', 'main', own), 'merge', 'stay'],
    [
      'the pin moves away from them',
      versusPin('diverged', 'main', { ...own, ...moved }),
      'checkout',
      'detached at pin',
    ],
    ['it merges them', versusPin('diverged', 'main', { ...own, ...moved }), 'merge', 'merge'],
    ['it has merged them', versusPin('ahead', 'main', { ...own, ...moved }), 'merge', 'stay'],
  ]) {
    it(`${expected} if ${what}`, () => assert.equal(told(targetForPin(facts, mode)), expected));
  }
});

describe('Whether an absent submodule is checked out', () => {
  const [full, partial, bare] = [{ isFull: true }, { isSelective: true }, {}];
  for (const [what, facts, kind, coverage, expected] of [
    ['it is new in a full checkout', { isNew: true }, 'follow', full, 'check out'],
    ['it is new in a partial one', { isNew: true, activation: 'active' }, 'switch', partial, 'offer'],
    [
      "it is new and matches the user's paths",
      { isNew: true, activation: 'active', goesByPath: true },
      'follow',
      partial,
      'check out',
    ],
    [
      'it returns',
      { isNew: true, isCloned: true, isRegistered: true, updateMode: 'none' },
      'switch',
      partial,
      'check out',
    ],
    ['it replaces one that was there', { wasCheckedOut: true }, 'follow', partial, 'check out'],
    ['it was never initialised', {}, 'follow', bare, 'skip'],
    ['nothing is initialised, in an update', {}, 'update', bare, 'check out'],
    ['others were picked, in an update', {}, 'update', partial, 'skip'],
    ['its update mode is none', { isNew: true, updateMode: 'none' }, 'follow', full, 'skip'],
    [
      'it is named',
      { request: 'named', activation: 'inactive', updateMode: 'none' },
      'update',
      partial,
      'check out',
    ],
  ]) {
    it(`${expected} if ${what}`, () => {
      const goal = kind === 'update' ? { initialises: 'wanted' } : {};
      const selection = select({ activation: 'unset', isDeclared: true, ...facts }, goal, coverage);
      assert.equal(selection.skip || selection === 'uninitialised' ? 'skip' : selection, expected);
    });
  }
});
