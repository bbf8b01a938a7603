import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Repo } from '../../scripts/sandbox';
import { addSubmodule } from '../../src/operations/submodule/add';
import { moveSubmodule } from '../../src/operations/submodule/move';
import { deinitSubmodule, removeSubmodule } from '../../src/operations/submodule/remove';
import { configureSubmodule } from '../../src/operations/submodule/settings';
import { undo } from '../../src/operations/undo';
import { update } from '../../src/operations/update';
import {
  assertFails,
  assertOk,
  assertSound,
  assertSoundAfterReset,
  cloneFresh,
  snapshot,
} from '../support/checks';
import { family, gitDirOf, latin1, pinOf, ten } from '../support/fixtures';
import { open, scenarios } from './setup';

const add = (p: Repo, options = {}, context = {}) =>
  addSubmodule(open(p), { url: '../t.git', path: 'child', ...options }, context);
const declared = (p: Repo, key: string) => p.git('config', '--blob', ':.gitmodules', `submodule.${key}`);

/** Commits what is staged, and checks the result here and in a fresh clone. */
function publishAndCheck(p: Repo) {
  p.git('commit', '--allow-empty', '-m', 'Change');
  p.git('push');
  assertSound(p);
  const clone = cloneFresh(p.sandbox);
  assertSound(clone);
  return clone;
}

scenarios('Add a submodule', () => {
  it('adds nothing if a submodule in it cannot be cloned, unless that is left out', async () => {
    const { p, remote } = family();
    rmSync(remote('t').path, { recursive: true });
    const before = snapshot(p);
    const failure = assertFails(await add(p, { url: '../s.git', path: 'new' }), /t\.git/);
    assert.deepEqual(
      [snapshot(p), existsSync(p.file('new')), existsSync(p.file('.git/modules/new'))],
      [before, false, false],
    );
    assertOk(await addSubmodule(open(p), failure.fixes.find(({ title }) => title === 'Add Without It').args));
    assert.deepEqual([p.read('new/s.txt'), existsSync(p.file('new/t/.git'))], [ten, false]);
  });

  it('adds twice before a commit, with nested submodules, branch, name and depth', async () => {
    const { p, other } = family();
    other.at('s/t').commit({ next: '' });
    other.at('s/t').git('push', 'origin', 'HEAD:refs/heads/next');
    assertOk(await add(p, { url: '../s.git', path: 'deep/er/s/' }));
    assertOk(await add(p, { path: 'größe x', name: 'named', branch: 'next', depth: 1 }));
    assert.deepEqual(
      [declared(p, 'deep/er/s.url'), declared(p, 'named.branch'), p.read('deep/er/s/t/t.txt')],
      ['../s.git', 'next', ten],
    );
    assert.deepEqual(
      [p.at('größe x').branch, p.at('größe x').git('rev-list', '--count', 'HEAD')],
      ['next', '1'],
    );
    assert.equal(publishAndCheck(p).read('größe x/next'), '');
  });

  it('takes the next free name beside a moved submodule, and refuses that name outright', async () => {
    const { p } = family();
    assertOk(await add(p));
    assertOk(await moveSubmodule(open(p), 'child', 'old'));
    assertFails(await add(p, { url: '../s.git', name: 'child' }), /taken by the submodule at old/);
    assertOk(await add(p, { url: '../s.git' }));
    assert.deepEqual([declared(p, 'child.path'), declared(p, 'child1.path')], ['old', 'child']);
    const fresh = publishAndCheck(p);
    assert.deepEqual([fresh.read('old/t.txt'), fresh.read('child/s.txt')], [ten, ten]);
  });

  it("reuses a left-over git directory of the same repository, but never another's", async () => {
    const { p } = family();
    for (const [url, name] of [
      ['../t.git', 'child'],
      ['../s.git', 'child1'],
    ]) {
      assertOk(await add(p, { url }));
      assert.equal(p.at('child').git('rev-parse', '--absolute-git-dir'), p.file(`.git/modules/${name}`));
      assertOk(await removeSubmodule(open(p), { path: 'child' }));
    }
    assertOk(await add(p));
    assert.equal(p.at('child').git('rev-parse', '--absolute-git-dir'), p.file('.git/modules/child'));
    publishAndCheck(p);
  });

  it('leaves nothing behind when it fails or is cancelled', async () => {
    const { sandbox, p } = family();
    sandbox.init('remotes/empty.git', '--bare');
    const state = () => [snapshot(p), readdirSync(p.path), readdirSync(p.file('.git/modules'))];
    const before = state();
    assertFails(await add(p, { url: '../nope.git' }), /does not exist/);
    assertFails(await add(p, { url: '../empty.git' }), /no commit/);
    assertFails(await add(p, { branch: 'nope' }), /nope not found/);
    assertFails(await add(p, {}, { signal: AbortSignal.abort() }), /Cancelled/);
    for (const [path, why] of [
      ['s', /a submodule already/],
      ['s/x', /inside the submodule/],
      ['p.txt', /Git tracks p.txt/],
      ['p.txt/x', /Git tracks p.txt/],
    ] as const)
      assertFails(await add(p, { path }), why);
    assertFails(await add(p.write({ '.git/index.lock': '' }), { path: 'a/b/c' }), /index.lock/);
    assert.deepEqual(state(), before);
    rmSync(p.file('.git/index.lock'));
    assertSound(p);
  });

  it('never overwrites a .gitmodules that is tracked but not checked out', async () => {
    const { p } = family();
    assertFails(await add(p.write({ '.gitmodules': undefined })), /tracked but not checked out/);
    assert.equal(p.status, ' D .gitmodules');
    assertSoundAfterReset(p);
  });

  it('makes the first .gitmodules of a repository without commits, and adopts a repository that is there', async () => {
    const { sandbox, remote } = family();
    const p = sandbox.init('new');
    const own = sandbox.clone('t', 'new/child').commit({ own: '' });
    assertOk(await add(p, { url: remote('t').path }));
    assert.deepEqual([p.status, pinOf(p, 'child')], ['A  .gitmodules\nA  child', own]);
    p.at('child').push();
    p.commit();
    assertSound(p);
    p.git('clone', '--recurse-submodules', '.', '../fresh');
    assertSound(sandbox.at('fresh'));
  });
});

