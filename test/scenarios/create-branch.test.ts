import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import type { Repo } from '../../scripts/sandbox';
import { createBranch } from '../../src/operations/branch/create';
import { fetch } from '../../src/operations/fetch';
import {
  assertFails,
  assertOk,
  assertSound,
  checkoutsOf,
  fixTitles,
  resultFor,
  snapshot,
} from '../support/checks';
import { copySandbox, family, gitDirOf, hasBranch, isHeldByRef, publishBump } from '../support/fixtures';
import { needing } from '../support/needs';
import { open, scenarios } from './setup';

const tipsOf = (p: Repo, name = 'topic') =>
  checkoutsOf(p).map((repo) => (hasBranch(repo, name) ? repo.git('rev-parse', name) : undefined));

scenarios('Create branch', () => {
  it('starts each submodule at its pin, and checks the branch out', async () => {
    const { p, s, t } = family();
    const pins = [p.head, s.head, t.head];
    const stray = s.commit({ stray: '' });
    assertOk(await createBranch(open(p), { name: 'topic', startPoint: '@' }));
    assert.deepEqual(
      [tipsOf(p), [p, s, t].map(({ branch }) => branch), isHeldByRef(s, stray)],
      [pins, ['topic', 'topic', 'topic'], true],
    );
    assertSound(p);
  });

  for (const [mode, startPoint] of [
    ['true', 'origin/main'],
    ['true', 'main'],
    ['false', 'origin/main'],
    ['always', 'main'],
    ['inherit', 'main'],
    ['simple', 'origin/main'],
  ]) {
    needing('git 2.37')(
      `equals git's own refs and tracking, from ${startPoint} with branch.autoSetupMerge = ${mode}`,
      async () => {
        const { sandbox, p, t } = family();
        t.git('commit', '--allow-empty', '-m', 'Off the pin');
        p.git('config', '--global', 'branch.autoSetupMerge', mode);
        p.git('config', '--global', 'branch.autoSetupRebase', 'remote');
        const twin = copySandbox(sandbox).p;
        twin.git(
          '-c',
          'submodule.propagateBranches=true',
          'branch',
          '--recurse-submodules',
          'topic',
          startPoint,
        );
        assertOk(await createBranch(open(p), { name: 'topic', startPoint, checkout: false }));
        assert.deepEqual(snapshot(p), snapshot(twin));
      },
    );
  }

  it('says where the branch tracks nothing', async () => {
    const { p, s } = family();
    p.git('update-ref', 'refs/remotes/origin/only-here', 'HEAD');
    assert.match(
      resultFor(assertOk(await createBranch(open(p), { name: 'topic', startPoint: 'origin/only-here' })), s)
        .message,
      /tracks nothing/,
    );
    assert.deepEqual(
      [p, s].map((repo) => repo.succeeds('config', 'branch.topic.remote')),
      [true, false],
    );
  });

  it('includes a submodule that only the start point has', async () => {
    const { p, t } = family();
    const pin = t.head;
    p.git('rm', 's');
    p.commit();
    assertOk(await createBranch(open(p), { name: 'topic', startPoint: 'HEAD~' }));
    assert.deepEqual([t.branch, t.head], ['topic', pin]);
    assertSound(p);
  });

  it('skips inactive and unticked submodules', async () => {
    const { p, s, t } = family();
    s.git('config', 'submodule.t.active', 'false');
    assert.equal(resultFor(assertOk(await createBranch(open(p), { name: 'a' })), t).outcome, 'skipped');
    assertOk(await createBranch(open(p), { name: 'b', paths: [] }));
    assert.deepEqual([p.branch, s.branch, t.branch, hasBranch(s, 'b')], ['b', 'a', '', false]);
    assertFails(await createBranch(open(p), { name: 'c', paths: ['nope'] }), /'nope' is not a submodule/);
  });

  it('blocks with a fix where a commit or a clone is missing', async () => {
    const { p, t, other } = family();
    publishBump(other);
    p.git('fetch', '--no-recurse-submodules');
    const options = { name: 'topic', startPoint: 'origin/main', checkout: false };
    const [fix] = assertFails(await createBranch(open(p), options), /lacks commit/).fixes;
    assertOk(await fetch(open(p), fix.args));
    rmSync(gitDirOf(t), { recursive: true });
    rmSync(t.path, { recursive: true });
    assert.deepEqual(fixTitles(assertFails(await createBranch(open(p), options), /not cloned/)), [
      'Initialise',
    ]);
    assert.deepEqual(tipsOf(p), [undefined, undefined]);
  });

  it('is blocked by the name anywhere, and by a bad name', async () => {
    const { p, t } = family();
    t.git('branch', 'topic');
    t.git('branch', 'folder/a');
    const before = snapshot(p);
    for (const name of ['topic', 'topic/a', 'folder'])
      assertFails(await createBranch(open(p), { name }), /exists already/);
    for (const name of ['HEAD', '@', '-f', 'a b']) assertFails(await createBranch(open(p), { name }), /name/);
    assert.deepEqual(snapshot(p), before);
  });
});
