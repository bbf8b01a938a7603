// Every command that changes the clone is an entry that Undo takes back, and that can be redone.
import assert from 'node:assert/strict';
import { cpSync, existsSync, renameSync } from 'node:fs';
import { attach, detach } from '../../../src/operations/branch/attach';
import { createBranch } from '../../../src/operations/branch/create';
import { deleteBranch, renameBranch } from '../../../src/operations/branch/rename-delete';
import { switchBranch } from '../../../src/operations/branch/switch';
import { commit } from '../../../src/operations/commit';
import { discardFiles } from '../../../src/operations/files/discard';
import { stageFiles, unstageFiles } from '../../../src/operations/files/stage';
import { checkHealth, repair } from '../../../src/operations/health';
import { discard } from '../../../src/operations/hunks/discard';
import { stage } from '../../../src/operations/hunks/stage';
import { stashHunks } from '../../../src/operations/hunks/stash';
import { pull } from '../../../src/operations/pull';
import { bump } from '../../../src/operations/releases/bump';
import { addSubmodule } from '../../../src/operations/submodule/add';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { deinitSubmodule, removeSubmodule } from '../../../src/operations/submodule/remove';
import { configureSubmodule } from '../../../src/operations/submodule/settings';
import { forgetAction, undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { assertFails, assertOk, snapshot } from '../../support/checks';
import { family, gitDirOf, plainRepo, publishBump, ten, writeHook } from '../../support/fixtures';
import { editLine, onTopic, tenWith } from '../../support/topics';
import { fileIn, open, scenarios } from '../setup';
import { entriesOf, undoLatest } from './support';

/** Each prepares a family, and yields the command. */
const commands = {
  pull: ({ p, other }) => (publishBump(other), p.git('fetch'), () => pull(open(p))),
  update: ({ p, other }) => (publishBump(other), p.git('pull'), () => update(open(p), {})),
  initialise: ({ p }) => (p.git('submodule', 'deinit', 's'), () => update(open(p), { all: true })),
  bump({ p, s, other }) {
    publishBump(other);
    s.git('fetch');
    return () => bump(open(p), { path: 's', revision: 'origin/main' });
  },
  createBranch:
    ({ p }) =>
    () =>
      createBranch(open(p), { name: 'topic' }),
  switchBranch: (members) => (
    onTopic(members).work(2, 'x'),
    () => switchBranch(open(members.p), { name: 'main' })
  ),
  renameBranch:
    ({ p }) =>
    () =>
      renameBranch(open(p), 'main', 'trunk'),
  deleteBranch: ({ p }) => (
    p.git('branch', '--track', 'old', 'origin/main'),
    () => deleteBranch(open(p), { name: 'old' })
  ),
  attach:
    ({ p }) =>
    () =>
      attach(open(p)),
  detach: (members) => (onTopic(members), () => detach(open(members.p))),
  commit({ p, t }) {
    editLine(t, 2, 'staged').git('add', '.');
    editLine(t, 4, 'edit').write({ untracked: '', intended: 'x' }).git('add', '--intent-to-add', 'intended');
    return () => commit(open(p), { message: 'Work', all: true });
  },
  stageFile: ({ p }) => (
    p.write({ 'p.txt': undefined }).write({ 'p.txt/inner': '' }),
    () => stageFiles(open(p))
  ),
  unstageFile: ({ p }) => (p.git('mv', 'p.txt', 'moved'), () => unstageFiles(open(p))),
  discardFile: ({ p, t }) => (
    editLine(t, 2, 'x'),
    p.write({ 'a/b': '' }),
    () => discardFiles(open(p), ['s', 'a'])
  ),
  stashHunk: ({ t }) => (editLine(t, 2, 'x'), () => stashHunks(open(t), [{ path: 't.txt', line: 2 }])),
  addSubmodule:
    ({ p }) =>
    () =>
      addSubmodule(open(p), { url: '../s.git', path: 'lib/new' }),
  moveSubmodule:
    ({ p }) =>
    () =>
      moveSubmodule(open(p), 's', 'deep/er/s'),
  removeSubmodule:
    ({ p }) =>
    () =>
      removeSubmodule(open(p), { path: 's' }),
  deinitSubmodule:
    ({ p }) =>
    () =>
      deinitSubmodule(open(p), { path: 's' }),
  configureSubmodule:
    ({ p }) =>
    () =>
      configureSubmodule(open(p), 's', { url: '../t.git', branch: 'main' }),
};

scenarios('Undo', () => {
  for (const [name, prepare] of Object.entries(commands))
    it(`takes back ${name}, and is undone itself`, async () => {
      const members = family();
      const [{ p }, command] = [members, prepare(members)];
      const before = snapshot(p);
      assertOk(await command());
      const after = snapshot(p);
      assert.notDeepEqual(after, before);
      for (const expected of [before, after, before]) {
        assertOk(await undoLatest(p));
        assert.deepEqual(snapshot(p), expected);
      }
      assert.equal((await entriesOf(p)).length, 1);
    });

  it('brings back staged text that staging a hunk has replaced, and passes over plain staging', async () => {
    const repo = plainRepo({ f: ten }).write({ f: tenWith({ 2: 'only staged' }) });
    repo.git('add', 'f');
    repo.write({ f: tenWith({ 2: 'on disk', 8: 'other' }) });
    for (const line of [2, 8]) assertOk(await stage(fileIn(repo), { line }));
    repo.git('gc', '--prune=now');
    assertOk(await undo(open(repo)));
    assert.equal(repo.staged('f'), tenWith({ 2: 'only staged', 8: 'other' }));
  });

  it('of a new branch takes the upstream that it has got since', async () => {
    const { p } = family();
    const before = snapshot(p);
    assertOk(await createBranch(open(p), { name: 'topic' }));
    p.git('push', '--set-upstream', 'origin', 'topic');
    assertOk(await undoLatest(p));
    assert.deepEqual(snapshot(p), before);
  });

  it('takes back an amend whose hook has formatted what was staged', async () => {
    const repo = plainRepo({ a: ten });
    const old = repo.commit({ b: '' });
    writeHook(repo, 'pre-commit', 'sed s/ugly/pretty/ a > a.new; mv a.new a; git add a');
    assertOk(
      await commit(open(repo.write({ a: tenWith({ 2: 'ugly' }) })), {
        message: 'Better',
        all: true,
        amend: true,
      }),
    );
    assertOk(await undo(open(repo)));
    assert.deepEqual([repo.head, repo.status, repo.read('a')], [old, ' M a', tenWith({ 2: 'pretty' })]);
  });

  it('does not remove a submodule again that has been edited since', async () => {
    const { p, t } = family();
    assertOk(await removeSubmodule(open(p), { path: 's' }));
    assertOk(await undo(open(p)));
    const before = snapshot(t.write({ 't.txt': 'precious' }) && p);
    assertFails(await undoLatest(p), /t.txt has changed since/);
    assert.deepEqual(snapshot(p), before);
  });

  it('puts a discarded line back beside one that was edited since', async () => {
    const repo = plainRepo({ f: ten }).write({ f: tenWith({ 5: 'five' }) });
    assertOk(await discard(fileIn(repo), { line: 5 }));
    assertOk(await undo(open(repo.write({ f: tenWith({ 6: 'six' }) }))));
    assert.equal(repo.read('f'), tenWith({ 5: 'five', 6: 'six' }));
  });

  it('passes over an amend that a hook has refused', async () => {
    const members = onTopic();
    const { p, t } = members;
    members.work(2, 'first');
    assertOk(await discard(fileIn(editLine(t, 5, 'five'), 't.txt'), { line: 5 }));
    writeHook(t, 'pre-commit', 'exit 1');
    assertFails(await commit(open(p), { message: 'Better', amend: true }), /Not committed/);
    assertOk(await undo(open(p)));
    assert.equal(t.read('t.txt'), tenWith({ 2: 'first', 5: 'five' }));
  });

  it('leaves a file untracked that an amend of all changes took', async () => {
    const members = onTopic();
    members.work(2, 'first');
    const before = snapshot(members.p.write({ 's/t/new': 'x' }));
    assertOk(await commit(open(members.p), { message: 'Better', amend: true, all: true }));
    assertOk(await undo(open(members.p)));
    assert.deepEqual(snapshot(members.p), before);
  });

  it('brings back a deleted git directory, with the commit that only its reflog holds', async () => {
    const { p, s } = family();
    const [gitDir, only] = [gitDirOf(s), s.commit({ own: '' })];
    s.git('reset', '--hard', 'HEAD~');
    p.git('rm', 's');
    const { kind, subject } = (await checkHealth(open(p))).find((problem) => problem.kind === 'unused');
    assertOk(await repair(open(p), kind, subject));
    assert.ok(!existsSync(gitDir));
    assertOk(await undo(open(p)));
    assert.equal(p.git(`--git-dir=${gitDir}`, '--work-tree=.', 'rev-parse', 'HEAD@{1}'), only);
  });

  it('changes nothing where a branch has moved on, or staged work has been committed', async () => {
    const members = onTopic();
    const { p, s, t } = members;
    members.work(2, 'first');
    assertOk(await stageFiles(open(editLine(t, 4, 'more'))));
    const [staging] = await entriesOf(p);
    for (const repo of [t, s, p]) repo.commit();
    assertOk(await switchBranch(open(p), { name: 'main' }));
    s.git('branch', '--force', 'topic', 'topic~');
    const before = snapshot(p);
    assert.match((await undoLatest(p)).results[0].message, /Work has gone on/);
    assert.deepEqual(
      snapshot(p).map(({ status }) => status),
      before.map(({ status }) => status),
    );
    t.git('switch', 'topic');
    assertFails(await undo(open(p), staging.id), /committed since/);
    assert.equal(t.status, '');
  });

  it('follows a family that was moved or copied, and a submodule that was moved', async () => {
    const { sandbox, p, t } = family();
    assertOk(await discard(fileIn(editLine(t, 2, 'mine'), 't.txt'), { line: 2 }));
    p.git('mv', 's', 'z');
    cpSync(p.path, sandbox.path('copy'), { recursive: true });
    renameSync(p.path, sandbox.path('moved'));
    const [copy, moved] = [sandbox.at('copy'), sandbox.at('moved')];
    assertOk(await undo(open(copy)));
    assert.deepEqual([copy.read('z/t/t.txt'), moved.read('z/t/t.txt')], [tenWith({ 2: 'mine' }), ten]);
    assertOk(await undo(open(moved)));
    assert.equal(moved.read('z/t/t.txt'), tenWith({ 2: 'mine' }));
  });

  it('waits for a submodule that is not checked out, and a deleted entry lets go of all that it kept', async () => {
    const { p, s } = family();
    assertOk(await discard(fileIn(editLine(s, 2, 'mine'), 's.txt'), { line: 2 }));
    p.git('submodule', 'deinit', 's');
    assertFails(await undo(open(p)), /not checked out/);
    assert.ok(!existsSync(s.file('s.txt')));
    assertOk(await forgetAction(open(p), (await entriesOf(p))[0].id));
    assert.deepEqual(await entriesOf(p), []);
  });
});
