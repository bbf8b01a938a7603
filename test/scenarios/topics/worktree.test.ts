import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { deleteBranch } from '../../../src/operations/branch/rename-delete';
import { checkOut } from '../../../src/operations/branch/switch';
import { commit } from '../../../src/operations/commit';
import { discardFiles } from '../../../src/operations/files/discard';
import { merge } from '../../../src/operations/integrate';
import { addSubmodule } from '../../../src/operations/submodule/add';
import { removeSubmodule } from '../../../src/operations/submodule/remove';
import { listActions, undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { addWorktree } from '../../../src/operations/worktree/add';
import { removeWorktree } from '../../../src/operations/worktree/remove';
import { assertFails, assertOk, assertSound, checkoutsOf, fixTitles, snapshot } from '../../support/checks';
import {
  family,
  familyWith,
  gitDirOf,
  hasBranch,
  isHeldByRef,
  publishBump,
  ten,
  writeHook,
} from '../../support/fixtures';
import { needing } from '../../support/needs';
import { names, wideFamily } from '../../support/servers';
import { open, scenarios } from '../setup';

async function withWorktree(members = family()) {
  const w = members.sandbox.at('w');
  assertOk(await addWorktree(open(members.p), { directory: w.path, name: 'topic' }));
  return { ...members, w };
}

const inodesOf = (repo) => {
  const objects = join(gitDirOf(repo), 'objects');
  return readdirSync(objects, { recursive: true, encoding: 'utf8' })
    .map((name) => statSync(join(objects, name)))
    .filter((stats) => stats.isFile())
    .map(({ ino }) => ino)
    .sort();
};

scenarios('Worktrees', () => {
  for (const [need, settings] of [
    [undefined, {}],
    ['git 2.47', { 'init.defaultRefFormat': 'reftable' }],
  ] as const) {
    needing(need)(
      `get all submodules offline, with the same objects and the real URLs${need ? ', with reftable' : ''}`,
      async () => {
        const members = need ? familyWith(settings) : family();
        const { sandbox, p, t } = members;
        t.write({ 't.txt': 'stashed' }).git('stash');
        t.git('pack-refs', '--all');
        renameSync(sandbox.path('remotes'), sandbox.path('away'));
        const { w } = await withWorktree(members);
        assertSound(w);
        assertSound(p);
        assert.deepEqual(
          [
            w.branch,
            w.read('s/t/t.txt'),
            inodesOf(w.at('s/t')),
            w.at('s/t').git('remote', '-v'),
            w.at('s/t').git('stash', 'list'),
          ],
          ['topic', ten, inodesOf(t), t.git('remote', '-v'), ''],
        );
      },
    );
  }

  it('survive a gc, a plain update and a removed submodule in the other', async () => {
    const { p, s, w } = await withWorktree();
    assertOk(await commit(open(w.write({ 's/s.txt': 'work' })), { message: 'Work', all: true }));
    for (const repo of [s, w.at('s')]) repo.git('gc', '--prune=now');
    w.git('submodule', 'update', '--init', '--recursive');
    assertSound(p);
    assertOk(await removeSubmodule(open(p), { path: 's' }));
    rmSync(p.file('.git/modules/s'), { recursive: true });
    assertSound(w);
    assert.doesNotMatch(w.git('submodule', 'status'), /^-/);
  });

  for (const how of ['Add Worktree', 'git and Update']) {
    it(`made by ${how} have only the submodules that the first has`, async () => {
      const { sandbox, p } = wideFamily();
      p.git('config', '--unset', 'submodule.active');
      p.git('submodule', 'deinit', ...names.slice(1));
      rmSync(sandbox.path('remotes'), { recursive: true });
      const w = sandbox.at('w');
      if (how === 'Add Worktree') await withWorktree({ sandbox, p });
      else {
        p.git('worktree', 'add', w.path);
        assertOk(await update(open(w), {}));
      }
      assert.deepEqual([checkoutsOf(w).length, inodesOf(w.at('m1'))], [2, inodesOf(p.at('m1'))]);
      assertSound(w);
    });
  }

  it('leave nothing behind if a pin is missing', async () => {
    const { sandbox, p, other } = family();
    publishBump(other);
    p.git('fetch', '--no-recurse-submodules');
    const request = { directory: sandbox.path('w'), name: 'topic', startPoint: 'origin/main' };
    assert.deepEqual(fixTitles(assertFails(await addWorktree(open(p), request), /s lacks commit/)), [
      'Fetch',
    ]);
    assert.deepEqual(
      [existsSync(request.directory), hasBranch(p, 'topic'), p.git('worktree', 'list').split('\n').length],
      [false, false, 1],
    );
  });

  it('are removed only once their work is somewhere else, as after a merge in the first', async () => {
    const { p, t, w } = await withWorktree();
    const removal = () => removeWorktree(open(p), { directory: w.path });
    assertFails(await (w.write({ 's/t/t.txt': 'work' }), removal()), /changes in s\/t\/t.txt/);
    assertOk(await commit(open(w), { message: 'Work', all: true }));
    assertFails(await removal(), /commits in s\/t, up to "Work"/);
    assertOk(await merge(open(p), { revision: 'topic' }));
    assertOk(await removal());
    assert.deepEqual([existsSync(w.path), t.read('t.txt')], [false, 'work']);
    assertSound(p);
  });

  it('are not removed with a commit that only a pin needs, or with what git does not show', async () => {
    const { p, w } = await withWorktree();
    const removal = () => removeWorktree(open(p), { directory: w.path });
    for (const path of ['s/t', 's', '']) w.at(path).commit({ own: '' }, 'Pinned');
    assertOk(await checkOut(open(w), { revision: 'origin/main' }));
    assertFails(await removal(), /commits in s, up to "Pinned"; commits in s\/t/);
    w.write({ 'p.txt': 'hidden' }).git('update-index', '--skip-worktree', 'p.txt');
    assertFails(await removal(), /hidden by skip-worktree/);
  });

  it('bring a submodule that was added in one to the other without a download', async () => {
    const { sandbox, p, w } = await withWorktree();
    assertOk(await addSubmodule(open(w), { url: '../t.git', path: 'new' }));
    w.commit();
    rmSync(sandbox.path('remotes'), { recursive: true });
    assertOk(await merge(open(p), { revision: 'topic' }));
    assert.equal(p.read('new/t.txt'), ten);
  });

  it('come back whole after they were removed anyway, also past a git gc', async () => {
    const { p, w } = await withWorktree();
    w.at('s/t').commit({ committed: '' });
    w.write({ 'p.txt': 'only staged' }).git('add', 'p.txt');
    w.write({ 's/t/untracked': 'precious', 'p.txt': 'edit', '.gitignore': 'ignored', ignored: 'secret' });
    const lfs = `${gitDirOf(w.at('s'))}/lfs/objects/aa`;
    p.sandbox.at(lfs).write({ content: 'large' });
    assertOk(await discardFiles(open(w.write({ discarded: 'in the journal' })), ['discarded']));
    const before = snapshot(w);

    assertOk(await removeWorktree(open(p), { directory: w.path, force: true }));
    assert.deepEqual([existsSync(w.path), p.git('worktree', 'list').split('\n').length], [false, 1]);
    p.git('gc', '--prune=now');
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(w), before);
    assertOk(await undo(open(w)));
    assert.deepEqual(
      [w.staged('p.txt'), w.read('ignored'), w.read('discarded'), p.sandbox.at(lfs).read('content')],
      ['only staged', 'secret', 'in the journal', 'large'],
    );
  });

  it('are not removed while a submodule in them has a worktree elsewhere', async () => {
    const { sandbox, p, w } = await withWorktree();
    w.at('s').git('worktree', 'add', '--detach', sandbox.path('x'));
    assertFails(
      await removeWorktree(open(p), { directory: w.path, force: true }),
      /has a worktree of its own/,
    );
    assert.equal(sandbox.at('x').status, '');
  });

  it('share the commits of a submodule with its own .git, and keep a conflict from a stash', async () => {
    const { sandbox, p, s } = family();
    const w = sandbox.at('w');
    p.git('worktree', 'add', w.path);
    w.git('clone', sandbox.path('remotes/s.git'), 's');
    const own = w.at('s').commit({ own: '' });
    w.write({ 'p.txt': 'stashed' }).git('stash');
    w.commit({ 'p.txt': 'committed' });
    assert.ok(!w.succeeds('stash', 'pop'));
    w.git('stash', 'drop');
    assertOk(await removeWorktree(open(p), { directory: w.path, force: true }));
    assert.ok(isHeldByRef(s, own));
    p.git('gc', '--prune=now');
    assertOk(await undo(open(p)));
    assert.equal(w.git('show', ':3:p.txt'), 'stashed');
  });

  it("are kept by the user's lock, but not by one that a crash has left of ours", async () => {
    const { p, w } = await withWorktree();
    p.git('worktree', 'lock', w.path);
    assertFails(await removeWorktree(open(p), { directory: w.path }), /is locked/);
    p.write({ '.git/worktrees/w/locked': 'Being added by Superproject, 1' });
    assertOk(await removeWorktree(open(p), { directory: w.path }));
    assert.ok(!existsSync(w.path));
  });

  it('come back detached if their branch has moved, and may remove themselves', async () => {
    const { p, w } = await withWorktree();
    const start = w.head;
    assertOk(await removeWorktree(open(w), { directory: w.path }));
    p.git('branch', '--force', 'topic', p.commit({ later: '' }));
    assertOk(await undo(open(p)));
    assert.deepEqual([w.head, w.branch, w.status], [start, '', '']);
  });

  it('that were deleted by hand are removed once confirmed, and their commits stay', async () => {
    const { p, s, t, w } = await withWorktree();
    const [inT, inS] = ['s/t', 's', ''].map((path) => w.at(path).commit({ own: path }));
    rmSync(w.path, { recursive: true });
    const failure = assertFails(await removeWorktree(open(p), { directory: w.path }), /no checkout at/);
    assert.deepEqual(fixTitles(failure), ['Remove Anyway']);
    assertOk(await removeWorktree(open(p), failure.fixes[0].args));
    assert.deepEqual([isHeldByRef(t, inT), isHeldByRef(s, inS)], [true, true]);
    assert.doesNotMatch(p.git('worktree', 'list'), /topic/);
    assertOk(await undo(open(p)));
    assert.match(p.git('worktree', 'list'), /topic/);
    assertOk(await removeWorktree(open(p), failure.fixes[0].args));
    assertOk(await addWorktree(open(p), { directory: w.path, name: 'topic' }));
    assert.equal(w.read('s/t/own'), 's/t');
  });

  for (const command of ['clone . ../new', 'worktree add ../new'])
    it(`leave alone what git ${command} has made, and has since taken the place of their folder`, async () => {
      const { sandbox, p, w } = await withWorktree();
      p.git(...command.split(' '));
      rmSync(w.path, { recursive: true });
      renameSync(sandbox.path('new'), w.path);
      const failure = assertFails(await removeWorktree(open(p), { directory: w.path }), /no checkout at/);
      assertOk(await removeWorktree(open(p), failure.fixes[0].args));
      assert.doesNotMatch(p.git('worktree', 'list'), /topic/);
      assert.deepEqual([w.head, w.status], [p.head, '']);
    });

  it('that were deleted by hand still give their commits to a merge', async () => {
    const { p, t, w } = await withWorktree();
    for (const path of ['s/t', 's', '']) w.at(path).commit({ own: path });
    rmSync(w.path, { recursive: true });
    assertOk(await merge(open(p), { revision: 'topic' }));
    p.git('worktree', 'prune');
    assertSound(p);
    assert.equal(t.read('own'), 's/t');
  });

  it('remove themselves only into a Recovery view that can be opened', async () => {
    const { sandbox, s, remote } = family();
    const [w, only] = [sandbox.at('w'), sandbox.at('only')];
    assertOk(await addWorktree(open(s), { directory: w.path, name: 'topic' }));
    const { results } = assertOk(await removeWorktree(open(w), { directory: w.path }));
    assert.ok(results[0].message.endsWith(`the Recovery view of ${s.path}.`), results[0].message);
    assertOk(await undo(open(s)));
    assert.equal(w.branch, 'topic');

    remote('t').git('worktree', 'add', only.path, 'main');
    assertFails(await removeWorktree(open(only), { directory: only.path }), /No other checkout/);
    assert.equal(only.read('t.txt'), ten);
  });

  for (const work of ['rebase --exec=false HEAD~', 'bisect start HEAD HEAD~2'])
    it(`keep their branch to themselves during git ${work}`, async () => {
      const { sandbox, p } = family();
      for (const name of ['one', 'two']) p.commit({ [name]: '' });
      assertOk(await checkOut(open(p), { revision: 'HEAD~' }));
      const [{ id }] = await listActions([open(p)]);
      p.git('worktree', 'add', '../w', 'main');
      sandbox.at('w').succeeds(...work.split(' '));
      assert.equal(sandbox.at('w').branch, '');
      for (const report of [
        await undo(open(p), id),
        await deleteBranch(open(p), { name: 'main', force: true }),
        await addWorktree(open(p), { directory: sandbox.path('second'), name: 'main' }),
      ])
        assertFails(report, /main is checked out in .*w\./);
      assert.deepEqual([p.branch, hasBranch(p, 'main')], ['', true]);
    });

  it('are not added where a renamed one was, which keeps its repositories', async () => {
    const { sandbox, p, w } = await withWorktree();
    const own = w.at('s').commit({ own: '' });
    renameSync(w.path, sandbox.path('moved'));
    assertFails(await addWorktree(open(p), { directory: w.path, name: 'second' }), /still knows a worktree/);
    renameSync(sandbox.path('moved'), w.path);
    assert.deepEqual([w.at('s').head, hasBranch(p, 'second')], [own, false]);
  });

  it('that fail spare one that a terminal has made at the same path meanwhile', async () => {
    const { sandbox, p } = family();
    const w = sandbox.at('w');
    writeHook(
      p,
      'reference-transaction',
      `[ $1 = committed ] || exit 0; rm "$0"; git worktree add -q --detach ../w`,
    );
    assertFails(await addWorktree(open(p), { directory: w.path, name: 'topic' }), /already exists/);
    assert.deepEqual([w.head, w.read('p.txt')], [p.head, ten]);
  });

  it('that fail keep what somebody else wrote into the folder', async () => {
    const { sandbox, p, t } = family();
    const w = sandbox.at('w');
    t.git('config', 'filter.late.smudge', 'echo note > ../note; echo edit > ../../p.txt; false');
    t.git('config', 'filter.late.required', 'true');
    sandbox.at(gitDirOf(t)).write({ 'info/attributes': '* filter=late' });
    assertFails(await addWorktree(open(p), { directory: w.path, name: 'topic' }), /wrote p.txt and s.note/);
    assert.deepEqual(readdirSync(w.path, { recursive: true }).sort(), ['p.txt', 's', join('s', 'note')]);
    assert.deepEqual([w.read('p.txt'), p.git('worktree', 'list').split('\n').length], ['edit\n', 1]);
  });

  for (const folder of ['tmp', '.', 'a:b'])
    it(`touch no repository around the temporary folder, ${folder}`, async () => {
      const { sandbox, p } = wideFamily();
      const around = sandbox.init('around', `--separate-git-dir=${sandbox.path('around.git')}`);
      around.commit({ kept: '', [`${folder}/file`]: '' });
      around.write({ kept: 'staged' }).git('add', 'kept');
      const [index, before] = [readFileSync(sandbox.path('around.git/index')), process.env.TMPDIR];
      process.env.TMPDIR = around.file(folder);
      const { w } = await withWorktree({ sandbox, p }).finally(() => {
        if (before === undefined) delete process.env.TMPDIR;
        else process.env.TMPDIR = before;
      });
      assert.deepEqual(readFileSync(sandbox.path('around.git/index')), index);
      for (const repo of checkoutsOf(w)) assert.equal(repo.status, '');
    });

  it('get every branch and setting, but no stash and no journal', async () => {
    const members = family();
    const { s } = members;
    s.git('config', 'own.worktree', 'kept');
    s.git('config', 'extensions.worktreeConfig', 'true');
    s.git('sparse-checkout', 'disable');
    for (const ref of ['heads/tmp_fix', 'superproject/undo/1/0']) s.git('update-ref', `refs/${ref}`, 'HEAD');
    s.write({ 's.txt': 'stashed' }).git('stash');
    s.git('pack-refs', '--all');
    s.git('branch', '--force', 'tmp_fix', 'stash');
    const copy = (await withWorktree(members)).w.at('s');
    assert.deepEqual(
      [
        copy.git('config', 'own.worktree'),
        copy.git('rev-parse', 'tmp_fix', '--show-toplevel'),
        copy.git('for-each-ref', 'refs/stash', 'refs/superproject'),
      ],
      ['kept', `${s.git('rev-parse', 'stash')}\n${copy.path}`, ''],
    );
    assert.equal(s.git('rev-parse', '--show-toplevel'), s.path);
  });

  for (const [path, holder, ...command] of [
    ['s', 'v1', 'tag', '--annotate', '--message=Release', 'v1'],
    ['s/t', 'refs/keep/it', 'update-ref', 'refs/keep/it'],
    ['s', 'refs/notes/commits', 'update-ref', 'refs/notes/commits'],
    ['', 'refs/worktree/it', 'update-ref', 'refs/worktree/it'],
  ])
    it(`are not removed with a commit that only ${holder} holds`, async () => {
      const { p, w } = await withWorktree();
      const repo = w.at(path);
      const held = repo.git('commit-tree', '-p', 'HEAD', '-m', 'Held', 'HEAD^{tree}');
      repo.git(...command, held);
      assertFails(await removeWorktree(open(p), { directory: w.path }), new RegExp(`"Held" \\(${holder}\\)`));
      assert.equal(repo.git('rev-parse', `${holder}^{commit}`), held);
      assertOk(await removeWorktree(open(p), { directory: w.path, force: true }));
      assert.ok(isHeldByRef(p.at(path), held));
    });
});
