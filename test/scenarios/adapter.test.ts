import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { findOnPath } from '../../scripts/editor/install';
import { Cancelled } from '../../src/base/errors';
import { writeConfig } from '../../src/git/config-writing';
import { branchNameProblem } from '../../src/git/refs';
import { resolveUrl } from '../../src/git/remotes';
import { run } from '../../src/git/repository';
import { Git, localProcessLimit } from '../../src/process/git';
import { checkVersion } from '../../src/process/version';
import { newSandbox, plainRepo } from '../support/fixtures';
import { needing } from '../support/needs';
import { isAlive } from '../support/processes';
import { eventually } from '../support/wait';
import { callsDuring, open, scenarios } from './setup';

scenarios('The git adapter', () => {
  /** simple-git refuses an alias on the command line, so it comes from the repository's config. */
  function probing(script: string, env = {}) {
    const repo = plainRepo({}, { 'alias.probe': `!${script}` });
    const calls = [];
    const git = new Git({
      path: 'git',
      env: { ...repo.sandbox.env, ...env },
      log: (call) => calls.push(call),
    });
    return { repo, calls, probe: (options?) => git.run(repo.path, ['probe'], options) };
  }

  it('fails on a non-zero exit that prints nothing, unless the caller expects it', async () => {
    const { probe } = probing('exit 3');
    await assert.rejects(probe(), /ended with code 3/);
    assert.equal((await probe({ expect: [3] })).exitCode, 3);
  });

  needing('POSIX')('fails when git dies by a signal', async () => {
    await assert.rejects(probing('kill -9 $PPID').probe(), /was killed/);
  });

  it('passes every byte in and out, and closes an empty input', async () => {
    const { probe } = probing('cat');
    const bytes = Buffer.from(Array.from({ length: 300_000 }, (_, at) => at % 256));
    assert.ok((await probe({ input: bytes })).stdout.equals(bytes));
    for (const input of ['', undefined]) assert.equal((await probe({ input })).stdout.length, 0);
  });

  it("passes the user's environment on, except what selects a repository", async () => {
    const own = {
      GIT_SSH_COMMAND: 'ssh -i key',
      GIT_SSL_CAINFO: '/ca',
      SSH_ASKPASS: '/ask',
      GIT_ASKPASS: '/ask',
      EDITOR: 'vi',
      GIT_CONFIG_COUNT: '1',
      GIT_CONFIG_KEY_0: 'a.b',
      GIT_CONFIG_VALUE_0: 'c',
    };
    const env = (
      await probing('env', { ...own, GIT_DIR: '/elsewhere', GIT_INDEX_FILE: '/elsewhere' }).probe()
    ).stdout.toString();
    for (const [name, value] of Object.entries(own)) assert.ok(env.includes(`${name}=${value}\n`), name);
    assert.equal(/\/elsewhere|DISALLOW_ABBREVIATED_OPTIONS=true/.exec(env)?.[0], undefined);
  });

  needing('POSIX')('accepts innocent config keys, values and program paths', async () => {
    const repo = plainRepo();
    const path = repo.sandbox.path('Programs (x86)/gït');
    mkdirSync(dirname(path));
    symlinkSync(findOnPath('git'), path);
    const repository = { ...open(repo), git: new Git({ path, env: repo.sandbox.env, log() {} }) };
    for (const key of [
      'branch.fix-alias.remote',
      'submodule.core.editor.url',
      'branch.credential.helper.merge',
    ]) {
      await writeConfig(repository, key, ['--upload-pack=x']);
      assert.equal(repo.git('config', key), '--upload-pack=x');
    }
  });

  needing('POSIX')('ends the children of git too when cancelled', async () => {
    const { repo, probe } = probing('sleep 600 & echo $! > pid.tmp; mv pid.tmp pid; wait');
    const cancelling = new AbortController();
    const running = probe({ signal: cancelling.signal });
    const pid = Number(await eventually(() => repo.read('pid')));
    cancelling.abort();
    await assert.rejects(running, Cancelled);
    await eventually(() => !isAlive(pid));
  });

  it('shares one limit among all callers', async () => {
    const { repo, probe } = probing('echo + >> log; until [ -e go ]; do sleep 0.02; done; echo - >> log');
    const all = Promise.all(Array.from({ length: localProcessLimit + 3 }, () => probe()));
    await eventually(() => repo.read('log').length >= 2 * localProcessLimit);
    repo.write({ go: '' });
    await all;
    let running = 0;
    assert.equal(
      Math.max(
        ...repo
          .read('log')
          .trim()
          .split('\n')
          .map((sign) => (running += sign === '+' ? 1 : -1)),
      ),
      localProcessLimit,
    );
  });

  it('serves an urgent call ahead of waiting ones', async () => {
    const repo = plainRepo();
    const calls = await callsDuring(repo.sandbox, () => {
      const repository = open(repo);
      const waiting = Array.from({ length: 10 * localProcessLimit }, () =>
        run({ ...repository, priority: 'background' }, ['version']),
      );
      return Promise.all([...waiting, run({ ...repository, priority: 'urgent' }, ['rev-parse', 'HEAD'])]);
    });
    assert.ok(calls.findIndex(({ args }) => args[0] === 'rev-parse') < 5 * localProcessLimit);
  });

  it('logs each call with its duration and without secrets', async () => {
    const repo = plainRepo();
    const [call] = await callsDuring(repo.sandbox, () =>
      run(open(repo), ['https://me:secret@127.0.0.1/a'], { expect: [1] }),
    );
    assert.ok(call.milliseconds > 0);
    assert.match(call.stderr, /\*\*\*@/);
    assert.doesNotMatch(JSON.stringify(call), /secret/);
  });

  needing('POSIX')('says so when git is missing or too old', async () => {
    const sandbox = newSandbox();
    writeFileSync(sandbox.path('old'), '#!/bin/sh\necho git version 2.33.8\n', { mode: 0o755 });
    const check = (path) => checkVersion(new Git({ path, env: sandbox.env, log() {} }));
    await assert.rejects(check(sandbox.path('none')), /Git was not found.*2\.34/);
    await assert.rejects(check(sandbox.path('old')), /2\.33\.8 is too old/);
    assert.match(await check('git'), /^\d+\.\d+/);
  });

  it('judges branch names as git does', () => {
    const repo = plainRepo();
    const name = fc
      .array(fc.constantFrom('a', 'a', 'é', '.', '/', '.lock', '@', '{', ' ', '~', '\\', '['), {
        minLength: 1,
        maxLength: 4,
      })
      .map((parts) => parts.join(''));
    fc.assert(
      fc.property(
        name.filter((text) => text !== '@'),
        (text) => !branchNameProblem(text) === repo.succeeds('check-ref-format', `refs/heads/${text}`),
      ),
      { seed: 2, numRuns: 100 },
    );
    for (const text of ['HEAD', '@', '-x']) assert.ok(branchNameProblem(text));
  });

  it('resolves relative URLs as git does', () => {
    const repo = plainRepo();
    repo.git('update-index', '--add', '--cacheinfo', `160000,${repo.head},s`);
    for (const base of [
      'https://example.invalid/a/p.git',
      'https://example.invalid/a/p/',
      'git@example.invalid:a/p.git',
      'git@example.invalid:p.git',
      'ssh://example.invalid:22/a/p',
      '/srv/a/p',
    ]) {
      for (const url of ['./s', './../x/s/']) {
        repo
          .write({ '.gitmodules': `[submodule "s"]\npath = s\nurl = ${url}\n` })
          .git('config', 'remote.origin.url', base);
        repo.succeeds('config', '--remove-section', 'submodule.s');
        repo.git('submodule', 'init');
        assert.equal(resolveUrl(base, url), repo.git('config', 'submodule.s.url'), `${base} ${url}`);
      }
    }
  });
});