scenarios('Move a submodule', () => {
  it('keeps its name, edits and nested submodules', async () => {
    const { p } = family();
    assertFails(await moveSubmodule(open(p), 's', 's/inside'), /inside the submodule/);
    assertFails(await moveSubmodule(open(p.write({ 'used/file': '' })), 's', 'used'), /not empty/);
    assertOk(
      await moveSubmodule(open(p.write({ 's/t/t.txt': 'edit', 'used/file': undefined })), 's', 'a/b/s'),
    );
    assert.deepEqual(
      [declared(p, 's.path'), p.at('a/b/s/t').status, p.at('a/b/s/t').git('rev-parse', '--show-toplevel')],
      ['a/b/s', ' M t.txt', p.file('a/b/s/t')],
    );
    p.at('a/b/s/t').git('restore', '.');
    publishAndCheck(p);
    assertOk(await moveSubmodule(open(p), 'a/b/s/t', 'a/b/s/lib/t'));
    assert.equal(p.at('a/b/s').status, 'M  .gitmodules\nR  t -> lib/t');
    p.at('a/b/s').push();
    p.git('add', '.');
    assert.equal(publishAndCheck(p).read('a/b/s/lib/t/t.txt'), ten);
  });
});

scenarios('Remove and deinitialise', () => {
  it('removes gitlink, entry and config, keeps the git directory, and can be undone with ignored files', async () => {
    const { p, t } = family();
    writeFileSync(join(gitDirOf(t), 'info/exclude'), '.env');
    const before = snapshot(p.write({ 's/t/.env': 'precious' }));
    assertOk(await removeSubmodule(open(p), { path: 's' }));
    assert.deepEqual(
      [
        p.status,
        p.read('.gitmodules'),
        p.succeeds('config', '--get-regexp', 'submodule\\.s\\.'),
        existsSync(p.file('s')),
      ],
      ['M  .gitmodules\nD  s', '', false, false],
    );
    assertOk(await undo(open(p)));
    assert.deepEqual([snapshot(p), t.read('.env')], [before, 'precious']);
    assertOk(await removeSubmodule(open(p), { path: 's' }));
    publishAndCheck(p);
    rmSync(p.sandbox.path('remotes'), { recursive: true });
    p.git('checkout', 'HEAD~');
    p.git('submodule', 'update', '--init', '--recursive');
    assertSound(p);
  });

  it('deinitialises, leaving an empty folder that update fills again', async () => {
    const { p } = family();
    assertOk(await deinitSubmodule(open(p), { path: 's' }));
    assert.deepEqual([readdirSync(p.file('s')), p.git('submodule', 'status')[0]], [[], '-']);
    assertSound(p);
    assertOk(await update(open(p), {}));
    assert.equal(p.read('s/t/t.txt'), ten);
    assertSound(p);
    assertFails(await undo(open(p)), /Something else has taken the place/);
  });

  it('brings a nested one back after its parent has moved', async () => {
    const { p } = family();
    p.write({ 's/t/t.txt': 'precious' });
    assertOk(await deinitSubmodule(open(p), { path: 's/t', force: true }));
    assertOk(await moveSubmodule(open(p), 's', 'libs/s'));
    assertOk(await undo(open(p)));
    assert.deepEqual([p.at('libs/s/t').status, p.read('libs/s/t/t.txt')], [' M t.txt', 'precious']);
    p.git('commit', '--message', 'Move');
    assertSoundAfterReset(p);
  });

  it('lists all that would be lost, at any depth, and loses nothing even when forced', async () => {
    const { p, s, t } = family();
    t.write({ 't.txt': 'stashed' }).git('stash');
    t.git('branch', 'side', t.git('commit-tree', '-m', 'Unshared', 'HEAD^{tree}'));
    const before = snapshot(p.write({ 's/s.txt': 'edit', 's/t/untracked': '' }));
    for (const operation of [removeSubmodule, deinitSubmodule]) {
      const { fixes } = assertFails(
        await operation(open(p), { path: 's' }),
        /changes in s.txt and t\/untracked; 1 stash in t; 1 unpublished commit \(\w+ "Unshared"\) in t/,
      );
      assertOk(await operation(open(p), fixes[0].args));
      assertOk(await undo(open(p)));
      assert.deepEqual([snapshot(p), s.read('s.txt')], [before, 'edit']);
    }
    assertSoundAfterReset(p);
  });
});

