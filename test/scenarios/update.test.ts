import assert from 'node:assert/strict';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Sandbox } from '../../scripts/sandbox';
import { clone } from '../../src/operations/clone';
import { pull } from '../../src/operations/pull';
import { moveSubmodule } from '../../src/operations/submodule/move';
import { undo } from '../../src/operations/undo';
import { update } from '../../src/operations/update';
import { assertFails, assertOk, assertSound, checkoutsOf, resultFor, snapshot } from '../support/checks';
import { family, gitDirOf, isHeldByRef, onMain, pinOf, publishBump, ten } from '../support/fixtures';
import { open, programOf, scenarios } from './setup';

function pulledBump() {
  const members = family();
  const bump = publishBump(members.other);
  members.p.git('pull', '--no-recurse-submodules');
  return { ...members, bump };
}

scenarios('Update', () => {
  it('initialises every depth, resolving relative URLs', async () => {
    const { sandbox } = family();
    const p = sandbox.clone('p', 'bare-bones', '--no-recurse-submodules');
    assertOk(await update(open(p), {}));
    assert.deepEqual(
      [p.read('s/t/t.txt'), p.git('config', 'submodule.s.url')],
      [ten, sandbox.path('remotes/s.git')],
    );
    assertSound(p);
    assert.ok((await update(open(p), {})).results.every(({ outcome }) => outcome === 'unchanged'));
  });

  it('populates a new linked worktree, and leaves the first alone', async () => {
    const { sandbox, p } = family();
    p.git('worktree', 'add', '--detach', '../linked');
    const before = snapshot(p);
    assertOk(await update(open(sandbox.at('linked')), {}));
    assert.deepEqual([sandbox.at('linked').read('s/t/t.txt'), snapshot(p)], [ten, before]);
    assertSound(sandbox.at('linked'));
  });

  it('stays on a branch that can fast-forward, and leaves one that cannot', async () => {
    const { p, s, t, bump } = pulledBump();
    onMain(s, t);
    const own = t.commit({ own: '' });
    const report = assertOk(await update(open(p), {}));
    assert.deepEqual(
      [s.head, s.branch, t.head, t.branch, t.git('rev-parse', 'main')],
      [bump.s, 'main', bump.t, '', own],
    );
    assert.match(resultFor(report, t).message, /main cannot fast-forward/);
  });

  it('journals a commit that only a detached HEAD held', async () => {
    const { p, s, bump } = pulledBump();
    const own = s.commit({ own: '' });
    assert.ok(resultFor(assertOk(await update(open(p), {})), s).notable);
    assert.deepEqual([s.head, isHeldByRef(s, own)], [bump.s, true]);
    assertOk(await undo(open(p)));
    assert.deepEqual([s.head, s.branch], [own, `recovered-${own.slice(0, 7)}`]);
  });

  it('stops only the submodule whose files are in the way, ignored ones too', async () => {
    const { p, s, t, bump } = pulledBump();
    s.write({ 's.txt': 'unrelated edit' });
    writeFileSync(join(gitDirOf(t), 'info/exclude'), 'news.txt');
    assertFails(await update(open(p.write({ 's/t/news.txt': 'mine' })), {}), /news.txt are in the way/);
    assert.deepEqual([s.head, s.read('s.txt'), t.read('news.txt')], [bump.s, 'unrelated edit', 'mine']);
  });

  for (const [mode, parents] of [
    ['merge', 2],
    ['rebase', 1],
  ] as const) {
    it(`honours update = ${mode}`, async () => {
      const { p, s, bump } = pulledBump();
      onMain(s);
      s.commit({ own: '' });
      p.git('config', 'submodule.s.update', mode);
      assertOk(await update(open(p), {}));
      assert.deepEqual(
        [
          s.branch,
          s.git('rev-parse', 'HEAD^@').split('\n').length,
          s.git('rev-parse', `HEAD^${parents}`),
          s.status,
        ],
        ['main', parents, bump.s, ''],
      );
    });
  }

  it('leaves update = none and inactive submodules, unless an inactive one is named', async () => {
    const { p, s, bump } = pulledBump();
    for (const [key, value] of [
      ['update', 'none'],
      ['active', 'false'],
    ]) {
      p.git('config', `submodule.s.${key}`, value);
      assert.equal(resultFor(await update(open(p), {}), s).outcome, 'skipped');
    }
    p.git('config', '--unset', 'submodule.s.update');
    assertFails(
      await update(open(p), { paths: ['nope'] }),
      /'nope' is not a submodule. The submodules here are s/,
    );
    assertOk(await update(open(p), { paths: ['s'] }));
    assert.equal(s.head, bump.s);
  });

  it("goes to the remote's default branch, a named one, or the parent's", async () => {
    const { p, s, other } = family();
    const tips = { main: other.at('s').push({ a: '' }), next: other.at('s').commit({ b: '' }) };
    other.at('s').git('push', 'origin', 'HEAD:refs/heads/next');
    for (const [setting, branch] of [
      [undefined, 'main'],
      ['next', 'next'],
      ['.', 'main'],
    ]) {
      if (setting) p.git('config', '--file', '.gitmodules', 'submodule.s.branch', setting);
      assertOk(await update(open(p), { remote: true }));
      assert.equal(s.head, tips[branch]);
    }
    p.git('config', 'submodule.s.branch', 'gone');
    assertFails(await update(open(p), { remote: true }), /has no branch gone/);
  });

  it('keeps what was staged in a folder that was deleted by hand', async () => {
    const { p, t } = family();
    t.write({ only: 'staged' }).git('add', 'only');
    rmSync(t.path, { recursive: true });
    assertOk(await update(open(p), {}));
    assertOk(await undo(open(p)));
    assert.equal(t.staged('only'), 'staged');
  });

  it('ends on a submodule that contains itself', async () => {
    const { p, other } = family();
    other.git('submodule', 'add', '../p.git', 'self');
    other.push();
    p.git('pull', '--no-recurse-submodules');
    assertFails(await update(open(p), { remote: true, paths: ['self'] }), /contains itself/);
  });
});

