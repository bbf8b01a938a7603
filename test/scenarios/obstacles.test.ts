// Files that another program holds, and what a git leaves behind when it is killed outright.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { whenReleased } from '../../src/disk/held';
import { switchBranch } from '../../src/operations/branch/switch';
import { clone } from '../../src/operations/clone';
import { fetch } from '../../src/operations/fetch';
import { rebase } from '../../src/operations/integrate';
import { listInterruptedWork, settleInterrupted } from '../../src/operations/interrupted';
import { removeLock } from '../../src/operations/remove-lock';
import { forgetAction } from '../../src/operations/undo';
import { update } from '../../src/operations/update';
import { listRecordHolders } from '../../src/recovery/holders';
import { assertFails, assertOk, assertSound, fixTitles, snapshot } from '../support/checks';
import { family, plainRepo, publishBump, ten } from '../support/fixtures';
import { needing } from '../support/needs';
import { listLocks } from '../support/processes';
import { open, programOf, scenarios, windowOf } from './setup';

/** A mount point cannot be renamed or removed, which is how a held file behaves. Disposing lets go of it. */
function hold(path: string) {
  execFileSync('mount', ['--bind', path, path]);
  return { [Symbol.dispose]: () => void spawnSync('umount', [path]) };
}

/** Mounts 4 MB at `path`, until it is disposed of. */
function smallDisk(path: string) {
  mkdirSync(path);
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', path]);
  return {
    path,
    enlarge: () => execFileSync('mount', ['-o', 'remount,size=64m', path]),
    [Symbol.dispose]: () => void spawnSync('umount', ['--lazy', path]),
  };
}

/** A window whose git runs `script` in place of the first call of `command`, and is then killed. */
function killedIn(repo, command: string, script: string) {
  const [path, done] = [repo.sandbox.path('dying-git'), repo.sandbox.path('died')];
  const dying = `case " $* " in *" ${command} "*) [ -e ${done} ] || { : > ${done}; ${script}; kill -KILL $$; };; esac`;
  writeFileSync(path, `#!/bin/sh\n${dying}\nexec git "$@"\n`, { mode: 0o755 });
  return windowOf(repo, assert.fail, { path }).top;
}

async function pressRemoveLock(repo, { fixes }) {
  const { args } = fixes.find(({ command }) => command === 'removeLock');
  assertOk(await removeLock(open(repo.sandbox.at(args.repository)), args.lock));
}

scenarios('A held file', () => {
  const it = needing('mounts');

  it('is tried again until it is free', async () => {
    const repo = plainRepo({ 'a/f': '' });
    using holder = hold(repo.file('a'));
    let tries = 0;
    await whenReleased(() =>
      rename(repo.file('a'), repo.file('b')).finally(() => ++tries === 2 && holder[Symbol.dispose]()),
    );
    assert.deepEqual([tries, repo.read('b/f')], [3, '']);
  });

  it('is explained, and the download that it stopped serves the next try', async () => {
    const { sandbox, remote } = family();
    const p = sandbox.clone('p', 'plain', '--no-recurse-submodules');
    mkdirSync(p.file('.git/modules/s'), { recursive: true });
    using holder = hold(p.file('.git/modules/s'));
    assertFails(await update(open(p), {}), /Another program may be using it/);
    holder[Symbol.dispose]();
    rmSync(remote('s').path, { recursive: true });
    assertOk(await update(open(p), {}));
    assert.deepEqual([p.read('s/t/t.txt'), readdirSync(p.file('.git/superproject/scratch'))], [ten, []]);
  });
});

scenarios('A full disk', () => {
  const it = needing('mounts');

  for (const isTakenByOthers of [false, true])
    it(`lets a switch roll back${isTakenByOthers ? ' once there is room, if another program keeps it full' : ''}`, async () => {
      const { sandbox, other } = family();
      other.git('switch', '--create', 'large');
      for (const path of ['s/t', 's', '']) {
        other.at(path).commit({ a: path, ...(path === 's' ? { large: 'x'.repeat(8 << 20) } : {}), z: path });
        other.at(path).git('push', 'origin', 'HEAD:refs/heads/large');
      }
      using disk = smallDisk(sandbox.path('disk'));
      const p = sandbox.clone('p', 'disk/p');
      p.write({ 'p.txt': 'my edit' });
      const before = snapshot(p);
      // From the first checkout that fails, this git takes all room that the rollback frees.
      const [path, failed] = [sandbox.path('filling-git'), sandbox.path('failed')];
      const script = [
        `[ -e ${failed} ] && cat /dev/zero >> ${disk.path}/filler 2>/dev/null`,
        'git "$@"; code=$?',
        `case "$code $*" in [!0]*read-tree*) : > ${failed};; esac`,
      ];
      writeFileSync(path, `#!/bin/sh\n${script.join('\n')}\nexit $code\n`, { mode: 0o755 });
      const top = isTakenByOthers ? windowOf(p, assert.fail, { path }).top : open(p);

      const report = await switchBranch(top, { name: 'large' });
      assertFails(report, /The disk is full/);
      assertFails(report, isTakenByOthers ? /could not be rolled back yet/ : /back as it was/);
      disk.enlarge();
      if (isTakenByOthers) assertOk(await settleInterrupted(open(p), 'roll-back', assert.fail));
      assert.deepEqual(snapshot(p), before);
      assert.deepEqual(await listInterruptedWork(await listRecordHolders(top)), []);
      assertOk(await switchBranch(open(p), { name: 'large' }));
      assert.deepEqual([p.status, p.read('s/large').length], [' M p.txt', 8 << 20]);
    });
});

