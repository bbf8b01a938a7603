// Git's lock files: never removed on a guess, always named, and removed when the user says so.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createBranch } from '../../src/operations/branch/create';
import { deleteBranch } from '../../src/operations/branch/rename-delete';
import { switchBranch } from '../../src/operations/branch/switch';
import { commit } from '../../src/operations/commit';
import { fetch } from '../../src/operations/fetch';
import { stageFiles } from '../../src/operations/files/stage';
import { merge } from '../../src/operations/integrate';
import { push } from '../../src/operations/push';
import { inspectLock, removeLock } from '../../src/operations/remove-lock';
import { stash } from '../../src/operations/stash';
import { configureSubmodule } from '../../src/operations/submodule/settings';
import { assertFails, assertOk } from '../support/checks';
import { family, gitDirOf, plainRepo, writeHook } from '../support/fixtures';
import { needing } from '../support/needs';
import { eventually } from '../support/wait';
import { open, scenarios } from './setup';

const lockButtons = ({ results }) =>
  results.flatMap(({ fixes = [] }) => fixes).filter(({ command }) => command === 'removeLock');

/** The command fails by that lock, its button removes it, and then it goes through. */
async function assertButtonHelps(repo, name: string, command) {
  const lock = join(gitDirOf(repo), name);
  writeFileSync(lock, '');
  const report = await command();
  assert.ok(assertFails(report, /Another git process holds/).message.includes(lock));
  const [{ args }] = lockButtons(report);
  assert.deepEqual([args.lock, existsSync(lock)], [lock, true]);
  assertOk(await removeLock(open(repo.sandbox.at(args.repository)), args.lock));
  assert.ok(!existsSync(lock));
  assertOk(await command());
}

scenarios('A lock file', () => {
  needing('POSIX')("of a terminal's commit outlives the cancel of a slow fetch", async () => {
    const { sandbox, p } = family();
    const [fetching, waiting, go] = ['fetching', 'waiting', 'go'].map((name) => sandbox.path(name));
    const waitForGo = `until [ -e ${go} ]; do sleep 0.05; done`;
    p.git('config', 'remote.origin.uploadpack', `: > ${fetching}; ${waitForGo}; git-upload-pack`);
    writeHook(p, 'pre-commit', `: > ${waiting}; ${waitForGo}`);
    const files = p.write({ 'p.txt': 'mine' }).git('ls-tree', '--name-only', 'HEAD');
    const cancelling = new AbortController();
    const report = fetch(open(p), {}, { signal: cancelling.signal });
    let ended;
    try {
      await eventually(() => existsSync(fetching));
      ended = once(spawn('git', ['commit', '-m', 'x', 'p.txt'], { cwd: p.path, env: sandbox.env }), 'exit');
      await eventually(() => existsSync(waiting));
      cancelling.abort();
      assertFails(await report, /Cancelled/);
    } finally {
      writeFileSync(go, '');
    }
    assert.deepEqual(await ended, [0, null]);
    assert.deepEqual(
      [p.git('ls-tree', '--name-only', 'HEAD'), p.git('show', 'HEAD:p.txt'), p.status],
      [files, 'mine', ''],
    );
  });

  it('of the index is named with a button by stage, commit, stash and merge', async () => {
    const { p, s } = family();
    s.write({ 's.txt': 'one' });
    await assertButtonHelps(s, 'index.lock', () => stageFiles(open(s), ['s.txt']));
    await assertButtonHelps(p, 'index.lock', () => commit(open(p), { message: 'One' }));
    p.write({ 'p.txt': 'two' });
    await assertButtonHelps(p, 'index.lock', () => stash(open(p), {}));
    const repo = plainRepo({ f: '' });
    repo.git('switch', '--create', 'topic');
    repo.commit({ g: '' });
    repo.git('switch', 'main');
    repo.commit({ h: '' });
    const [{ args }] = lockButtons(
      await merge(open(repo.write({ '.git/index.lock': '' })), { revision: 'topic' }),
    );
    assert.equal(args.lock, repo.file('.git/index.lock'));
  });

  it('of a ref, HEAD, the packed refs or the config is named too, also after a rollback', async () => {
    const { p, s, t } = family();
    await assertButtonHelps(t, 'refs/heads/a.lock', () => createBranch(open(p), { name: 'a' }));
    await assertButtonHelps(p, 'HEAD.lock', () => switchBranch(open(p), { name: 'main' }));
    s.git('pack-refs', '--all');
    await assertButtonHelps(s, 'packed-refs.lock', () => deleteBranch(open(p), { name: 'a' }));
    await assertButtonHelps(p, 'config.lock', () => configureSubmodule(open(p), 's', { active: false }));
  });

  needing('git 2.47')('of a reftable is named too', async () => {
    const repo = plainRepo({ f: '' }).sandbox.init('table', '--ref-format=reftable');
    repo.commit({ f: '' });
    await assertButtonHelps(repo, 'reftable/tables.list.lock', () => createBranch(open(repo), { name: 'a' }));
  });

  it('of a server gets no button', async () => {
    const { p, remote } = family();
    p.commit({ own: '' });
    remote('p').write({ 'refs/heads/main.lock': '' });
    const report = await push(open(p), {});
    assert.deepEqual([report.ok, lockButtons(report)], [false, []]);
  });

  it('stays if it has changed since the user was asked', async () => {
    const repo = plainRepo({ f: '' }).write({ '.git/index.lock': '' });
    const lock = repo.file('.git/index.lock');
    const seen = await inspectLock(open(repo), lock);
    writeFileSync(lock, 'written since');
    assertFails(await removeLock(open(repo), lock, seen), /has changed since/);
    rmSync(lock);
    assert.equal(assertOk(await removeLock(open(repo), lock, seen)).results[0].outcome, 'unchanged');
  });

  needing('POSIX')('is all that Remove Lock takes, and only in this family', async () => {
    const { p, s, other } = family();
    const own = ['yarn.lock', '.git/hooks/yarn.lock', '.git/superproject/saved/yarn.lock', '.git/a.lock/b'];
    p.write(Object.fromEntries(own.map((path) => [path, ''])));
    other.write({ '.git/index.lock': '' });
    symlinkSync(p.path, p.file('.git/refs/out'));
    const paths = [...own, '.git/a.lock', '.git/index', '.git/refs/out/yarn.lock'].map((path) =>
      p.file(path),
    );
    for (const path of [...paths, other.file('.git/index.lock')]) {
      assertFails(await removeLock(open(s), path), /not a lock file in a git directory of this family/);
      assert.ok(existsSync(path), path);
    }
  });
});
