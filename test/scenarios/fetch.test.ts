import assert from 'node:assert/strict';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Repo } from '../../scripts/sandbox';
import { readConfig } from '../../src/git/config';
import { checkCommits } from '../../src/git/objects';
import { fetch } from '../../src/operations/fetch';
import { Git } from '../../src/process/git';
import { jobsOf } from '../../src/remotes/settings';
import { assertFails, assertOk, resultFor } from '../support/checks';
import { family, hasObject, pinOf, plainRepo, publishBump } from '../support/fixtures';
import { serveRemotes } from '../support/http';
import { needing } from '../support/needs';
import { callsDuring, open, scenarios } from './setup';

const approveAll = async (candidates) => candidates;
const contacts = (calls) =>
  calls
    .filter(({ args }) => args.includes('fetch'))
    .map(({ cwd }) => basename(cwd))
    .sort();
const contacted = async (p: Repo, options = {}) =>
  contacts(await callsDuring(p.sandbox, async () => assertOk(await fetch(open(p), options))));

/** Publishes a commit of S that only a ref outside the usual refspec reaches, and pins it. */
function pinHiddenCommit(other: Repo) {
  const id = other.at('s').commit({ hidden: '' });
  other.at('s').git('push', 'origin', 'HEAD:refs/hidden/1');
  other.push();
  return id;
}