scenarios('Pull', () => {
  it('merges, then updates, with new submodules', async () => {
    const { p, t, other } = family();
    other.git('submodule', 'add', '../t.git', 'fresh');
    const bump = publishBump(other);
    p.commit({ own: '' });
    assertOk(await pull(open(p)));
    assert.deepEqual([p.git('rev-parse', 'HEAD^2'), t.head, p.read('fresh/t.txt')], [bump.p, bump.t, ten]);
    assertSound(p);
  });

  it("rebases, or refuses to merge, as the user's config says", async () => {
    const { p, other } = family();
    const theirs = other.push({ a: '' });
    p.commit({ own: '' });
    p.git('config', 'pull.ff', 'only');
    assertFails(await pull(open(p)), /fast-forward/);
    p.git('config', '--unset', 'pull.ff');
    p.git('config', 'pull.rebase', 'true');
    assertOk(await pull(open(p)));
    assert.equal(p.git('rev-parse', 'HEAD^@'), theirs);
  });

  it('stops at a conflict with the next step', async () => {
    const { p, other } = family();
    other.push({ 'p.txt': 'theirs' });
    p.commit({ 'p.txt': 'ours' });
    assertFails(await pull(open(p)), /conflict in p.txt. Resolve and stage that, then continue/);
    assertFails(await pull(open(p)), /merge is in progress/);
  });

  it('takes a moved submodule along with its edits, and clears a removed one away', async () => {
    const { p, t, other } = family();
    assertOk(await moveSubmodule(open(other), 's', 'libs/s'));
    other.push();
    t.write({ 't.txt': 'edit' });
    assertOk(await pull(open(p)));
    assert.deepEqual([existsSync(p.file('s')), p.at('libs/s/t').status], [false, ' M t.txt']);
    p.at('libs/s/t').git('restore', '.');
    other.git('rm', 'libs/s');
    other.push();
    assertOk(await pull(open(p)));
    assert.ok(!existsSync(p.file('libs')));
    assertSound(p);
  });

  it('leaves a submodule uninitialised that the user left so', async () => {
    const { sandbox, other } = family();
    const p = sandbox.clone('p', 'bare-bones', '--no-recurse-submodules');
    publishBump(other);
    assertOk(await pull(open(p)));
    assert.deepEqual(readdirSync(p.file('s')), []);
  });
});

