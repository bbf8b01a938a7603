// Every step of a create and of a switch is made to fail, in each repository in turn.
import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Repo, Sandbox } from '../../scripts/sandbox';
import { createBranch } from '../../src/operations/branch/create';
import { switchBranch } from '../../src/operations/branch/switch';
import { listInterruptedWork } from '../../src/operations/interrupted';
import { listRecordHolders } from '../../src/recovery/holders';
import { assertOk, checkoutsOf, resultFor, snapshot } from '../support/checks';
import { buildFamily, copySandbox, gitDirOf, publishBump, writeHook } from '../support/fixtures';
import { open, scenarios } from './setup';

const lock = (name: string) => (repo: Repo) => {
  const file = join(gitDirOf(repo), `${name}.lock`);
  writeFileSync(file, '');
  return file;
};

const obstacles = {
  'a ref lock': lock('refs/heads/topic'),
  'a config lock': lock('config'),
  'an index lock': lock('index'),
  'a HEAD lock': lock('HEAD'),
  'a hook that lets the check pass and refuses the write': (repo) =>
    writeHook(
      repo,
      'reference-transaction',
      '[ "$1" = prepared ] && grep -q heads/topic || exit 0; [ -e "$0.seen" ] && exit 1; touch "$0.seen"',
    ),
};

scenarios('All or nothing', () => {
  /** Each repository has a new commit on `origin/topic`, and a local edit. */
  let template: Sandbox;
  before(() => {
    const { p, other } = buildFamily((template = new Sandbox()));
    publishBump(other);
    for (const repo of checkoutsOf(other)) repo.git('push', 'origin', 'HEAD:refs/heads/topic');
    p.git('fetch', '--recurse-submodules');
    for (const repo of checkoutsOf(p)) repo.write({ [`${basename(repo.path)}.txt`]: 'edit' });
  });
  after(() => template.remove());

  const operations = {
    create: (p) => createBranch(open(p), { name: 'topic', startPoint: 'origin/topic' }),
    switch: (p) => switchBranch(open(p), { name: 'topic' }),
  };
  for (const [name, operation] of Object.entries(operations)) {
    it(`${name} meets each lock and refusing hook in each repository, and then goes through`, async () => {
      const { p, s, t } = copySandbox(template);
      const before = snapshot(p);
      for (const [what, block] of Object.entries(obstacles)) {
        for (const repo of [p, s, t]) {
          const [file, where] = [block(repo), `${what} in ${basename(repo.path)}`];
          if (name === 'switch') writeFileSync(`${file}.seen`, '');
          assert.equal(resultFor(await operation(p), repo).outcome, 'failed', where);
          rmSync(file);
          assert.deepEqual(
            [snapshot(p), await listInterruptedWork(await listRecordHolders(open(p))), where],
            [before, [], where],
          );
        }
      }
      assertOk(await operation(p));
      assert.deepEqual(
        [p, s, t].map(({ branch }) => branch),
        ['topic', 'topic', 'topic'],
      );
    });
  }
});
