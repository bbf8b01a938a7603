import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { bundle } from '../../scripts/bundle';
import type { Repo } from '../../scripts/sandbox';
import { readState } from '../../src/family/state';
import { run } from '../../src/git/repository';
import { fetch } from '../../src/operations/fetch';
import { checkHealth } from '../../src/operations/health';
import { discard } from '../../src/operations/hunks/discard';
import { stage } from '../../src/operations/hunks/stage';
import { pull } from '../../src/operations/pull';
import { Git } from '../../src/process/git';
import { assertFails, assertOk } from '../support/checks';
import { family, lines, plainRepo, ten } from '../support/fixtures';
import { serveRemotes } from '../support/http';
import { needing } from '../support/needs';
import { callsDuring, fileIn, open, scenarios } from './setup';

const edited = () => plainRepo({ f: lines('1/2/3') }).write({ f: lines('A/2/B') });
const withEnv = (repo: Repo, env, log = (call) => void call) => ({
  repository: { ...open(repo), git: new Git({ path: 'git', env: { ...repo.sandbox.env, ...env }, log }) },
  path: 'f',
});

/** Permissions do not stop root, so it runs the code as nobody. */
async function asUnprivileged(repo: Repo, work) {
  if (process.getuid() !== 0) return work();
  execFileSync('chown', ['-R', '65534', repo.sandbox.root]);
  process.seteuid(65534);
  try {
    return await work();
  } finally {
    process.seteuid(0);
  }
}

scenarios('Hostile surroundings', () => {
  it('waits briefly for index.lock, then explains, and never deletes it', async () => {
    const repo = edited().write({ '.git/index.lock': '' });
    assertFails(
      await stage(withEnv(repo, { LANGUAGE: 'de', LC_ALL: 'de_DE.UTF-8' }), { line: 1 }),
      /Another git process holds .*index.lock/,
    );
    assert.ok(existsSync(repo.file('.git/index.lock')));
    assertOk(
      await stage(
        withEnv(repo, {}, ({ exitCode }) => exitCode === 128 && rmSync(repo.file('.git/index.lock'))),
        { line: 1 },
      ),
    );
  });

  it('reads git in English, whatever language the user has', async () => {
    const { repository } = withEnv(edited(), { LANGUAGE: 'de', LC_ALL: 'C.UTF-8' });
    await assert.rejects(run(repository, ['switch', 'nope']), /invalid reference/);
  });

  needing('POSIX')('discards nothing if the git directory cannot be written', async () => {
    const repo = edited();
    const file = fileIn(repo);
    chmodSync(repo.file('.git'), 0o555);
    const report = await asUnprivileged(repo, () => discard(file, { line: 1 }));
    chmodSync(repo.file('.git'), 0o755);
    assertFails(report, /Check the permissions/);
    assert.equal(repo.read('f'), lines('A/2/B'));
  });

  needing('POSIX')('discards nothing if the journal does not fit on the disk', async () => {
    const repo = plainRepo({ f: 'a\n' }).write({ f: 'b\n'.repeat(200_000) });
    const script = repo.sandbox.path('discard.js');
    await bundle('test/scenarios/faults/discard.ts', script, true);
    // A limit on file size fails a write as a full disk does, and needs no privilege.
    const { stdout } = spawnSync(
      'sh',
      ['-c', `trap '' XFSZ; ulimit -f 64; exec "$0" "$@"`, process.execPath, script, repo.path],
      { env: repo.sandbox.env },
    );
    assertFails(
      JSON.parse(stdout.toString()),
      /Nothing was changed, because the undo journal could not be written/,
    );
    assert.deepEqual(
      [repo.read('f').length, readdirSync(repo.file('.git/superproject/journal'))],
      [400_000, []],
    );
  });

  it('explains a repository that was deleted, and does not bring it back', async () => {
    const repo = edited();
    const file = fileIn(repo);
    rmSync(repo.path, { recursive: true });
    for (const report of [await stage(file, { line: 1 }), await pull(file.repository)])
      assertFails(report, /no longer exists/);
    assert.ok(!existsSync(repo.path));
  });

  it('lets two windows take turns', async () => {
    const repo = plainRepo({ f: ten }).write({ f: lines('A/2/B/4/C/6/D/8/E/10') });
    const reports = await Promise.all([1, 3, 5, 7, 9].map((line) => stage(withEnv(repo, {}), { line })));
    reports.forEach(assertOk);
    assert.equal(repo.status, 'M  f');
  });

  needing('git 2.36')('explains dubious ownership', async () => {
    const repo = edited();
    repo.git('remote', 'add', 'origin', repo.path);
    const file = withEnv(repo, { GIT_TEST_ASSUME_DIFFERENT_OWNER: '1' });
    assert.match((await readState(file.repository)).problem, /belongs to another user.*safe.directory/);
    assertFails(await stage(file, { line: 1 }), /safe.directory/);
    assertFails(await fetch(file.repository, {}), /safe.directory/);
  });

  needing('root', 'git 2.36')(
    "runs nothing that another user's config names, until git trusts it",
    async () => {
      const { sandbox, p, s } = family();
      const [ssh, ran] = [sandbox.path('ssh'), sandbox.path('ran')];
      writeFileSync(ssh, `#!/bin/sh\n: > ${ran}\nexit 1\n`, { mode: 0o755 });
      s.git('config', 'core.sshCommand', ssh);
      s.git('remote', 'set-url', 'origin', 'ssh://127.0.0.1/s.git');
      execFileSync('chown', ['-R', '12345', s.path, p.file('.git/modules/s')]);
      assertFails(await fetch(open(p), { mode: 'all' }), /safe.directory/);
      assert.ok(!existsSync(ran));
      p.git('config', '--global', 'safe.directory', '*');
      await fetch(open(p), { mode: 'all' });
      assert.ok(existsSync(ran));
    },
  );

  it('keeps a password out of reports and logs', async () => {
    const { sandbox, p, s } = family();
    using server = await serveRemotes(sandbox, { password: 'right' });
    server.serve(s, 's');
    s.git('remote', 'set-url', 'origin', `${server.url.replace('//', '//user:hunter2@')}/s.git`);
    const reports = [];
    const calls = await callsDuring(sandbox, async () =>
      reports.push(await fetch(open(p), { mode: 'all' }), await checkHealth(open(p))),
    );
    assertFails(reports[0], /Signing in/);
    assert.equal(reports[1][0].kind, 'url');
    assert.doesNotMatch(JSON.stringify([reports, calls]), /hunter2/);
  });
});