scenarios('A git that is killed outright', () => {
  const it = needing('POSIX');

  it('leaves its lock, which the next try names and a button removes', async () => {
    const { p, other } = family();
    const { p: commit } = publishBump(other);
    const top = killedIn(p, 'fetch', ': > .git/refs/remotes/origin/main.lock; : > .git/index.lock');
    assertFails(await fetch(top, {}), /was killed/);
    assert.equal(listLocks(p.file('.git')).length, 2);
    await pressRemoveLock(p, assertFails(await fetch(top, {}), /holds .*origin.main\.lock/));
    assert.deepEqual(listLocks(p.file('.git')), ['index.lock']);
    assertOk(await fetch(top, {}));
    assert.equal(p.git('rev-parse', 'origin/main'), commit);
  });

  it('lets a switch roll back once its lock is removed', async () => {
    const { p } = family();
    p.git('branch', 'old');
    p.commit({ 'p.txt': 'new' });
    const top = killedIn(p, 'read-tree', ': > .git/index.lock; rm p.txt');
    const failure = assertFails(await switchBranch(top, { name: 'old' }), /could not be rolled back yet/);
    assert.deepEqual(fixTitles(failure), ['Remove Lock…', 'Roll Back']);
    await pressRemoveLock(p, failure);
    assertOk(await settleInterrupted(top, 'roll-back', assert.fail));
    assert.deepEqual([p.branch, p.read('p.txt')], ['main', 'new']);
    assertSound(p);
  });

  it('lets the user give up a rollback that stays stuck', async () => {
    const { p } = family();
    p.git('branch', 'old');
    p.commit({ 'p.txt': 'new' });
    const top = killedIn(p, 'read-tree', ': > .git/index.lock; rm p.txt');
    assertFails(await switchBranch(top, { name: 'old' }), /could not be rolled back yet/);
    const failure = assertFails(await settleInterrupted(top, 'roll-back', assert.fail), /rolled back yet/);
    const before = snapshot(p);
    const { args } = failure.fixes.find(({ title }) => title === 'Give Up…');
    assertOk(await forgetAction(top, args.entry));
    assert.deepEqual(snapshot(p), before);
    assert.deepEqual(await listInterruptedWork(await listRecordHolders(top)), []);
  });

  it('leaves a rebase that can be rolled back once its lock is removed', async () => {
    const { p, other } = family();
    other.push({ '.gitattributes': 'z filter=killing\n', a: '', 'p.txt': 'new', z: '' });
    p.commit({ own: '' });
    p.git('fetch');
    p.git('config', 'filter.killing.smudge', 'kill -KILL $PPID');
    const before = snapshot(p);
    await pressRemoveLock(
      p,
      assertFails(await rebase(open(p), { onto: 'origin/main' }), /was killed.*index\.lock/),
    );
    assertOk(await settleInterrupted(open(p), 'roll-back', assert.fail));
    assert.deepEqual(snapshot(p), before);
    p.git('config', '--unset', 'filter.killing.smudge');
    assertOk(await rebase(open(p), { onto: 'origin/main' }));
  });

  it('leaves no half-made clone', async () => {
    const { sandbox, p, remote } = family();
    const request = { url: remote('p').path, directory: sandbox.path('new') };
    const runner = killedIn(p, 'clone', 'git "$@"; rm new/.git/index');
    assertFails(await clone(runner, request), /was killed/);
    assertOk(await clone(runner, request));
    assertSound(sandbox.at('new'));
  });

  it('leaves none that blocks the next try if the window died with it', async () => {
    const { sandbox, remote } = family();
    sandbox.init('new').git('config', 'superproject.cloning', 'true');
    assertOk(await clone(programOf(sandbox), { url: remote('p').path, directory: sandbox.path('new') }));
    assert.ok(!sandbox.at('new').succeeds('config', 'superproject.cloning'));
  });
});
