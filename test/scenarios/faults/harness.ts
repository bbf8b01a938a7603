import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundle, projectRoot } from '../../../scripts/bundle';
import { type Repo, Sandbox } from '../../../scripts/sandbox';
import { listInterruptedWork, settleInterrupted } from '../../../src/operations/interrupted';
import { assertOk, snapshot } from '../../support/checks';
import { copySandbox } from '../../support/fixtures';
import { listLocks } from '../../support/processes';
import { eventually } from '../../support/wait';
import { buildPair, checkoutOf, precious, writers } from './operations';

/** What happens just before git's nth write. The process that runs the operation is the script's parent. */
const faults = {
  'a cancel': 'kill -USR2 $PPID',
  'a killed git': 'kill -KILL $$',
  'a killed process': 'kill -KILL $PPID; exit 1',
};

const faultyGit = (root: string, step: number, fault: string) => `#!/bin/sh
case " $* " in
  *" --file "*|*" --list "*|*" --get-all "*|*" --prefix="*|*" symbolic-ref --quiet "*|*"core.splitIndex"*) exec git "$@" ;;
  *" update-ref -m "*|*" symbolic-ref -m "*|*" update-index -z "*|*" checkout "*|*" checkout-index "*|*" read-tree "*) ;;
  *" config "*|*" branch "*|*" commit "*|*" stash "*|*" merge "*|*" fetch "*|*" push "*|*" clone "*) ;;
  *) exec git "$@" ;;
esac
n=1; until (set -C; : > "${root}/write.$n") 2>/dev/null; do n=$((n + 1)); done
[ $n = ${step} ] && { ${fault}; }
: > "${root}/running.$n"; git "$@"; code=$?; rm "${root}/running.$n"; exit $code
`;

let victim: Promise<string> | undefined;

/** Resolves to whether the operation got as far as that step. */
async function strike({ root, env }: Sandbox, name: string, step: number, fault: string) {
  const file = join(projectRoot, `out/victim-${process.env.MOCHA_WORKER_ID ?? 0}.js`);
  victim ??= bundle('test/scenarios/faults/victim.ts', file, true).then(() => file);
  writeFileSync(join(root, 'faulty-git'), faultyGit(root, step, fault), { mode: 0o755 });
  const [code, signal] = await once(
    spawn(process.execPath, [await victim, name, root], { env, stdio: 'inherit' }),
    'exit',
  );
  assert.ok(code === 0 || code === 3 || signal === 'SIGKILL', `It ended with ${code}.`);
  await eventually(() => !readdirSync(root).some((entry) => entry.startsWith('running.')));
  return existsSync(join(root, `write.${step}`));
}

/** In a file, the journal included, or in a commit that a ref holds. */
function isEditKept(p: Repo) {
  if (spawnSync('grep', ['-rqF', precious, p.path]).status === 0) return true;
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
    it(`${name} loses nothing to a fault at any step`, async function () {
      this.timeout(300_000);
      const prepared = copySandbox(pair);
      await prepare?.(prepared);
      const before = snapshot(prepared.p);
      const tips = prepared.s.git('rev-parse', 'HEAD', '--branches').split('\n');
      let struck = 0;

      async function meet(step: number, what: string) {
        const members = copySandbox(prepared.sandbox);
        const { sandbox, p } = members;
        if (!(await strike(sandbox, name, step, faults[what]))) return false;
        const where = `after ${what} at step ${step}`;
        const top = await checkoutOf(p);
        const isInterrupted = (await listInterruptedWork(top)).length > 0;
        if (what !== 'a killed process') assert.ok(!isInterrupted, `Work is left ${where}.`);
        const way = isAtomic && step % 2 ? 'roll-back' : 'finish';
        if (isInterrupted) assertOk(await settleInterrupted(top, way, () => runAgain(top, {})));
        assert.ok(isEditKept(p), `The edit is lost ${where}.`);
        if (!isDone(members)) {
          if (isAtomic) assert.deepEqual(snapshot(p), before, `It is half done ${where}.`);
          // Once is enough to show that the way is free again after a rollback.
          if (!isAtomic || step === 2)
            assert.ok((await runAgain(top, {})).ok && isDone(members), `It cannot be finished ${where}.`);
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