scenarios('Submodule settings', () => {
  it('takes a URL down to the remotes, nested relative ones too', async () => {
    const { sandbox, p, s, t } = family();
    cpSync(sandbox.path('remotes'), sandbox.path('mirror'), { recursive: true });
    assertOk(await configureSubmodule(open(p), 's', { url: '../../mirror/s.git' }));
    assert.deepEqual(
      [
        p.git('config', 'submodule.s.url'),
        s.git('remote', 'get-url', 'origin'),
        t.git('remote', 'get-url', 'origin'),
      ],
      ['s', 's', 't'].map((name) => sandbox.path(`mirror/${name}.git`)),
    );
    publishAndCheck(p);
  });

  it("keeps comments, CRLF and a byte-order mark, and stages none of the user's other edits", async () => {
    const { p } = family();
    const text = '\xef\xbb\xbf[Submodule "s"]\r\n\t# why\r\n\tpath = s\r\n\turl = ../s.git\r\n# last\r\n';
    p.commit({ '.gitmodules': latin1(text) });
    p.write({ '.gitmodules': latin1(`${text}# mine\r\n`) }).git('config', 'submodule.s.update', 'none');
    assertOk(
      await configureSubmodule(open(p), 's', {
        branch: 'main',
        update: 'rebase',
        ignore: 'dirty',
        active: false,
      }),
    );
    const edited = text.replace(
      '# last',
      '\tbranch = main\r\n\tupdate = rebase\r\n\tignore = dirty\r\n# last',
    );
    assert.deepEqual([p.staged('.gitmodules'), p.read('.gitmodules')], [edited, `${edited}# mine\r\n`]);
    assert.deepEqual(
      ['update', 'active'].map((key) => p.git('config', `submodule.s.${key}`)),
      ['rebase', 'false'],
    );
    assertOk(await removeSubmodule(open(p), { path: 's' }));
    assert.equal(p.staged('.gitmodules'), '\xef\xbb\xbf\t# why\r\n# last\r\n');
    p.git('restore', '.gitmodules');
    publishAndCheck(p);
  });
});