scenarios('Fetch', () => {
  it('brings pins at every depth, and moves no checkout', async () => {
    const { p, s, t, other } = family();
    const [before, bump, progress] = [[p.head, s.head, t.head], publishBump(other), []];
    const report = assertOk(await fetch(open(p), {}, { progress: (message) => progress.push(message) }));
    assert.deepEqual(
      report.results.map(({ outcome }) => outcome),
      ['done', 'done', 'done'],
    );
    assert.deepEqual(
      [hasObject(s, bump.s), hasObject(t, bump.t), [p.head, s.head, t.head]],
      [true, true, before],
    );
    assert.match(progress.join(), /^p,s,s\/t \(2 of 2\)/);
  });

  it('contacts only who lacks a commit, everybody, or nobody, each once', async () => {
    const { p, other } = family();
    other.at('s').push({ a: '' });
    other.push();
    assert.deepEqual(
      [
        await contacted(p, { mode: 'none' }),
        await contacted(p),
        await contacted(p),
        await contacted(p, { mode: 'all' }),
      ],
      [['p'], ['p', 's'], ['p'], ['p', 's', 't']],
    );
  });

  it("follows the user's recursion settings", async () => {
    const { p } = family();
    const after = (...config) => (p.git('config', ...config), contacted(p));
    assert.deepEqual(await after('submodule.recurse', 'true'), ['p', 's', 't']);
    assert.deepEqual(await after('fetch.recurseSubmodules', 'no'), ['p']);
    assert.deepEqual(await after('submodule.s.fetchRecurseSubmodules', 'true'), ['p', 's', 't']);
    assert.deepEqual(await contacted(p, { mode: 'none' }), ['p']);
    const jobs = async (...config) => (
      config.length > 0 && p.git('config', ...config),
      jobsOf(await readConfig(open(p)))
    );
    assert.deepEqual(
      [await jobs(), await jobs('fetch.parallel', '3'), await jobs('submodule.fetchJobs', '2')],
      [8, 3, 2],
    );
  });

  it('leaves pruning and tags to git', async () => {
    const { p, s, remote } = family();
    s.git('update-ref', 'refs/remotes/origin/gone', 'HEAD');
    remote('s').git('tag', 'v1', 'main');
    s.git('config', 'fetch.prune', 'true');
    s.git('config', 'remote.origin.tagOpt', '--no-tags');
    assertOk(await fetch(open(p), { mode: 'all' }));
    assert.equal(s.git('for-each-ref', 'refs/tags', 'refs/remotes/origin/gone'), '');
  });

  it('collects pins that are not at a tip, and those of a FETCH_HEAD-only fetch', async () => {
    const { p, s, other } = family();
    const start = s.head;
    const between = pinHiddenCommit(other);
    other.at('s').git('checkout', start);
    other.push();
    assert.match(resultFor(assertOk(await fetch(open(p), {})), s).message, /by id/);
    const review = other.at('s').push({ review: '' });
    other.commit();
    other.git('push', 'origin', 'HEAD:refs/changes/12/3412/1');
    assertOk(await fetch(open(p), { refspecs: ['refs/changes/12/3412/1'] }));
    s.git('gc', '--prune=now');
    assert.ok(hasObject(s, between) && hasObject(s, review));
  });

  it('heals a pin that an earlier fetch left missing', async () => {
    const { p, t, other } = family();
    const bump = publishBump(other);
    p.git('fetch', '--no-recurse-submodules');
    assertOk(await fetch(open(p), {}));
    assert.ok(hasObject(t, bump.t));
  });

  it('follows a moved submodule, and one that has only a git directory', async () => {
    const { p, s, other } = family();
    const stored = p.at('.git/modules/s');
    other.git('rm', '--cached', 's');
    other.git('config', '--file', '.gitmodules', 'submodule.s.path', 'moved');
    const id = other.at('s').push({ a: '' });
    other.git('update-index', '--add', '--cacheinfo', `160000,${id},moved`);
    other.git('commit', '-m', 'Move', '.gitmodules', '--include');
    other.git('push');
    rmSync(s.path, { recursive: true });
    p.commit();
    assertOk(await fetch(open(p), {}));
    assert.ok(stored.succeeds('--work-tree=.', 'cat-file', '-e', id));
  });

  it('skips an inactive submodule, and says so', async () => {
    const { p, s, other } = family();
    const bump = publishBump(other);
    p.git('config', 'submodule.s.active', 'false');
    const { outcome, message } = resultFor(assertOk(await fetch(open(p), { mode: 'all' })), s);
    assert.deepEqual([outcome, message, hasObject(s, bump.s)], ['skipped', 'It is inactive.', false]);
  });

  it('clones a submodule that is new upstream only when agreed, and not into the work tree', async () => {
    const { sandbox, p, other } = family();
    other.git('submodule', 'add', '../s.git', 'fresh');
    other.push();
    assert.match(
      resultFor(assertOk(await fetch(open(p), {})), p.at('fresh')).message,
      /new upstream, and was not cloned/,
    );
    const asked = [];
    assertOk(
      await fetch(open(p), {
        approve: (candidates) => (asked.push(...candidates.map(({ url }) => url)), approveAll(candidates)),
      }),
    );
    assert.deepEqual(
      [asked, existsSync(p.file('fresh'))],
      [[sandbox.path('remotes/s.git'), sandbox.path('remotes/t.git')], false],
    );
    rmSync(sandbox.path('remotes'), { recursive: true });
    p.git('merge', 'origin/main');
    p.git('submodule', 'update', '--init', '--recursive', '--no-fetch');
    assert.ok(existsSync(p.file('fresh/t/t.txt')));
  });

  it('scans no history in a repository without submodules', async () => {
    const { sandbox, other } = family();
    const alone = sandbox.clone('t', 'alone');
    other.at('s/t').push({ a: '' });
    const calls = await callsDuring(sandbox, async () => assertOk(await fetch(open(alone), {})));
    assert.deepEqual(
      calls.filter(({ args }) => args.some((arg) => /rev-list|diff-tree|ls-tree/.test(arg))),
      [],
    );
  });

  needing('git 2.36')(
    'keeps shallow and partial submodules so, and looks for commits without downloading',
    async () => {
      const { sandbox, other, remote } = family();
      publishBump(other, 'first');
      for (const name of ['p', 's', 't']) remote(name).git('config', 'uploadpack.allowFilter', 'true');
      const url = `file://${remote('p').path}`;
      sandbox
        .at('.')
        .git('clone', '--recurse-submodules', '--shallow-submodules', '--depth=1', url, 'shallow');
      sandbox
        .at('.')
        .git(
          'clone',
          '--recurse-submodules',
          '--filter=blob:none',
          '--also-filter-submodules',
          url,
          'partial',
        );
      const [bump, shallow, partial] = [
        publishBump(other, 'second'),
        sandbox.at('shallow'),
        sandbox.at('partial'),
      ];
      for (let look = 0; look < 2; look++)
        assert.equal((await checkCommits(open(partial.at('s')), [bump.s])).get(bump.s), 'missing');
      for (const clone of [shallow, partial]) assertOk(await fetch(open(clone), {}));
      assert.deepEqual(
        [hasObject(shallow.at('s/t'), bump.t), shallow.at('s/t').git('rev-parse', '--is-shallow-repository')],
        [true, 'true'],
      );
      assert.match(partial.at('s/t').git('rev-list', '--objects', '--missing=print', bump.t), /^\?/m);
    },
  );

  it('succeeds by id when a dead refspec fails the usual fetch', async () => {
    const { p, s, other } = family();
    const bump = publishBump(other);
    s.git('config', 'remote.origin.fetch', '+refs/heads/gone:refs/remotes/origin/gone');
    s.git('remote', 'rename', 'origin', 'elsewhere');
    const { outcome, message } = resultFor(assertOk(await fetch(open(p), {})), s);
    assert.deepEqual([outcome, hasObject(s, bump.s)], ['done', true]);
    assert.match(message, /by id/);
  });

  it('names the commit, who needs it and the likely cause, and goes on with the others', async () => {
    const { p, t, other } = family();
    const bump = publishBump(other);
    const lost = other.at('s').commit({ a: '' });
    const parent = other.push();
    assertFails(
      await fetch(open(p), {}),
      new RegExp(`${lost}, needed by the parent's commit ${parent.slice(0, 7)}.*never pushed`),
    );
    assert.ok(hasObject(t, bump.t));
  });

  it('tells a commit from another object, a missing one and a corrupt one', async () => {
    const repo = plainRepo({ f: 'a' });
    const damaged = repo.git('commit-tree', '-m', 'x', 'HEAD^{tree}');
    repo
      .write({ [`.git/objects/${damaged.slice(0, 2)}/${damaged.slice(2)}`]: undefined })
      .write({ [`.git/objects/${damaged.slice(0, 2)}/${damaged.slice(2)}`]: 'junk' });
    const found = await checkCommits(open(repo), [damaged, repo.head, pinOf(repo, 'f'), '1'.repeat(40)]);
    assert.deepEqual([...found.values()], ['corrupt', 'present', 'not-a-commit', 'missing']);
  });

  it("says when the parent's own insteadOf rule is why a submodule fails", async () => {
    const { sandbox, p, s } = family();
    p.git('config', `url.${sandbox.path('remotes')}/.insteadOf`, '/short/');
    p.git('config', 'submodule.s.url', '/short/s.git');
    s.git('remote', 'set-url', 'origin', '/short/s.git');
    assertFails(await fetch(open(p), { mode: 'all' }), /parent's local insteadOf rule/);
  });

  needing('POSIX')('asks for passwords one at a time, and never when unattended', async () => {
    const { sandbox, p, s, t } = family();
    using server = await serveRemotes(sandbox, { password: 'secret' });
    p.git('submodule', 'add', '../t.git', 'second');
    for (const [repo, name] of [
      [s, 's'],
      [t, 't'],
      [p.at('second'), 't'],
    ] as const)
      server.serve(repo, name);
    const script = `#!/bin/sh\ncd ${sandbox.root}; mkdir asking || touch overlap; touch asked\ncase "$1" in User*) echo user;; *) echo secret;; esac; rmdir asking`;
    writeFileSync(sandbox.path('ask'), script, { mode: 0o755 });
    const top = {
      ...open(p),
      git: new Git({ path: 'git', env: { ...sandbox.env, GIT_ASKPASS: sandbox.path('ask') }, log() {} }),
    };
    p.git('config', 'credential.helper', 'store');
    assertFails(
      await fetch(top, { mode: 'all' }, { unattended: true }),
      /Signing in to 127.*local credential helper/s,
    );
    assert.ok(!existsSync(sandbox.path('asked')));
    assertOk(await fetch(top, { mode: 'all' }));
    assert.deepEqual(
      ['asked', 'overlap'].map((name) => existsSync(sandbox.path(name))),
      [true, false],
    );
  });
});
