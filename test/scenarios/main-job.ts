import assert from 'node:assert/strict';
import type { Repo } from '../../scripts/sandbox';
import { createBranch } from '../../src/operations/branch/create';
import { switchBranch } from '../../src/operations/branch/switch';
import { commit } from '../../src/operations/commit';
import { discard } from '../../src/operations/hunks/discard';
import { stage } from '../../src/operations/hunks/stage';
import { pull } from '../../src/operations/pull';
import { push } from '../../src/operations/push';
import { stash } from '../../src/operations/stash';
import { popStash } from '../../src/operations/stash/pop';
import { undo } from '../../src/operations/undo';
import { assertFails, assertOk, assertSound } from '../support/checks';
import { ten } from '../support/fixtures';
import { fileIn, open } from './setup';

/** Pull, branch, hunks, commit, push, switch and undo, in a family that `members` has the remotes of. */
export async function doMainJob(members, p: Repo = members.p) {
  const [top, t] = [open(p), p.at('s/t')];
  members.other.at('s').push({ news: '' });
  members.other.push();
  assertOk(await pull(top));
  assertOk(await createBranch(top, { name: 'topic' }));
  const file = fileIn(t.write({ 't.txt': ten.replace('2', 'keep').replace('8', 'drop') }), 't.txt');
  assertOk(await stage(file, { line: 2 }));
  assertOk(await discard(file, { line: 8 }));
  assertOk(await stash(top, {}));
  assertOk(await popStash(top, {}));
  assertOk(await commit(top, { message: 'Work' }));
  assertFails(await push(top, {}), /unpublished/);
  assertOk(await push(top, { submodules: 'on-demand' }));
  assertOk(await switchBranch(top, { name: 'main' }));
  assertSound(p);
  assert.deepEqual(
    [t.read('t.txt'), members.remote('t').git('show', 'topic:t.txt')],
    [ten, ten.replace('2', 'keep').trim()],
  );
  assertOk(await undo(top));
  assert.match(t.read('t.txt'), /drop/);
}
