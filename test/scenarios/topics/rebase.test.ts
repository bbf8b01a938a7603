import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { fetch } from '../../../src/operations/fetch';
import { fetch } from '../../../src/operations/fetch';
import { abort, proceed, rebase } from '../../../src/operations/integrate';
import { pull } from '../../../src/operations/pull';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { listActions, undo } from '../../../src/operations/undo';
import { listRecordHolders } from '../../../src/recovery/holders';
import { assertFails, assertOk, assertSound, fixTitles, snapshot } from '../../support/checks';
import { family, pinOf, writeHook } from '../../support/fixtures';
import { needing } from '../../support/needs';
import { diverged, editLine, fileAt, onTopic, subjectsOf, tenWith } from '../../support/topics';
import { callsDuring, open, scenarios, windowOf } from '../setup';

const ontoMain = (p) => rebase(open(p), { onto: 'origin/main' });

scenarios('Rebase', () => {
  it('replays every level, pins each counterpart, and is undone and redone', async () => {
    const members = diverged();
    const { p, s, t } = members;
    const before = snapshot(p);
    assertOk(await ontoMain(p));
    for (const repo of [p, s, t])
      assert.deepEqual(
        [repo.branch, ...subjectsOf(repo).slice(0, 3)],
        ['topic', 'Write second', '#1 First', 'Upstream theirs'],
      );
    assert.deepEqual(
      ['HEAD~', 'HEAD'].map((commit) => fileAt(members, commit)),
      [tenWith({ 2: 'first', 9: 'theirs' }), tenWith({ 2: 'first', 4: 'second', 9: 'theirs' })],
    );
    assertSound(p);
    const after = snapshot(p);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
    const [redo] = await listActions(await listRecordHolders(open(p)));
    assertOk(await undo(open(p), redo.id));
    assert.deepEqual(snapshot(p), after);
  });

  it('stops at a conflict two levels down, and goes on in a new window', async () => {
    const members = diverged(4);
    const { p, t } = members;
    const report = await ontoMain(p);
    assert.deepEqual(fixTitles(assertFails(report, /conflict in t.txt/)), [
      'Open Conflict',
      'Continue',
      'Abort',
    ]);
    assert.deepEqual(
      [report.results.filter(({ outcome }) => outcome === 'failed').length, t.status],
      [1, 'UU t.txt'],
    );
    const { top } = windowOf(p, assert.fail);
    assertFails(await proceed(top), /conflict in t.txt/);
    t.write({ 't.txt': tenWith({ 2: 'first', 4: 'both' }) }).git('add', 't.txt');
    assertOk(await proceed({ ...open(t), git: top.git }));
    assert.deepEqual(
      ['HEAD~', 'HEAD'].map((commit) => fileAt(members, commit)),
      [tenWith({ 2: 'first', 4: 'theirs' }), tenWith({ 2: 'first', 4: 'both' })],
    );
    assertSound(p);
  });

  for (const where of ['T', 'P']) {
    it(`aborts a conflict in ${where} to the very state before, and journals what was resolved`, async () => {
      const members = diverged(where === 'T' ? 4 : 9);
      const { p, s, t, other } = members;
      if (where === 'P') {
        editLine(p, 1, 'mine').commit();
        editLine(other, 1, 'theirs').push();
        p.git('fetch');
      }
      editLine(s, 7, 'staged').git('add', 's.txt');
      editLine(s, 8, 'unstaged');
      const before = snapshot(p);
      assertFails(await ontoMain(p), /conflict/);
      const stopped = (where === 'T' ? t : p).write({ [`${where.toLowerCase()}.txt`]: 'half resolved' });
      assertOk(await abort(open(p)));
      assert.deepEqual(snapshot(p), before);
      assert.notEqual(stopped.git('log', '--all', '-m', '--format=%H', '-Shalf resolved'), '');
    });
  }

  it('keeps edits that it does not touch, staged or not, and refuses first for those that it does', async () => {
    const { p, s, t } = diverged();
    const before = snapshot(editLine(t, 6, 'in the way') && p);
    assertFails(await ontoMain(p), /Local changes to t.txt/);
    assert.deepEqual(snapshot(p), before);
    t.git('restore', '.');
    editLine(s, 7, 'staged').git('add', 's.txt');
    editLine(p, 8, 'unstaged');
    assertOk(await ontoMain(p));
    assert.deepEqual(
      [p.status, s.status, p.read('p.txt')],
      [' M p.txt\n M s', 'M  s.txt', tenWith({ 8: 'unstaged' })],
    );
  });

  it('takes along commits that no parent pins yet, and leaves them unpinned', async () => {
    const { p, s } = diverged();
    s.commit({ later: '' }, 'Not pinned yet');
    assertOk(await ontoMain(p));
    assert.deepEqual(
      [s.branch, subjectsOf(s)[0], pinOf(p, 's', 'HEAD')],
      ['topic', 'Not pinned yet', s.git('rev-parse', 'HEAD~')],
    );
  });

  for (const [how, land] of Object.entries({
    merged: (repo) => repo.git('merge', '--no-ff', 'FETCH_HEAD'),
    rebased: (repo) => repo.git('cherry-pick', 'HEAD..FETCH_HEAD'),
    squashed: (repo) => (repo.git('merge', '--squash', 'FETCH_HEAD'), repo.commit()),
  })) {
    it(`replays nothing that upstream has ${how}, even if it has changed those lines since`, async () => {
      const members = onTopic();
      const { p, s, t, other } = members;
      members.work(2, 'draft');
      members.work(2, 'final');
      const theirs = other.at('s/t');
      editLine(theirs, 9, 'before').commit();
      theirs.git('fetch', t.path, 'topic');
      land(theirs);
      members.upstream(2, 'later');
      assertOk(await ontoMain(p));
      assert.deepEqual(
        [p.head, s.head, t.head, t.branch],
        [other.head, other.at('s').head, theirs.head, 'topic'],
      );
      assertSound(p);
    });
  }

  it('does not bring back what upstream has amended away', async () => {
    const members = onTopic();
    const { p, t, other } = members;
    const start = [other.at('s/t'), other.at('s'), other].map((repo) => [repo, repo.head] as const);
    members.upstream(9, 'secret');
    p.git('branch', '--set-upstream-to', 'origin/main');
    assertOk(await pull(open(p)));
    members.work(2, 'mine');
    for (const [repo, head] of start) {
      repo.git('reset', '--hard', head);
      repo.commit({ clean: '' });
      repo.git('push', '--force', 'origin', 'HEAD:main');
    }
    p.git('config', 'pull.rebase', 'true');
    assertOk(await pull(open(p)));
    assert.equal(t.read('t.txt'), tenWith({ 2: 'mine' }));
    assertSound(p);
  });

  it('follows a topic that moves its submodule, and amends in it between two pins', async () => {
    const { p, s, other } = onTopic();
    s.commit({ own: 'draft' }, 'Own');
    p.commit();
    s.write({ own: 'final' }).git('commit', '--all', '--amend', '--no-edit');
    p.commit();
    assertOk(await moveSubmodule(open(p), 's', 'z'));
    p.commit();
    other.at('s').push({ theirs: '' });
    other.push();
    assertOk(await fetch(open(p), {}));
    assertOk(await ontoMain(p));
    assert.deepEqual(
      [p.read('z/own'), p.read('z/theirs'), pinOf(p, 's', 'HEAD~')],
      ['final', '', p.at('z').head],
    );
    assertSound(p);
  });

  it('is over once it is aborted in a terminal, and Abort reaches a submodule that is left stopped', async () => {
    const { p, s, t } = diverged(2);
    const before = snapshot(p);
    assertFails(await ontoMain(p), /conflict/);
    while (!p.succeeds('rebase', '--skip'));
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);
    assertFails(await ontoMain(p), /conflict/);
    for (const repo of [t, s, p]) repo.git('rebase', '--abort');
    const later = s.commit({ later: '' });
    assertOk(await abort(open(p)));
    assert.equal(s.head, later);
  });

  it('gives detached work a branch, and takes that away again on undo', async () => {
    const { p, s, t } = diverged();
    for (const repo of [s, t]) {
      repo.git('switch', '--detach');
      repo.git('branch', '-D', 'topic');
    }
    const before = snapshot(p);
    assertOk(await ontoMain(p));
    assert.deepEqual([s.branch, t.branch], ['topic', 'topic']);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('continues and aborts one that was begun in a terminal', async () => {
    const members = diverged();
    const { p } = members;
    const before = snapshot(p);
    assert.ok(!p.succeeds('rebase', 'origin/main'));
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);
    assert.ok(!p.succeeds('rebase', 'origin/main'));
    assertOk(await proceed(open(p)));
    assert.equal(fileAt(members, 'HEAD~'), tenWith({ 2: 'first', 9: 'theirs' }));
    assertSound(p);
  });

  it('is what Pull does if it is configured so, with ignored pins too', async () => {
    const members = diverged();
    const { p } = members;
    p.git('branch', '--set-upstream-to', 'origin/main');
    p.git('config', 'pull.rebase', 'true');
    p.git('config', 'submodule.s.ignore', 'all');
    assertOk(await pull(open(p)));
    assert.equal(fileAt(members, 'HEAD'), tenWith({ 2: 'first', 4: 'second', 9: 'theirs' }));
  });

  it('refuses a revision or a pin that is missing before anything moves', async () => {
    const { p, other } = diverged();
    other.at('s').commit({ unpushed: '' });
    other.push();
    p.git('fetch', '--no-recurse-submodules');
    const before = snapshot(p);
    assertFails(await rebase(open(p), { onto: 'nope' }), /'nope' is not a known revision/);
    assert.deepEqual(fixTitles(assertFails(await ontoMain(p), /lacks commit/)), ['Fetch', 'Fetch All']);
    assert.deepEqual(snapshot(p), before);
  });

  it('offers to fetch the very commit that a side pins, which no branch of the submodule has', async () => {
    const { p, other } = diverged();
    other.at('s').commit({ aside: '' });
    other.at('s').git('push', 'origin', 'HEAD:refs/pull/1/head');
    other.push();
    p.git('fetch', '--no-recurse-submodules');
    const [{ args }] = assertFails(await ontoMain(p), /lacks commit/).fixes;
    assertOk(await fetch(open(p.sandbox.at(args.repository)), args));
    assertOk(await ontoMain(p));
    assert.equal(p.read('s/aside'), '');
  });

  needing('POSIX')('runs hooks and rerere as git does, and signs what it replays', async () => {
    const { sandbox, p, s, t } = diverged(4);
    const signer = sandbox.path('signer');
    const signature = '-----BEGIN PGP SIGNATURE-----\\n\\nx\\n-----END PGP SIGNATURE-----\\n';
    writeFileSync(
      signer,
      `#!/bin/sh\ncat >/dev/null; printf '\\n[GNUPG:] SIG_CREATED \\n' >&2; printf -- '${signature}'`,
      { mode: 0o755 },
    );
    for (const setting of [
      ['gpg.program', signer],
      ['commit.gpgSign', 'true'],
      ['rerere.enabled', 'true'],
    ])
      p.git('config', '--global', ...setting);
    const hook = writeHook(t, 'pre-rebase', 'echo Not today; exit 1');
    const before = snapshot(p);
    assertFails(await ontoMain(p), /pre-rebase hook of t refused: Not today/);
    assert.deepEqual(snapshot(p), before);
    rmSync(hook);
    writeHook(s, 'post-rewrite', `wc -l > ${sandbox.path('rewritten')}`);
    const resolved = tenWith({ 2: 'first', 4: 'both' });
    assertFails(await ontoMain(p), /conflict in t.txt/);
    t.write({ 't.txt': resolved }).git('add', 't.txt');
    assertOk(await proceed(open(p)));
    for (const repo of [p, s, t]) assert.match(repo.git('cat-file', 'commit', 'HEAD'), /^gpgsig/m);
    assert.equal(Number(sandbox.at('.').read('rewritten')), 2);
    assertOk(await undo(open(p)));
    assertFails(await ontoMain(p), /conflict in t.txt/);
    assert.equal(t.read('t.txt'), resolved);
  });

  it('starts no process in a submodule that it does not touch', async () => {
    const { sandbox, p, other } = family();
    other.git('submodule', 'add', '../t.git', 'idle');
    other.push();
    assertOk(await pull(open(p)));
    const members = onTopic({ sandbox, p, s: p.at('s'), t: p.at('s/t'), other });
    members.work(2, 'mine');
    members.upstream(9, 'theirs');
    const calls = await callsDuring(sandbox, async () => assertOk(await ontoMain(p)));
    assert.deepEqual(
      calls.filter(({ cwd, args }) => `${cwd} ${args}`.includes(p.file('idle'))),
      [],
    );
  });
});
