import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { readState } from '../../src/family/state';
import { createBranch } from '../../src/operations/branch/create';
import { switchBranch } from '../../src/operations/branch/switch';
import { commit } from '../../src/operations/commit';
import { fetch } from '../../src/operations/fetch';
import { pull } from '../../src/operations/pull';
import { push } from '../../src/operations/push';
import { stash } from '../../src/operations/stash';
import { update } from '../../src/operations/update';
import { Git } from '../../src/process/git';
import { assertOk } from '../support/checks';
import { listChores } from '../support/everyday';
import { buildSuperproject } from '../support/superprojects';
import { open, scenarios } from './setup';

const refresh = async (top) => ({ ok: (await readState(top)).problem === undefined });
const operations = { refresh, update, fetch, pull, switchBranch, createBranch, stash, commit, push };

/** For each chore: the processes that we start, and all that run in a submodule which nothing changes. */
async function countProcesses() {
  const built = buildSuperproject(10);
  const trace = built.sandbox.path('trace');
  let started = 0;
  const git = new Git({
    path: 'git',
    env: { ...built.sandbox.env, GIT_TRACE2_EVENT: trace },
    log: () => started++,
  });
  const top = { ...open(built.top), git };
  await refresh(top);
  const counts = {};
  for (const [title, { before, ours }] of Object.entries(listChores(built))) {
    before?.();
    writeFileSync(trace, '');
    started = 0;
    const [name, args = {}] = ours();
    assertOk(await operations[name](top, args));
    // A slash in its id marks a process that another git has started.
    const inBystander = readFileSync(trace, 'utf8').match(/"def_repo".*"repo":1,"worktree":"[^"]*m9"/g) ?? [];
    const isOurs = (line) => name !== 'fetch' || !/"sid":"[^"]*\//.test(line);
    counts[title] = [started, inBystander.filter(isOurs).length];
  }
  return counts;
}

scenarios('The cost of daily work', () => {
  it('follows the change: a submodule that stays as it is costs no process, or one', async () => {
    const counts = await countProcesses();

    // The most that we start with ten submodules, and exactly how many run in the bystander.
    for (const [title, [most, inBystander]] of Object.entries({
      'Full refresh': [8, 1],
      'Update, nothing to do': [0, 0],
      'Fetch all': [18, 1],
      'Fetch on demand, 5 changed': [26, 0],
      'Pull, 5 changed': [95, 0],
      'Switch, 5 pins differ': [58, 0],
      'Switch, and attach all': [64, 1],
      'Create branch': [16, 1],
      'Stash, one changed file': [15, 1],
      'Commit, one changed file': [15, 1],
      'Push check, 1,000 commits': [28, 0],
    })) {
      assert.ok(counts[title][0] <= most, `${title}: ${counts[title][0]} processes`);
      assert.equal(counts[title][1], inBystander, title);
    }
  });
});
