// Submodules that appear, vanish, move, get another name or URL, or trade places with other things.
import assert from 'node:assert/strict';
import { appendFileSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createBranch } from '../../../src/operations/branch/create';
import { switchBranch } from '../../../src/operations/branch/switch';
import { commit } from '../../../src/operations/commit';
import { fetch } from '../../../src/operations/fetch';
import { pull } from '../../../src/operations/pull';
import { stash } from '../../../src/operations/stash';
import { dropStashGroup, popStash } from '../../../src/operations/stash/pop';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { update } from '../../../src/operations/update';
import {
  assertFails,
  assertOk,
  assertSound,
  assertSoundAfterReset,
  checkoutsOf,
  snapshot,
} from '../../support/checks';
import {
  family,
  gitDirOf,
  hasBranch,
  hasObject,
  pinOf,
  plainRepo,
  publishBump,
  ten,
} from '../../support/fixtures';
import { open, scenarios } from '../setup';

/** Publishes what the colleague has done, on `main` and on `topic`, and fetches it. */
async function publish({ p, other }) {
  other.push();
  other.git('push', 'origin', 'HEAD:refs/heads/topic');
  await fetch(open(p), {});
}

const verbs = {
  pull: (p, options = {}) => pull(open(p), options),
  switch: (p, options = {}) => switchBranch(open(p), { name: 'topic', ...options }),
};

const replacements = {
  'a file': (repo) => repo.write({ s: 'plain' }),
  'a link': (repo) => symlinkSync('p.txt', repo.file('s')),
  'a folder': (repo) => repo.write({ 's/s.txt': 'vendored', 's/local.env': 'theirs' }),
};

