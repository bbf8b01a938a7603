// A process is killed, and the user works in a terminal before pressing Finish or Roll Back.
import assert from 'node:assert/strict';
import { utimesSync } from 'node:fs';
import { settleInterrupted } from '../../../src/operations/interrupted';
import { assertFails, assertOk, said } from '../../support/checks';
import { hasBranch, newSandbox } from '../../support/fixtures';
import { needing } from '../../support/needs';
import { open, scenarios } from '../setup';
import { strikeInChild } from './harness';
import { buildPair } from './operations';

async function killed(name: string, step: number) {
  const sandbox = buildPair(newSandbox());
  await strikeInChild(sandbox, name, step);
  const [p, s] = [sandbox.at('p'), sandbox.at('p/s')];
  const settle = (way) => settleInterrupted(open(p), way, () => assert.fail('It was run again.'));
  return { sandbox, p, s, settle };
}

scenarios('Work in a terminal after a crash', () => {
  const test = needing('ps and lsof');

  for (const way of ['roll-back', 'finish'])
    test(`${way} does not delete a new branch from under HEAD`, async () => {
      const { s, settle } = await killed('createBranch', 3);
      const head = s.head;
      s.git('switch', 'topic');
      assertFails(await settle(way), /topic is checked out/);
      assert.equal(s.head, head);
      s.git('switch', '--detach');
      assertOk(await settle(way));
      assert.equal(hasBranch(s, 'topic'), way === 'finish');
    });

  test('a rollback spares a new branch that another worktree has', async () => {
    const { sandbox, p, settle } = await killed('createBranch', 3);
    p.git('worktree', 'add', sandbox.path('w'), 'topic');
    assertFails(await settle('roll-back'), /topic is checked out in/);
    assert.ok(hasBranch(p, 'topic'));
  });

  test('a Finish that fails says what its rollback had to leave', async () => {
    const { s, settle } = await killed('removeSubmodule', 3);
    utimesSync(s.write({ old: 'moved here' }).file('old'), 0, 0);
    const words = said(await settle('finish'));
    assert.match(words, /is in use again/);
    assert.doesNotMatch(words, /back as it was/);
  });

  for (const step of [1, 3])
    test(`Finish does not remove a file that was written after step ${step}`, async () => {
      const { s, settle } = await killed('removeSubmodule', step);
      s.write({ later: 'new work' });
      const words = said(await settle('finish'));
      assert.match(words, /rolled back instead, as .*later has changed since/);
      assert.equal(/was left where it is/.test(words), step === 3);
      assert.equal(s.read('later'), 'new work');
    });
});
