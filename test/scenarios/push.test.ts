import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { basename } from 'node:path';
import { fetch } from '../../src/operations/fetch';
import { pull } from '../../src/operations/pull';
import { push } from '../../src/operations/push';
import { configureSubmodule } from '../../src/operations/submodule/settings';
import { assertFails, assertOk, assertSound, cloneFresh, fixTitles, said } from '../support/checks';
import { family, onMain, publishBump } from '../support/fixtures';
import { callsDuring, open, scenarios } from './setup';

/** A commit in T, pinned all the way up, and nothing pushed. */
function outgoing() {
  const members = family();
  const { p, s, t, remote } = members;
  onMain(s, t);
  t.commit({ new: '' }, 'Work in T');
  s.commit();
  p.commit();
  return {
    ...members,
    pushed: () =>
      [p, s, t]
        .filter((repo) => remote(basename(repo.path)).git('rev-parse', 'main') === repo.head)
        .map((repo) => basename(repo.path))
        .join(''),
  };
}

scenarios('Push', () => {
  it('finds the pins from before a submodule got another name', async () => {
    const { sandbox, p, other } = outgoing();
    other.git('config', '--file=.gitmodules', '--rename-section', 'submodule.s', 'submodule.renamed');
    other.push();
    p.git('config', 'pull.rebase', 'false');
    assert.match(said(assertOk(await pull(open(p)))), /named renamed now/);
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    assertSound(cloneFresh(sandbox));
  });

  it('offers to clone a submodule that only outgoing commits have', async () => {
    const { p, remote } = family();
    p.git('submodule', 'add', '../t.git', 'passing');
    p.commit();
    p.git('rm', 'passing');
    p.commit();
    rmSync(p.file('.git/modules/passing'), { recursive: true });
    const [{ command, args }] = assertFails(await push(open(p), {}), /it is not cloned/).fixes;
    assert.equal(command, 'fetch');
    assertOk(await fetch(open(p), args));
    assertOk(await push(open(p), {}));
    assert.equal(remote('p').git('rev-parse', 'main'), p.head);
  });

  it('blocks on a nested pin although its holder is pushed, and its fix pushes leaves first', async () => {
    const { sandbox, p, s, pushed } = outgoing();
    s.git('push');
    const [fix] = assertFails(await push(open(p), {}), /1 unpublished commit: \w+ "Work in T"/).fixes;
    assert.deepEqual([fix.title, pushed()], ['Push Submodules First', 's']);
    assertOk(await push(open(p), fix.args));
    assert.equal(cloneFresh(sandbox).read('s/t/new'), '');
  });

  it('pushes only the submodules, or none, as asked or configured', async () => {
    const first = outgoing();
    assertOk(await push(open(first.p), { submodules: 'only' }));
    const second = outgoing();
    second.p.git('config', 'push.recurseSubmodules', 'no');
    assertOk(await push(open(second.p), {}));
    assert.deepEqual([first.pushed(), second.pushed()], ['st', 'p']);
  });

  it('sets upstreams, and attaches a detached submodule where that is clear', async () => {
    const { sandbox, p, s, t } = family();
    for (const repo of [p, s]) repo.git('switch', '--create', 'topic');
    for (const repo of [t, s, p]) repo.commit({ new: '' });
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    assert.deepEqual(
      [p, s, t].map((repo) => repo.git('rev-parse', '--abbrev-ref', '@{upstream}')),
      ['origin/topic', 'origin/topic', 'origin/topic'],
    );
    assertSound(cloneFresh(sandbox, 'topic'));
  });

  it('neither attaches nor pushes a detached commit beyond the pin', async () => {
    const { p, s, remote } = family();
    s.commit({ pinned: '' });
    p.commit();
    s.commit({ private: '' });
    const before = remote('s').git('for-each-ref');
    assertFails(await push(open(p), { submodules: 'on-demand' }), /No one branch clearly holds them/);
    assert.deepEqual([s.branch, remote('s').git('for-each-ref')], ['', before]);
  });

  it('never forces, and holds every parent back when a leaf fails', async () => {
    const { p, t, other, pushed } = outgoing();
    other.at('s/t').push({ theirs: '' });
    t.git('config', 'remote.origin.push', '+refs/heads/*:refs/heads/*');
    assertFails(await push(open(p), { submodules: 'on-demand' }), /commits on main that you lack/);
    assert.equal(pushed(), '');
  });

  for (const [what, ref] of [
    ['a tag', 'refs/tags/v1'],
    ['a review ref', 'refs/pull/7/head'],
  ]) {
    it(`raises no alarm over a pin that only ${what} on the remote reaches`, async () => {
      const { p, s, t } = outgoing();
      for (const repo of [s, t]) repo.git('push', 'origin', `HEAD:${ref}`);
      assertOk(await push(open(p), {}));
    });
  }

  it('is not fooled by a local tag, and sees a pin that somebody built on', async () => {
    const { p, s, t, other } = outgoing();
    s.git('push');
    t.git('tag', 'local');
    assertFails(await push(open(p), {}), /unpublished/);
    other.at('s/t').git('pull', t.path, 'main');
    other.at('s/t').push({ on: 'top' });
    assertOk(await push(open(p), {}));
  });

  it('checks pins that are not at the tip, with as many processes for 30 commits as for 2', async () => {
    const { sandbox, p, s } = family();
    const processes = [];
    for (const commits of [2, 28]) {
      for (let made = 0; made < commits; made++) {
        p.git(
          'update-index',
          '--cacheinfo',
          `160000,${s.git('commit-tree', '-p', 'HEAD', '-m', `${commits} ${made}`, 'HEAD^{tree}')},s`,
        );
        p.git('commit', '-m', 'Pin');
      }
      p.commit();
      const top = open(p);
      processes.push(
        (await callsDuring(sandbox, async () => assertFails(await push(top, {}), /unpublished/))).length,
      );
    }
    assert.ok(processes[1] <= processes[0], String(processes));
  });

  it('says when it cannot verify, with three ways on', async () => {
    const { p, remote } = family();
    const pinUnknown = (digit) => (
      p.git('update-index', '--cacheinfo', `160000,${digit.repeat(40)},s`),
      p.git('commit', '-m', 'Unknown')
    );
    pinUnknown('1');
    const { fixes } = assertFails(await push(open(p), { submodules: 'on-demand' }), /Cannot verify.*1111111/);
    assert.deepEqual(fixTitles({ fixes }), [
      'Fetch',
      'Push main Anyway',
      'Ignore This Submodule from Now On',
    ]);
    assertOk(await push(open(p), fixes[1].args));
    pinUnknown('2');
    assertOk(await configureSubmodule(open(p), 's', fixes[2].args));
    assertOk(await push(open(p), {}));
    assert.equal(remote('p').git('rev-parse', 'main'), p.head);
  });

  it('needs no check, and no clone, for a pin that the remote already carries', async () => {
    const { sandbox, other } = family();
    publishBump(other);
    const p = sandbox.clone('p', 'bare-bones', '--no-recurse-submodules');
    p.git('revert', '--no-edit', 'HEAD');
    assertOk(await push(open(p), {}));
  });
});
