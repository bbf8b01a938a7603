import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { createBranch } from '../../src/operations/branch/create';
import { deleteBranch, renameBranch } from '../../src/operations/branch/rename-delete';
import { switchBranch } from '../../src/operations/branch/switch';
import { commit } from '../../src/operations/commit';
import { repair } from '../../src/operations/health';
import { pull } from '../../src/operations/pull';
import { push } from '../../src/operations/push';
import { stash } from '../../src/operations/stash';
import { popStash } from '../../src/operations/stash/pop';
import { removeSubmodule } from '../../src/operations/submodule/remove';
import { configureSubmodule } from '../../src/operations/submodule/settings';
import { undo } from '../../src/operations/undo';
import { assertFails, assertOk, assertSound, cloneFresh, resultFor } from '../support/checks';
import { family, onMain, pinOf, plainRepo, ten, writeHook } from '../support/fixtures';
import { open, scenarios } from './setup';

scenarios('Work that is staged, tagged or on another branch', () => {
  it('a pop keeps what was staged since the stash', async () => {
    const repo = plainRepo({ f: '1', g: '1' });
    repo.write({ f: 'stashed' }).git('add', 'f');
    assertOk(await stash(open(repo), {}));
    repo.write({ g: '2', new: '' }).git('add', '.');
    assertOk(await popStash(open(repo.write({ g: '3' })), {}));
    assert.deepEqual(
      [repo.status, repo.staged('f'), repo.staged('g')],
      ['M  f\nMM g\nA  new', 'stashed', '2'],
    );
  });

  it('a pop journals a stash whose staged version it could not put back', async () => {
    const repo = plainRepo({ f: ten });
    repo.write({ f: ten.replace('5', 'staged') }).git('add', 'f');
    assertOk(await stash(open(repo.write({ f: ten.replace('9', 'edit') })), {}));
    repo.commit({ f: ten.replace('3', 'later') });
    assertOk(await popStash(open(repo), {}));
    assertOk(await undo(open(repo)));
    assert.match(repo.git('show', 'stash^2:f'), /staged/);
  });

  it('a local tag does not make a commit published', async () => {
    const { p, s } = family();
    s.commit({ own: '' });
    s.git('tag', 'wip');
    assertFails(await removeSubmodule(open(p), { path: 's' }), /unpublished commit/);
    s.git('checkout', 'HEAD~');
    p.git('rm', 's');
    assertFails(await repair(open(p), 'unused', 's'), /unpublished commit/);
  });

  it('a commit keeps a reverted pin, with or without "all"', async () => {
    const { p, s } = family();
    const start = s.head;
    s.commit({ own: '' });
    for (const all of [false, true]) {
      p.commit();
      p.git('revert', '--no-commit', 'HEAD');
      assertOk(await commit(open(p), { message: 'Revert', all }));
      assert.equal(pinOf(p, 's', 'HEAD'), start);
    }
  });

  it('a second try commits a pin that is ignored', async () => {
    const { p, s } = family();
    p.git('config', 'submodule.s.ignore', 'all');
    for (const repo of [p, s]) repo.write({ new: '' }).git('add', 'new');
    p.git('submodule', 'add', '../t.git', 'z');
    p.at('z').write({ new: '' }).git('add', 'new');
    const hook = writeHook(p.at('z'), 'pre-commit', 'exit 1');
    assertFails(await commit(open(p), { message: 'x' }), /Not committed/);
    rmSync(hook);
    assertOk(await commit(open(p), { message: 'x' }));
    assert.equal(pinOf(p, 's', 'HEAD'), s.head);
  });

  it("a commit goes on the configured branch, and leaves that branch's history off main", async () => {
    const { p, t } = family();
    const main = t.head;
    t.commit({ released: '' });
    t.git('push', 'origin', 'HEAD:refs/heads/release');
    p.at('s').git('config', 'submodule.t.branch', 'release');
    assertOk(await commit(open(p.write({ 's/t/new': '' })), { message: 'x', all: true }));
    assert.deepEqual([t.branch, t.git('rev-parse', 'main')], ['release', main]);
  });

  it('a push publishes no private branch that merely contains the pin', async () => {
    const { p, s, remote } = family();
    onMain(s);
    s.commit({ own: '' });
    s.git('branch', 'experiment', s.git('commit-tree', '-p', 'HEAD', '-m', 'Private', 'HEAD^{tree}'));
    s.git('switch', '--detach');
    p.commit();
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    assert.equal(
      remote('s').git('for-each-ref', '--format=%(refname) %(objectname)'),
      `refs/heads/main ${s.head}`,
    );
  });

  it('a push asks a new URL for the pin', async () => {
    const { sandbox, p } = family();
    sandbox.init('remotes/fork.git', '--bare');
    assertOk(await configureSubmodule(open(p), 's', { url: '../fork.git' }));
    p.commit();
    assertFails(await push(open(p), {}), /unpublished/);
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    assertSound(cloneFresh(sandbox));
  });

  it('rename, delete and undo reach a submodule that only that branch has', async () => {
    const { p } = family();
    p.git('switch', '--create', 'topic');
    p.git('submodule', 'add', '../t.git', 'n');
    p.at('n').git('switch', '--create', 'topic');
    const own = p.at('n').commit({ own: '' });
    p.commit();
    assertOk(await switchBranch(open(p), { name: 'main' }));
    assertOk(await renameBranch(open(p), 'topic', 'new'));
    assertOk(await deleteBranch(open(p), { name: 'new', force: true }));
    assert.equal(p.at('.git/modules/n').git('branch', '--list', 'new', 'topic'), '');
    assertOk(await undo(open(p)));
    assertOk(await switchBranch(open(p), { name: 'new' }));
    assert.deepEqual([p.at('n').branch, p.at('n').head], ['new', own]);
  });

  it('a pull replaces a submodule with ordinary files', async () => {
    const { p, other } = family();
    other.git('rm', 's');
    other.push({ 's/s.txt': 'vendored' });
    assertOk(await pull(open(p)));
    assert.deepEqual([readdirSync(p.file('s')), p.read('s/s.txt'), p.status], [['s.txt'], 'vendored', '']);
  });

  it('a new branch leaves a submodule at its staged pin', async () => {
    const { p, s } = family();
    const own = s.commit({ own: '' });
    p.git('add', 's');
    assert.ok(resultFor(assertOk(await createBranch(open(p), { name: 'topic' })), s).notable);
    assert.deepEqual([s.head, p.status], [own, 'M  s']);
  });
});

scenarios('A branch that is being bisected', () => {
  it('is not deleted', async () => {
    const { p } = family();
    p.git('switch', '--create', 'topic');
    const [, , tip] = ['a', 'b', 'c'].map((name) => p.commit({ [name]: '' }));
    p.git('bisect', 'start', 'HEAD', 'HEAD~3');
    assertFails(await deleteBranch(open(p), { name: 'topic', force: true }), /being bisected/);
    p.git('bisect', 'reset');
    assert.deepEqual([p.branch, p.head], ['topic', tip]);
  });
});
