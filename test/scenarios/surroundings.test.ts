import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { bundle } from '../../scripts/bundle';
import type { Repo } from '../../scripts/sandbox';
import { readState } from '../../src/family/state';
import { run } from '../../src/git/repository';
import { createBranch } from '../../src/operations/branch/create';
import { switchBranch } from '../../src/operations/branch/switch';
import { commit } from '../../src/operations/commit';
import { fetch } from '../../src/operations/fetch';
import { checkHealth } from '../../src/operations/health';
import { discard } from '../../src/operations/hunks/discard';
import { stage } from '../../src/operations/hunks/stage';
import { pull } from '../../src/operations/pull';
import { push } from '../../src/operations/push';
import { undo } from '../../src/operations/undo';
import { Git } from '../../src/process/git';
import { assertFails, assertOk, assertSound } from '../support/checks';
import { buildFamily, family, lines, newSandbox, plainRepo, ten } from '../support/fixtures';
import { serveRemotes } from '../support/http';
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

  it('discards nothing if the git directory cannot be written', async () => {
    const repo = edited();
    const file = fileIn(repo);
    chmodSync(repo.file('.git'), 0o555);
    const report = await asUnprivileged(repo, () => discard(file, { line: 1 }));
    chmodSync(repo.file('.git'), 0o755);
    assertFails(report, /Check the permissions/);
    assert.equal(repo.read('f'), lines('A/2/B'));
  });

  it('discards nothing if the journal does not fit on the disk', async () => {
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

  it('explains dubious ownership', async () => {
    const repo = edited();
    const file = withEnv(repo, { GIT_TEST_ASSUME_DIFFERENT_OWNER: '1' });
    assert.match((await readState(file.repository)).problem, /belongs to another user.*safe.directory/);
    assertFails(await stage(file, { line: 1 }), /safe.directory/);
    assertFails(await fetch(file.repository, {}), /safe.directory/);
  });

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

const everywhere =
  (...args: string[]) =>
  (members) =>
    void [members.p, members.s, members.t].forEach((repo) => repo.git(...args));
const clonedWith =
  (...options: string[]) =>
  ({ sandbox, remote }) => {
    for (const name of ['p', 's', 't']) remote(name).git('config', 'uploadpack.allowFilter', 'true');
    sandbox.at('.').git('clone', '--recurse-submodules', ...options, `file://${remote('p').path}`, 'special');
    return sandbox.at('special');
  };

function sha256() {
  const sandbox = newSandbox();
  sandbox.env.GIT_DEFAULT_HASH = 'sha256';
  const members = buildFamily(sandbox);
  delete sandbox.env.GIT_DEFAULT_HASH;
  return members;
}

const kinds = {
  'SHA-256': undefined,
  'a split index': everywhere('update-index', '--split-index'),
  'a sparse checkout': ({ p, other }) =>
    void (
      other.push({ 'far/away': '' }),
      p.git('pull'),
      p.git('sparse-checkout', 'set', '--sparse-index', 'near')
    ),
  'a partial clone': clonedWith('--filter=blob:none', '--also-filter-submodules'),
  alternates: clonedWith('--reference=other'),
  'a linked worktree': ({ sandbox, p }) => {
    p.git('switch', '--detach');
    p.git('worktree', 'add', '../linked', 'main');
    sandbox.at('linked').git('submodule', 'update', '--init', '--recursive');
    return sandbox.at('linked');
  },
};

scenarios('The main job in other kinds of repository', () => {
  for (const [kind, convert] of Object.entries(kinds)) {
    it(kind, async () => {
      const members = convert ? family() : sha256();
      const p: Repo = convert?.(members) ?? members.p;
      const [top, t] = [open(p), p.at('s/t')];
      members.other.at('s').push({ news: '' });
      members.other.push();
      assertOk(await pull(top));
      assertOk(await createBranch(top, { name: 'topic' }));
      const file = fileIn(t.write({ 't.txt': ten.replace('2', 'keep').replace('8', 'drop') }), 't.txt');
      assertOk(await stage(file, { line: 2 }));
      assertOk(await discard(file, { line: 8 }));
      assertOk(await commit(top, { message: 'Work' }));
      assertFails(await push(top, {}), /unpublished/);
      assertOk(await push(top, { submodules: 'on-demand' }));
      assertOk(await switchBranch(top, { name: 'main' }));
      assertSound(p);
      assert.deepEqual(
        [t.read('t.txt'), members.remote('t').git('show', 'topic:t.txt')],
        [ten, ten.replace('2', 'keep').trim()],
      );
      assertOk(await undo(top));
      assert.match(t.read('t.txt'), /drop/);
    });
  }
});