scenarios('Clone', () => {
  const cloning = (sandbox: Sandbox, options = {}) =>
    clone(programOf(sandbox), {
      url: sandbox.path('remotes/p.git'),
      directory: sandbox.path('new/clone'),
      ...options,
    });

  it('clones recursively at a tag, shallow and partial', async () => {
    const { sandbox, other, remote } = family();
    const bump = publishBump(other);
    remote('p').git('tag', 'v1', 'main');
    publishBump(other, 'later');
    for (const name of ['p', 's', 't']) remote(name).git('config', 'uploadpack.allowFilter', 'true');
    assertOk(await cloning(sandbox, { branch: 'v1', depth: 1, filter: 'blob:none' }));
    const t = sandbox.at('new/clone/s/t');
    assert.deepEqual(
      [t.head, t.git('rev-list', '--count', 'HEAD'), t.git('config', 'remote.origin.promisor')],
      [bump.t, '1', 'true'],
    );
    assertSound(sandbox.at('new/clone'));
  });

  it("borrows from a reference's submodules too, and keeps them attached if wanted", async () => {
    const { sandbox, p, t } = family();
    p.git('config', '--global', 'superproject.keepAttached', 'true');
    assertOk(await cloning(sandbox, { reference: p.path, url: `file://${sandbox.path('remotes/p.git')}` }));
    const made = sandbox.at('new/clone');
    assert.match(made.at('s/t').git('count-objects', '-v'), new RegExp(`alternate: ${gitDirOf(t)}/objects`));
    assert.deepEqual(
      checkoutsOf(made).map(({ branch }) => branch),
      ['main', 'main', 'main'],
    );
  });

  for (const [what, prepare, branch] of [
    ['a tag that points at a blob', (remote) => remote.git('tag', 'blob', 'main:p.txt'), 'blob'],
    [
      'a remote HEAD that is a blob',
      (remote) => remote.write({ HEAD: `${pinOf(remote, 'p.txt', 'main')}\n` }),
      undefined,
    ],
    [
      'a remote HEAD that leads to a blob',
      (remote) => (remote.git('tag', 'blob', 'main:p.txt'), remote.write({ HEAD: 'ref: refs/tags/blob\n' })),
      undefined,
    ],
    [
      'a remote HEAD that names no branch',
      (remote) => remote.git('symbolic-ref', 'HEAD', 'refs/heads/gone'),
      undefined,
    ],
  ] as const) {
    it(`keeps the download on an unborn branch for ${what}`, async () => {
      const { sandbox, p, remote } = family();
      prepare(remote('p'));
      assertFails(await cloning(sandbox, { branch }), /is not a commit/);
      const made = sandbox.at('new/clone');
      assert.deepEqual(
        [
          made.git('rev-parse', 'origin/main'),
          made.succeeds('rev-parse', '--verify', 'HEAD'),
          made.branch !== '',
        ],
        [p.head, false, true],
      );
    });
  }

  it('refuses a folder that is in use, and leaves nothing after a failure', async () => {
    const { sandbox, p } = family();
    assertFails(await cloning(sandbox, { directory: p.path }), /not empty/);
    assertFails(await cloning(sandbox, { branch: 'nope' }), /nope not found/);
    assertFails(await cloning(sandbox, { url: '--upload-pack=x' }), /dash/);
    assert.ok(!existsSync(sandbox.path('new/clone')));
  });
});
