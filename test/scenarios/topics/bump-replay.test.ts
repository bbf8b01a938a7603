import assert from 'node:assert/strict';
import { abort, proceed } from '../../../src/operations/integrate';
import { bump, bumpToNewest } from '../../../src/operations/releases/bump';
import { undo } from '../../../src/operations/undo';
import {
  assertFails,
  assertOk,
  assertSound,
  fixTitles,
  resultFor,
  said,
  snapshot,
} from '../../support/checks';
import { isHeldByRef, pinOf } from '../../support/fixtures';
import { editLine, patched, subjectsOf, tenWith } from '../../support/topics';
import { open, scenarios, windowOf } from '../setup';

const replay = (p, path = 's/t') => bump(open(p), { path, revision: 'v2.0', replay: true });

scenarios('Bump and Replay', () => {
  it('carries patches onto the release, stages the pin beside what is staged, and is undone', async () => {
    const { p, s, t } = patched();
    editLine(s, 1, 'staged').git('add', 's.txt');
    const [before, old, heads] = [snapshot(p), t.head, [p.head, s.head]];
    assertOk(await replay(p));
    assert.deepEqual([subjectsOf(t, 'v2.0..'), t.branch], [['B', 'A'], 'topic']);
    assert.equal(t.read('t.txt'), tenWith({ 2: 'a', 5: 'b', 9: 'released' }));
    assert.deepEqual([pinOf(s, 't'), s.status, [p.head, s.head]], [t.head, 'M  s.txt\nM  t', heads]);
    assert.ok(
      t.git('for-each-ref', '--contains', old, 'refs/superproject/kept'),
      'S still pins the old patches',
    );
    assert.match(said(assertOk(await replay(p))), /on top of v2.0 already/);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it("leaves out a patch that the release has, and the commits of the old release's branch", async () => {
    const { p, t } = patched({ 2: 'a', 9: 'released' }, (members) => {
      const { t: library } = members;
      library.git('tag', 'v1.1', library.commit({ backport: '' }));
    });
    assert.match(said(assertOk(await replay(p))), /Left out \w+ "A"/);
    assert.deepEqual(subjectsOf(t, 'v2.0..'), ['B']);
  });

  it('carries the work in a submodule of the library, and a merge', async () => {
    const { p, s, t, other } = patched();
    other.at('s').git('tag', 'v2.0', other.at('s').push());
    s.git('fetch', '--quiet', '--tags', other.file('s'));
    s.git('switch', '--quiet', '--detach', 'HEAD~');
    s.write({ side: '' }).git('add', 'side');
    s.git('commit', '--quiet', '--message=Side');
    s.git('switch', '--quiet', 'topic');
    s.git('merge', '--quiet', '--message=Merge', '@{-1}');
    p.commit();
    assertOk(await replay(p, 's'));
    assert.deepEqual(
      [subjectsOf(s, 'v2.0..').sort(), subjectsOf(t, 'v2.0..')],
      [
        ['A', 'B', 'Merge', 'Side'],
        ['B', 'A'],
      ],
    );
    assert.equal(p.status, 'M  s');
    p.commit();
    assertSound(p);
  });

  it('carries the patches below one that a colleague has added', async () => {
    const { p, t, other, work } = patched();
    const colleague = other.at('s/t');
    colleague.git('fetch', '--quiet', t.path, 'topic');
    colleague.git('checkout', '--quiet', 'FETCH_HEAD');
    editLine(colleague, 1, 'x').git('commit', '--all', '--message=X', '--author=Co <co@example.invalid>');
    colleague.git('push', '--quiet', 'origin', 'HEAD:refs/heads/topic');
    t.git('pull', '--quiet', 'origin', 'topic');
    work(7, 'c', 'C');
    assertOk(await replay(p));
    assert.deepEqual(subjectsOf(t, 'v2.0..'), ['C', 'X', 'B', 'A']);
  });

  it('does not replay the old version of a patch that was amended since it was pinned', async () => {
    const { p, t } = patched();
    editLine(t, 7, 'amended').git('commit', '--all', '--amend', '--no-edit');
    const before = snapshot(p);
    assertFails(await replay(p), /does not build on its pin/);
    assert.deepEqual(snapshot(p), before);
  });

  it('stops at a conflict, for Continue and Abort', async () => {
    const { p, s, t } = patched({ 2: 'released' });
    const before = snapshot(p);
    assertFails(await replay(p), /conflict/);
    assertFails(await replay(p), /Continue or abort|in progress/i);
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);

    assertFails(await replay(p), /conflict/);
    t.write({ 't.txt': tenWith({ 2: 'both' }) }).git('add', 't.txt');
    assertOk(await proceed(windowOf(p, () => undefined).top));
    assert.deepEqual(
      [subjectsOf(t, 'v2.0..'), t.branch, t.read('t.txt'), pinOf(s, 't'), s.status],
      [['B', 'A'], 'topic', tenWith({ 2: 'both', 5: 'b' }), t.head, 'M  t'],
    );
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('keeps a commit that is made on top of the replayed ones during a stop', async () => {
    const { p, t } = patched({ 2: 'released' });
    assertFails(await replay(p), /conflict/);
    t.write({ 't.txt': tenWith({ 2: 'both' }) }).git('add', 't.txt');
    t.git('-c', 'core.editor=true', 'rebase', '--continue');
    t.commit({ late: '' }, 'Late');
    assertOk(await proceed(open(p)));
    assert.deepEqual([subjectsOf(t, 'v2.0..'), t.branch], [['Late', 'B', 'A'], 'topic']);
  });

  async function atLastPause() {
    const members = patched({ 2: 'released' });
    const { p, t } = members;
    assertFails(await replay(p), /conflict/);
    t.write({ 't.txt': tenWith({ 2: 'both' }) }).git('add', 't.txt');
    t.git('-c', 'core.editor=true', 'rebase', '--continue');
    return members;
  }

  it('keeps a message that is amended at the last pause', async () => {
    const { p, s, t } = await atLastPause();
    t.git('commit', '--amend', '--message=Better');
    assertOk(await proceed(open(p)));
    assert.deepEqual([subjectsOf(t, 'v2.0..'), t.branch, pinOf(s, 't')], [['Better', 'A'], 'topic', t.head]);
  });

  it('names and keeps other commits of the last pause, which change no file', async () => {
    const { p, t } = await atLastPause();
    t.git('reset', '--soft', 'v2.0');
    const both = t.commit({}, 'Both');
    t.git('commit', '--allow-empty', '--message=More');
    const { results } = assertOk(await proceed(open(p)));
    const { fixes } = results.find(({ message }) => /Only its detached HEAD held 2/.test(message));
    assertOk(await undo(open(p), fixes[0].args.entry));
    assert.notEqual(t.git('branch', '--list', '--contains', both, 'recovered-*'), '');
  });

  it('says so if a switch of the top in a terminal ends it unfinished', async () => {
    const { p, t } = await atLastPause();
    t.git('rebase', '--continue');
    p.git('switch', '--create', 'elsewhere');
    assert.match(said(await proceed(open(p))), /ended unfinished.*keeps its new commits/);
  });

  it('is offered where a bump leaves patches behind, or would', async () => {
    const { p, s, t } = patched();
    assert.deepEqual(fixTitles(resultFor(await bumpToNewest(open(p), ['s/t']), t)), [
      'Bump and Replay',
      'Bump…',
    ]);
    const { message, fixes } = resultFor(assertOk(await bump(open(p), { path: 's/t', revision: 'v2.0' })), t);
    assert.match(message, /v2.0 lacks your commits "A" and "B"/);
    assertOk(await bump(open(p), fixes[0].args));
    assert.deepEqual([subjectsOf(t, 'v2.0..'), pinOf(s, 't'), t.branch], [['B', 'A'], t.head, 'topic']);
  });

  it('brings back patches that a bump to their own release has left behind', async () => {
    const { p, s, t } = patched();
    assertOk(await replay(p));
    for (const repo of [s, p]) repo.commit();
    const tip = t.head;
    const { fixes } = resultFor(assertOk(await bump(open(p), { path: 's/t', revision: 'v2.0' })), t);
    assertOk(await bump(open(p), fixes[0].args));
    assert.deepEqual([t.head, t.branch, s.status], [tip, 'topic', '']);
  });

  it('leaves a shared default branch that has the patches as it is', async () => {
    const { p, s, t } = patched();
    t.git('switch', '--quiet', '--force-create', 'main');
    t.git('branch', '--quiet', '--delete', 'topic');
    t.git('push', '--quiet', '--force', 'origin', 'main');
    const old = t.head;
    assertOk(await replay(p));
    assert.deepEqual(
      [subjectsOf(t, 'v2.0..'), t.git('rev-parse', 'main'), pinOf(s, 't')],
      [['B', 'A'], old, t.head],
    );
    assert.ok(isHeldByRef(t, t.head) && t.branch !== '');
  });

  it('carries patches that are not pinned yet, from a staged pin, onto a release with their files', async () => {
    const { p, s, t } = patched({ 2: 'a', 5: 'b' });
    t.commit({ one: '1' }, 'Staged');
    s.git('add', 't');
    t.commit({ two: '2' }, 'Not pinned');
    const before = snapshot(p);
    assertOk(await replay(p));
    assert.deepEqual([subjectsOf(t, 'v2.0..'), pinOf(s, 't')], [['Not pinned', 'Staged'], t.head]);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('changes nothing if an edit is in the way, or the release is unknown', async () => {
    const { p, t } = patched();
    editLine(t, 7, 'edited');
    const before = snapshot(p);
    assertFails(await replay(p), /t\.txt/);
    assertFails(
      await bump(open(p), { path: 's/t', revision: 'v3', replay: true }),
      /no commit, tag or branch/,
    );
    assert.deepEqual(snapshot(p), before);
  });
});
