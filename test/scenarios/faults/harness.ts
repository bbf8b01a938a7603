import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { bundle, projectRoot } from '../../../scripts/bundle';
import { type Repo, Sandbox } from '../../../scripts/sandbox';
import { listInterruptedWork, settleInterrupted } from '../../../src/operations/interrupted';
import { leanNode } from '../../../src/process/helper';
import { listRecordHolders } from '../../../src/recovery/holders';
import { assertOk, isInSomeFile, said, snapshot } from '../../support/checks';
import { copySandbox } from '../../support/fixtures';
import { needing } from '../../support/needs';
import { listLocks, listProcessesIn } from '../../support/processes';
import { eventually } from '../../support/wait';
import { buildPair, checkoutOf, precious, writers } from './operations';
import { type faults, strike } from './strike';

let victim: Promise<string> | undefined;

export async function strikeInChild({ root, env }: Sandbox, name: string, step: number) {
  const file = join(projectRoot, `out/victim-${process.env.MOCHA_WORKER_ID ?? 0}.js`);
  victim ??= bundle('test/scenarios/faults/victim.ts', file, true).then(() => file);
  const [, signal] = await once(
    spawn(process.execPath, [await victim, root, name, String(step)], {
      env: { ...env, ...leanNode },
      stdio: 'inherit',
    }),
    'exit',
  );
  assert.equal(signal, 'SIGKILL');
  // Other git processes that it had started run on.
  return eventually(() => listProcessesIn(root).length === 0);
}

/** In a file, the journal included, in the index, or in a commit that a ref holds. */
function isEditKept(p: Repo) {
  if (isInSomeFile(p.path, precious)) return true;
  if (p.at('.git/modules/s').succeeds('--work-tree=.', 'grep', '--cached', precious)) return true;
  return (
    p.at('.git/modules/s').git('--work-tree=.', 'log', '--all', '-m', '--format=%H', `-S${precious}`) !== ''
  );
}

export function meetFaults(...names: string[]) {
  let pair: Sandbox;
  before(() => (pair = buildPair(new Sandbox())));
  after(() => pair.remove());

  for (const name of names) {
    const { prepare, run: runAgain, isAtomic, isBrief, isDone } = writers[name];
    needing('ps and lsof')(`${name} loses nothing to a fault at any step`, async function () {
      this.timeout(1_800_000);
      const prepared = copySandbox(pair);
      await prepare?.(prepared);
      const before = snapshot(prepared.p);
      const tips = prepared.s.git('rev-parse', 'HEAD', '--branches').split('\n');
      let struck = 0;
      let restored;

      async function meet(step: number, what: (typeof faults)[number]) {
        // What a rollback has restored serves again.
        const members = restored ?? copySandbox(prepared.sandbox);
        restored = undefined;
        const { sandbox, p } = members;
        if (
          !(await (what === 'a killed process'
            ? strikeInChild(sandbox, name, step)
            : strike(sandbox.root, sandbox.env, name, step, what)))
        )
          return false;
        const where = `after ${what} at step ${step}`;
        const top = await checkoutOf(p);
        const isInterrupted = (await listInterruptedWork(await listRecordHolders(top))).length > 0;
        if (what !== 'a killed process') assert.ok(!isInterrupted, `Work is left ${where}.`);
        const way = isAtomic && step % 2 ? 'roll-back' : 'finish';
        if (isInterrupted) assertOk(await settleInterrupted(top, way, () => runAgain(top, {})));
        assert.ok(isEditKept(p), `The edit is lost ${where}.`);
        if (!isDone(members)) {
          if (isAtomic) assert.deepEqual(snapshot(p), before, `It is half done ${where}.`);
          // Once is enough to show that the way is free again after a rollback.
          if (isAtomic && (step !== 2 || what !== 'a killed process')) restored = members;
          else {
            const report = await runAgain(top, {});
            assert.ok(report.ok && isDone(members), `It cannot be finished ${where}: ${said(report)}`);
          }
        }
        const stored = p.at('.git/modules/s');
        assert.equal(
          stored.git('--work-tree=.', 'rev-list', ...tips, '--not', '--all'),
          '',
          `A commit is lost ${where}.`,
        );
        for (const repo of [p, stored]) repo.git('--work-tree=.', 'fsck', '--no-dangling');
        assert.deepEqual(listLocks(p.path), [], where);
        struck++;
        return true;
      }

      for (let step = 1; await meet(step, 'a killed git'); step++) {
        await meet(step, 'a killed process');
        if (!isBrief) await meet(step, 'a cancel');
      }
      assert.ok(struck >= 2, 'No fault struck.');
    });
  }
}
