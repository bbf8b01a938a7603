import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import { readState } from '../../src/family/state';
import { createBranch } from '../../src/operations/branch/create';
import { switchBranch } from '../../src/operations/branch/switch';
import { commit } from '../../src/operations/commit';
import { fetch } from '../../src/operations/fetch';
import { checkHealth, repair } from '../../src/operations/health';
import { pull } from '../../src/operations/pull';
import { push } from '../../src/operations/push';
import { stash } from '../../src/operations/stash';
import { popStash } from '../../src/operations/stash/pop';
import { addSubmodule } from '../../src/operations/submodule/add';
import { moveSubmodule } from '../../src/operations/submodule/move';
import { deinitSubmodule, removeSubmodule } from '../../src/operations/submodule/remove';
import { update } from '../../src/operations/update';
import { assertFails, assertOk, assertSound } from '../support/checks';
import {
  family,
  familyWith,
  hasBranch,
  onMain,
  plainRepo,
  publishBump,
  ten,
  writeHook,
} from '../support/fixtures';
import { needing } from '../support/needs';
import { open, scenarios } from './setup';

const setGlobal = (repo, key: string, value: string) => repo.git('config', '--global', key, value);

scenarios("People's settings", () => {
  needing('git 2.52')('stash.index does not cost what was staged since the stash', async () => {
    const { p } = family();
    setGlobal(p, 'stash.index', 'true');
    p.commit({ other: 'one\n' });
    p.write({ 'p.txt': 'stashed\n' }).git('add', 'p.txt');
    assertOk(await stash(open(p), {}));
    p.write({ other: 'staged\n' }).git('add', 'other');
    p.write({ other: 'on disk\n' });
    assertOk(await popStash(open(p), {}));
    assert.deepEqual(
      [p.staged('other'), p.read('other'), p.staged('p.txt')],
      ['staged\n', 'on disk\n', 'stashed\n'],
    );
  });

  needing('git 2.47')('a stopped cherry-pick is seen, and guarded, with reftable', async () => {
    const { p, s } = familyWith({ 'init.defaultRefFormat': 'reftable' });
    const [start, picked] = [s.head, s.commit({ 's.txt': 'theirs' })];
    s.git('checkout', start);
    s.commit({ 's.txt': 'ours' });
    assert.ok(!s.succeeds('cherry-pick', picked));
    assert.equal((await readState(open(p))).submodules[0].unfinished, 'cherry-pick');
    assertFails(await update(open(p), {}), /cherry-pick is in progress/);
  });

  needing('git 2.54')(
    'git still works after an add, a deinit and an update with extensions.submodulePathConfig',
    async () => {
      const { p } = familyWith({ 'init.defaultSubmodulePathConfig': 'true' });
      assertOk(await addSubmodule(open(p), { url: '../s.git', path: 'libs/new' }));
      p.commit();
      p.git('reset', '--hard', '--recurse-submodules');
      assertOk(await deinitSubmodule(open(p), { path: 's' }));
      assertOk(await update(open(p), { paths: ['s'] }));
      p.git('reset', '--hard', '--recurse-submodules');
      assertSound(p);
      assert.deepEqual(await checkHealth(open(p)), []);
      assertOk(await removeSubmodule(open(p), { path: 'libs/new' }));
      assert.match((await checkHealth(open(p)))[0].message, /what undoing its removal needs/);
    },
  );

  needing('git 2.54')(
    'extensions.submodulePathConfig follows a git directory that is renamed, put back or absorbed',
    async () => {
      const { sandbox, p, s, other } = familyWith({ 'init.defaultSubmodulePathConfig': 'true' });
      const assertFound = (repo = s) =>
        assert.equal(
          resolve(repo.path, repo.git('config', 'submodule.t.gitdir')),
          repo.at('t').git('rev-parse', '--absolute-git-dir'),
        );
      other.git('switch', '--create', 'renamed');
      other.git('config', '--file', '.gitmodules', '--rename-section', 'submodule.s', 'submodule.renamed');
      other.at('s').push({ 's.txt': 'new' });
      other.commit();
      p.git('fetch', '--no-recurse-submodules', other.path, 'renamed:renamed');
      s.git('fetch');
      writeHook(s, 'reference-transaction', 'test "$1" != prepared || test ! -e ../.git/refuse');
      p.write({ '.git/refuse': '' });
      assertFails(await switchBranch(open(p), { name: 'renamed' }), /back as it was/);
      assertFound();
      p.write({ '.git/refuse': undefined });
      assertOk(await switchBranch(open(p), { name: 'renamed' }));
      assert.match(s.git('rev-parse', '--git-dir'), /renamed$/);
      assertFound();

      p.git('clone', '--recurse-submodules', sandbox.path('remotes/s.git'), 'own');
      assertOk(await addSubmodule(open(p), { url: '../s.git', path: 'own' }));
      assertOk(await repair(open(p), 'embedded', 'own'));
      assert.match(p.read('own/.git'), /^gitdir/);
      assertFound(p.at('own'));
    },
  );

  needing('git 2.54')('a hook in the config does not stop a rollback', async () => {
    const { p, s, t } = family();
    setGlobal(p, 'hook.guard.event', 'reference-transaction');
    setGlobal(
      p,
      'hook.guard.command',
      `f() { test "$1" != prepared || ! grep -Eq ' 0{40} refs/heads/'; }; f`,
    );
    writeHook(t, 'reference-transaction', 'test "$1" != prepared || ! grep -q refs/heads/topic');
    assertFails(await createBranch(open(p), { name: 'topic' }), /back as it was/);
    assert.deepEqual(
      [p, s, t].map((repo) => hasBranch(repo, 'topic')),
      [false, false, false],
    );
  });

  it('moves a submodule that has a sparse checkout, and Health sees its core.worktree', async () => {
    const { p, s } = family();
    s.git('sparse-checkout', 'init', '--cone');
    assertOk(await moveSubmodule(open(p), 's', 'libs/s'));
    assert.equal(p.status, 'M  .gitmodules\nR  s -> libs/s');
    p.at('libs/s').git('config', '--worktree', 'core.worktree', '../../../nowhere');
    const [{ kind, subject }] = await checkHealth(open(p));
    assertOk(await repair(open(p), kind, subject));
    assert.equal(p.at('libs/s').git('rev-parse', '--show-toplevel'), p.file('libs/s'));
  });

  it('fetches and pushes cloned submodules with the default protocol.file.allow, as git does', async () => {
    const { p, s, t, other, remote } = family();
    const bump = publishBump(other);
    p.git('config', '--global', '--unset', 'protocol.file.allow');
    assertOk(await pull(open(p)));
    assert.equal(t.head, bump.t);
    for (const repo of [s, p]) repo.commit({ own: '' });
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    assert.equal(remote('s').head, s.head);
  });

  for (const [key, from] of [
    ['diff.ignoreSubmodules', ''],
    ['diff.ignoreSubmodules', 's'],
    ['submodule.s.ignore', 's'],
  ]) {
    it(`commits all in ${from ? 'S' : 'P'} with ${key} = dirty`, async () => {
      const { p, s } = family();
      onMain(s.write({ 's.txt': 'edit' }));
      setGlobal(p, key, 'dirty');
      assertOk(await commit(open(p.at(from)), { message: 'Edit', all: true }));
      assert.equal(s.git('show', 'HEAD:s.txt'), 'edit');
    });
  }

  it('fetches every remote with fetch.all, but those that are skipped', async () => {
    const { p, s, remote } = family();
    setGlobal(p, 'fetch.all', 'true');
    for (const [repo, name] of [
      [p, 'p'],
      [s, 's'],
    ] as const) {
      for (const one of ['second', 'skipped']) repo.git('remote', 'add', one, remote(name).path);
      repo.git('config', 'remote.skipped.skipFetchAll', 'true');
    }
    assertOk(await fetch(open(p), { mode: 'all' }));
    for (const repo of [p, s])
      assert.deepEqual(
        ['second', 'skipped'].map((name) => repo.succeeds('rev-parse', '--verify', `${name}/main`)),
        [true, false],
      );
  });

  it('pulls over an edit with pull.autoStash', async () => {
    const { p, other } = family();
    other.push({ 'p.txt': ten.replace('2', 'theirs') });
    setGlobal(p.write({ 'p.txt': ten.replace('8', 'mine') }), 'pull.autoStash', 'true');
    assertOk(await pull(open(p)));
    assert.equal(p.read('p.txt'), ten.replace('2', 'theirs').replace('8', 'mine'));
  });

  it('keeps the letters of a message with i18n.commitEncoding', async () => {
    const repo = plainRepo({}, { 'i18n.commitEncoding': 'ISO-8859-1' }).write({ f: '' });
    assertOk(await commit(open(repo), { message: 'Grüße €', all: true }));
    assert.equal(repo.git('log', '-1', '--encoding=UTF-8', '--format=%s'), 'Grüße €');
  });

  it('sees an edit that core.ignoreStat hides from git', async () => {
    const { p, other } = family();
    other.push({ 'p.txt': 'theirs' });
    setGlobal(p, 'core.ignoreStat', 'true');
    p.git('update-index', '--assume-unchanged', 'p.txt');
    assertFails(await pull(open(p.write({ 'p.txt': 'mine' }))), /hidden by assume-unchanged/);
    assert.equal(p.read('p.txt'), 'mine');
  });

  needing('POSIX')('resolves a relative URL against an insteadOf prefix of one letter', async () => {
    const { sandbox, p } = family();
    setGlobal(p, `url.${sandbox.path('remotes')}/.insteadOf`, 'g:');
    p.git('remote', 'set-url', 'origin', 'g:p.git');
    assertOk(await addSubmodule(open(p), { url: '../t.git', path: 'lib' }));
    assert.equal(p.git('config', 'submodule.lib.url'), 'g:t.git');
  });

  it('names the cause when a SHA-256 repository is added to a SHA-1 parent', async () => {
    const { sandbox, p } = family();
    const other = sandbox.init('long', '--object-format=sha256');
    other.commit({ f: '' });
    assertFails(
      await addSubmodule(open(p), { url: other.path, path: 'long' }),
      /uses SHA-256 and this repository SHA-1/,
    );
    assertSound(p);
  });
});
