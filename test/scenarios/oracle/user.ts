// A user who sees a rewrite through its stops, each time in another way.
import assert from 'node:assert/strict';
import { abort, proceed } from '../../../src/operations/integrate';
import { update } from '../../../src/operations/update';
import { undoLatest } from '../actions/support';
import { assertOk } from '../../support/checks';
import type { Dice } from '../model/dice';
import { open, windowOf } from '../setup';
import { resolveFiles, type Twins } from './twins';

/** Resolves to whether every commit has kept its message. */
export async function seeThrough({ members: { p, s, t } }: Twins, dice: Dice, first, verb = 'rebase') {
  let keepsMessages = true;
  for (let [report, stops] = [first, 0]; !report.ok; stops++) {
    const said = JSON.stringify(report, undefined, 1);
    assert.ok(/stopped at a conflict/.test(said) && stops < 40, said);
    const way = dice.pick(['continue', 'continue', 'by hand', 'terminal', 'update', 'abort and undo']);
    if (way === 'abort and undo') {
      assertOk(await abort(open(p)));
      assertOk(await undoLatest(p));
    }
    if (way === 'update') await update(open(p), {});
    const stopped = [t, s, p].filter(resolveFiles);
    assert.notEqual(stopped.length, 0, said);
    const [innermost] = stopped;
    const hasChange = !innermost.succeeds('diff', '--cached', '--quiet');
    if (way === 'by hand' && hasChange && innermost.succeeds('commit', '--message', 'By hand'))
      keepsMessages &&= innermost !== p;
    if (way === 'terminal' && (hasChange || verb === 'rebase')) {
      innermost.succeeds('-c', 'core.editor=:', verb, '--continue');
    }
    report = await proceed(windowOf(p, assert.fail).top);
  }
  return keepsMessages;
}