scenarios('Changes of shape', () => {
  for (const [verb, move] of Object.entries(verbs)) {
    for (const [what, replace] of Object.entries(replacements)) {
      it(`${verb} refuses while S, which becomes ${what}, holds anything, and then goes through`, async () => {
        const members = family();
        const { p, s, t, other } = members;
        other.git('rm', 's');
        replace(other);
        await publish(members);
        s.write({ 's.txt': 'edit', 't/new': 'mine', 'local.env': 'secret' });
        appendFileSync(join(gitDirOf(s), 'info/exclude'), '*.env\n');
        const before = snapshot(p);
        assertFails(await move(p), /changes in s.txt and t\/new/);
        assert.deepEqual([snapshot(p), t.read('new')], [before, 'mine']);
        s.write({ 's.txt': ten, 't/new': undefined });
        assertFails(await move(p), /s\/local.env are in the way/);
        assert.equal(s.read('local.env'), 'secret');
        s.write({ 'local.env': undefined });
        assertOk(await move(p));
        assert.equal(p.head, other.head);
        assertSound(p);
      });
    }

    it(`${verb} takes S along with its work when a file takes the folder above it`, async () => {
      const members = family();
      const { p, other } = members;
      assertOk(await moveSubmodule(open(other), 's', 'libs/s'));
      other.push();
      assertOk(await pull(open(p)));
      assertOk(await moveSubmodule(open(other), 'libs/s', 'vendor/s'));
      other.write({ libs: 'a file' });
      await publish(members);
      p.at('libs/s/t').write({ 't.txt': 'staged' }).git('add', '.');
      assertOk(await move(p.write({ 'libs/s/new': 'mine' })));
      assert.deepEqual(
        [p.read('libs'), p.read('vendor/s/new'), p.at('vendor/s/t').status],
        ['a file', 'mine', 'M  t.txt'],
      );
      assertSoundAfterReset(p);
    });

    it(`${verb} puts another repository at S's path, and keeps the old git directory`, async () => {
      const members = family();
      const { sandbox, p, s, other } = members;
      const own = s.git('commit-tree', '-p', 'HEAD', '-m', 'Own', 'HEAD^{tree}');
      s.git('branch', 'own', own);
      sandbox.publish('new', { 'new.txt': 'new' });
      other.git('rm', 's');
      other.git('submodule', 'add', '--name', 'new', '../new.git', 's');
      await publish(members);
      if (verb === 'switch') assertOk(await fetch(open(p), { approve: async (all) => all }));
      assertOk(await move(p));
      assert.deepEqual(
        [readdirSync(s.path), p.at('.git/modules/s').git('rev-parse', 'own')],
        [['.git', 'new.txt'], own],
      );
      assertSound(p);
    });

    it(`${verb} keeps S's work and branches when it gets another name and path`, async () => {
      const members = family();
      const { p, s, other } = members;
      other.git('rm', 's');
      other.git('submodule', 'add', '../s.git', 'libs/s');
      await publish(members);
      s.git('branch', 'own');
      assertOk(await move(p.write({ 's/t/t.txt': 'edit' })));
      const moved = p.at('libs/s');
      assert.deepEqual(
        [gitDirOf(moved), hasBranch(moved, 'own'), moved.read('t/t.txt')],
        [p.file('.git/modules/libs/s'), true, 'edit'],
      );
      assertSoundAfterReset(p);
    });

    it(`${verb} names a new URL that alone has the pin, and its button uses it`, async () => {
      const members = family();
      const { sandbox, p, s, other } = members;
      sandbox.at('remotes').git('clone', '--bare', 's.git', 'fork.git');
      other.git('submodule', 'set-url', 's', '../fork.git');
      const pin = other.at('s').push({ forked: '' });
      await publish(members);
      const before = snapshot(p);
      const { fixes, message } = assertFails(await move(p), /another URL there: .*fork.git/);
      assert.doesNotMatch(message, /never pushed/);
      assert.deepEqual([snapshot(p), fixes[0].title], [before, 'Use the New URL']);
      assertOk(await move(p, fixes[0].args));
      assert.deepEqual(
        [s.head, s.git('remote', 'get-url', 'origin')],
        [pin, sandbox.path('remotes/fork.git')],
      );
      assertSound(p);
    });
  }

  it('fetch and update name a new URL too', async () => {
    const { sandbox, p, s, other } = family();
    sandbox.at('remotes').git('clone', '--bare', 's.git', 'fork.git');
    other.git('submodule', 'set-url', 's', '../fork.git');
    const pin = other.at('s').push({ forked: '' });
    other.push();
    const [fetching] = assertFails(await fetch(open(p), {}), /fork.git/).fixes;
    p.git('merge');
    const [updating] = assertFails(await update(open(p), {}), /fork.git/).fixes;
    assertOk(await fetch(open(p), fetching.args));
    assert.ok(hasObject(s, pin));
    assertOk(await update(open(p), updating.args));
    assert.deepEqual([s.head, s.git('remote', 'get-url', 'origin')], [pin, sandbox.path('remotes/fork.git')]);
  });

  it('update refuses S while T, which becomes a file, has an edit, and the others go on', async () => {
    const { p, s, t, other } = family();
    other.git('submodule', 'add', '../t.git', 'z');
    other.at('s').git('rm', 't');
    other.at('s').push({ t: 'plain' });
    other.push();
    p.git('pull');
    const start = s.head;
    assertFails(await update(open(p.write({ 's/t/t.txt': 'edit' })), {}), /changes in t.txt/);
    assert.deepEqual([s.head, t.read('t.txt'), p.read('z/t.txt')], [start, 'edit', ten]);
  });

  it("update sorts out two submodules that plain git has left in each other's places", async () => {
    const { p, other } = family();
    other.git('submodule', 'add', '../t.git', 'z');
    other.push();
    assertOk(await pull(open(p)));
    for (const [from, to] of [
      ['s', 'y'],
      ['z', 's'],
      ['y', 'z'],
    ])
      assertOk(await moveSubmodule(open(other), from, to));
    other.push();
    p.write({ 's/s.txt': 'of S', 'z/t.txt': 'of Z' }).git('pull', '--no-recurse-submodules');
    assertOk(await update(open(p), {}));
    assert.deepEqual([p.read('z/s.txt'), p.read('s/t.txt')], ['of S', 'of Z']);
    assertSoundAfterReset(p);
  });

  it('pull leaves S whole when an edit of P is in the way', async () => {
    const { p, other } = family();
    other.git('rm', 's');
    other.push({ 's/s.txt': 'vendored', 'p.txt': 'theirs' });
    p.git('fetch');
    const before = snapshot(p.write({ 'p.txt': 'edit' }));
    assertFails(await pull(open(p)), /p.txt are in the way/);
    assert.deepEqual([snapshot(p), before.length], [before, 3]);
  });

  it('pull merges nothing while an edit is in the way of a nested pin, or a pin is missing', async () => {
    const { p, other } = family();
    publishBump(other);
    const heads = () => checkoutsOf(p).map(({ head }) => head);
    const before = heads();
    assertFails(await pull(open(p.write({ 's/t/news.txt': 'mine' }))), /news.txt are in the way/);
    other.at('s').commit({ unpushed: '' });
    other.push();
    const { fixes } = assertFails(await pull(open(p)), /never pushed/);
    assert.deepEqual(heads(), before);
    assertOk(await pull(open(p), fixes.find(({ title }) => title === 'Pull Without It').args));
    assert.equal(p.head, other.head);
  });

  it('a rebase spares what only its steps on the way would overwrite', async () => {
    const { p, other } = family();
    other.push({ vendor: 'a file' });
    p.git('pull');
    other.push({ news: '' });
    p.commit({ 'local.env': 'by mistake' });
    p.git('rm', 'local.env', 'vendor');
    p.git('submodule', 'add', '../t.git', 'vendor');
    p.commit({ '.gitignore': '*.env' });
    p.write({ 'local.env': 'secret', 'vendor/t.txt': 'edit' }).git('config', 'pull.rebase', 'true');
    assertOk(await pull(open(p)));
    assert.deepEqual(
      [p.git('rev-parse', 'HEAD~2'), p.read('local.env'), p.read('vendor/t.txt'), p.status],
      [other.head, 'secret', 'edit', ' M vendor'],
    );
  });

  it('a move that is only staged carries over to a new branch, and is committed with the edits', async () => {
    const { p } = family();
    assertOk(await moveSubmodule(open(p), 's', 'libs/s'));
    assertOk(await createBranch(open(p), { name: 'topic' }));
    const s = p.at('libs/s');
    assert.deepEqual([existsSync(p.file('s')), s.branch, s.at('t').branch], [false, 'topic', 'topic']);
    assertOk(await commit(open(p.write({ 'libs/s/s.txt': 'edit' })), { message: 'x', all: true }));
    assert.equal(s.git('show', `${pinOf(p, 'libs/s', 'HEAD')}:s.txt`), 'edit');
    assertSound(p);
  });

  it('a stash follows a submodule that has moved, to be popped or dropped', async () => {
    const { p } = family();
    for (const message of ['first', 'second'])
      assertOk(await stash(open(p.write({ 's/t/t.txt': message })), { message }));
    assertOk(await moveSubmodule(open(p), 's', 'libs/s'));
    assertOk(await dropStashGroup(open(p), {}));
    assertOk(await popStash(open(p), {}));
    assert.deepEqual([p.read('libs/s/t/t.txt'), p.at('libs/s/t').git('stash', 'list')], ['first', '']);
  });

  it('a stash takes staged changes of shape with it, and a pop brings them back', async () => {
    const { p } = family();
    assertOk(await moveSubmodule(open(p), 's', 'libs/s'));
    p.git('rm', 'p.txt');
    p.git('submodule', 'add', '../t.git', 'p.txt');
    const before = snapshot(p.write({ 'libs/s/s.txt': 'edit', 'p.txt/t.txt': 'edit', 'p.txt/new': 'mine' }));
    assertFails(await stash(open(p), {}), /changes in new/);
    assert.deepEqual(snapshot(p), before);
    assertOk(await stash(open(p), { untracked: true }));
    assert.deepEqual([p.read('p.txt'), p.read('s/s.txt')], [ten, ten]);
    assertSound(p);
    assertOk(await popStash(open(p), {}));
    assert.deepEqual([snapshot(p), p.read('p.txt/new')], [before, 'mine']);
  });

  it('a pop never overwrites an ignored file', async () => {
    const repo = plainRepo({ '.gitignore': '*.env' });
    repo.write({ 'local.env': 'stashed' }).git('add', '--force', 'local.env');
    assertOk(await stash(open(repo), {}));
    assertFails(await popStash(open(repo.write({ 'local.env': 'secret' })), {}), /local.env are in the way/);
    assert.equal(repo.read('local.env'), 'secret');
  });
});
