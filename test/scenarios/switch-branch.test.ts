import assert from 'node:assert/strict';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Repo } from '../../scripts/sandbox';
import { attach, detach } from '../../src/operations/branch/attach';
import { describeBranch, listBranches } from '../../src/operations/branch/overview';
import { deleteBranch, renameBranch } from '../../src/operations/branch/rename-delete';
import { switchBranch } from '../../src/operations/branch/switch';
import { moveSubmodule } from '../../src/operations/submodule/move';
import { configureSubmodule } from '../../src/operations/submodule/settings';
import { undo } from '../../src/operations/undo';
import { update } from '../../src/operations/update';
import { assertFails, assertOk, assertSound, fixTitles, resultFor, snapshot } from '../support/checks';
import { family, gitDirOf, hasBranch, isHeldByRef, onMain, ten } from '../support/fixtures';
import { open, scenarios } from './setup';

/** P's `topic` pins a new commit of S, on S's `topic`. Both are back on `main`. */
function withTopic() {
  const members = family();
  const { p, s } = members;
  for (const repo of [s, p]) {
    repo.git('switch', '--create', 'topic');
    repo.commit({ [`${basename(repo.path)}.txt`]: 'topic' });
  }
  const pin = s.head;
  onMain(p, s);
  return { ...members, pin };
}

const toTopic = (p: Repo) => switchBranch(open(p), { name: 'topic' });

scenarios('Switch branch', () => {
  it('lands on the same-named branch when it is at, ahead of, or behind the pin', async () => {
    const { p, s, pin } = withTopic();
    const ahead = s.git('commit-tree', '-p', pin, '-m', 'Ahead', `${pin}^{tree}`);
    for (const [tip, expected] of [
      [pin, pin],
      [ahead, ahead],
      ['main', pin],
    ]) {
      s.git('branch', '--force', 'topic', tip);
      assertOk(await toTopic(p));
      assert.deepEqual([p.branch, s.branch, s.head, s.read('s.txt')], ['topic', 'topic', expected, 'topic']);
      assertOk(await switchBranch(open(p), { name: 'main' }));
      assertSound(p);
    }
  });

  it('else lands on the configured branch, else detached with the reason', async () => {
    const { p, s, pin } = withTopic();
    s.git('branch', 'stable', pin);
    s.git('branch', '--force', 'topic', s.git('commit-tree', '-p', 'main', '-m', 'Sideways', 'main^{tree}'));
    assert.match(
      resultFor(assertOk(await toTopic(p)), s).message,
      /Detached at its pin .* topic has diverged/,
    );
    assert.deepEqual([s.branch, s.head], ['', pin]);
    p.git('config', 'submodule.s.branch', 'stable');
    assertOk(await toTopic(p));
    assert.equal(s.branch, 'stable');
  });

  it('moves nothing while an edit, a merge or a missing commit is in the way', async () => {
    const { p, s, t } = withTopic();
    s.write({ 's.txt': 'edit' });
    const before = snapshot(p);
    assertFails(await toTopic(p), /s.txt are in the way/);
    assert.deepEqual(snapshot(p), before);
    s.git('restore', '.');
    writeFileSync(join(gitDirOf(t), 'MERGE_HEAD'), t.head);
    assertFails(await toTopic(p), /merge is in progress/);
    p.git('update-index', '--cacheinfo', `160000,${'1'.repeat(40)},s`);
    p.git('branch', 'lacking', p.git('commit-tree', '-m', 'x', p.git('write-tree')));
    p.git('reset');
    assert.deepEqual(
      fixTitles(assertFails(await switchBranch(open(p), { name: 'lacking' }), /lacks commit 1111111/)),
      ['Fetch', 'Switch Without It'],
    );
    assertFails(await switchBranch(open(p), { name: 'nope' }), /no branch nope/);
    assert.equal(p.branch, 'main');
  });

  it("keeps a commit of a detached HEAD whose pin moves, and carries edits that don't clash", async () => {
    const { p, s } = withTopic();
    s.git('switch', '--detach');
    const own = s.commit({ own: '' });
    assert.ok(resultFor(assertOk(await toTopic(p.write({ 's/t/t.txt': 'edit' }))), s).notable);
    assert.deepEqual([isHeldByRef(s, own), s.branch, s.at('t').status], [true, 'topic', ' M t.txt']);
  });

  it('clears vanishing submodules away and brings them back, never deleting work', async () => {
    const { p, t } = family();
    p.git('switch', '--create', 'topic');
    p.git('rm', 's');
    p.commit({ 's/s.txt': 'a plain file now' });
    assertOk(await switchBranch(open(p), { name: 'main' }));
    assertSound(p);
    assertFails(await toTopic(p.write({ 's/t/untracked': 'mine' })), /changes in t\/untracked/);
    t.write({ untracked: undefined });
    const lock = p.write({ '.git/HEAD.lock': '' }).file('.git/HEAD.lock');
    const before = snapshot(p);
    assertFails(await toTopic(p), /back as it was/);
    assert.deepEqual(snapshot(p), before);
    rmSync(lock);
    assertOk(await toTopic(p));
    assert.deepEqual(readdirSync(p.file('s')), ['s.txt']);
    assertSound(p);
  });

  it('follows a submodule to another path, and keeps the history of an embedded one', async () => {
    const { sandbox, p } = family();
    p.git('switch', '--create', 'topic');
    assertOk(await moveSubmodule(open(p), 's', 'libs/s'));
    const own = sandbox.clone('t', 'p/embedded').commit({ own: '' });
    p.git('submodule', 'add', '../t.git', 'embedded');
    p.commit();
    assertOk(await switchBranch(open(p), { name: 'main' }));
    assert.deepEqual(readdirSync(p.path).sort(), ['.git', '.gitmodules', 'p.txt', 's']);
    assertSound(p);
    assertOk(await toTopic(p));
    assert.deepEqual([p.at('embedded').head, p.read('libs/s/t/t.txt')], [own, ten]);
    assertSound(p);
  });

  it('lists branches with the number of repositories, and describes one across the family', async () => {
    const { p, s, pin } = withTopic();
    p.git('update-ref', 'refs/remotes/origin/far', 'HEAD');
    const { branches, total } = await listBranches(open(p));
    assert.deepEqual(
      [total, branches.map(({ name, repositories, isRemote }) => [name, repositories, isRemote]).sort()],
      [
        3,
        [
          ['far', 1, true],
          ['main', 3, false],
          ['topic', 2, false],
        ],
      ],
    );
    s.git('branch', '--force', 'topic', s.git('commit-tree', '-p', pin, '-m', 'Ahead', `${pin}^{tree}`));
    s.git('branch', '--set-upstream-to=origin/main', 'topic');
    const [, middle, leaf] = await describeBranch(open(p), 'topic');
    assert.deepEqual(
      [middle.pinState.kind, middle.upstream, leaf.tip],
      ['ahead', { name: 'origin/main', ahead: 2, behind: 0 }, undefined],
    );
  });
});

scenarios('Attach and detach', () => {
  it("prefers the parent's branch, then the configured one, then the remote's default", async () => {
    const { p, s, t } = family();
    p.git('switch', '--create', 'topic');
    const attached = async () => (assertOk(await detach(open(p))), assertOk(await attach(open(p))), s.branch);
    assert.deepEqual([await attached(), t.branch], ['main', 'main']);
    s.git('branch', 'stable');
    p.git('config', 'submodule.s.branch', 'stable');
    assert.equal(await attached(), 'stable');
    s.git('branch', 'topic');
    assert.equal(await attached(), 'topic');
  });

  it('carries detached commits onto a branch without touching a file or another commit', async () => {
    const { p, s, t } = family();
    const own = s.commit({ own: '' });
    onMain(t);
    const onMainOnly = t.commit({ a: '' });
    t.git('checkout', 'HEAD~');
    const sideways = t.commit({ b: '' });
    assertOk(await attach(open(p.write({ 's/t/t.txt': 'edit' }))));
    assert.deepEqual(
      [s.branch, s.head, t.branch, t.head, t.git('rev-parse', 'main'), t.status],
      ['main', own, `rescued-${sideways.slice(0, 7)}`, sideways, onMainOnly, ' M t.txt'],
    );
  });

  it('keeps a submodule attached after an update, also where its pin is behind the remote', async () => {
    const { sandbox, other } = family();
    other.at('s').push({ later: '' });
    const p = sandbox.clone('p', 'bare-bones', '--no-recurse-submodules');
    assertOk(await configureSubmodule(open(p), 's', { keepAttached: true }));
    assertOk(await update(open(p), {}));
    assert.deepEqual(
      [p.at('s').branch, p.at('s/t').branch, p.git('config', '--local', 'superproject.s.keepAttached')],
      ['main', '', 'true'],
    );
    assertSound(p);
  });
});

scenarios('Rename and delete branch', () => {
  it('renames everywhere or nowhere', async () => {
    const { p, s, t } = withTopic();
    t.git('branch', 'taken');
    const before = snapshot(p);
    assertFails(await renameBranch(open(p), 'topic', 'taken'), /exists already/);
    writeFileSync(join(gitDirOf(s), 'refs/heads/new.lock'), '');
    assertFails(await renameBranch(open(p), 'main', 'new'), /back as it was/);
    assert.deepEqual(snapshot(p), before);
    assertOk(await renameBranch(open(p), 'main', 'trunk'));
    assert.deepEqual(
      [
        p.branch,
        s.git('rev-parse', '--abbrev-ref', 'trunk@{upstream}'),
        hasBranch(t, 'trunk'),
        hasBranch(t, 'main'),
      ],
      ['trunk', 'origin/main', true, false],
    );
  });

  it('refuses to delete unmerged or current work, and journals what it deletes', async () => {
    const { p, s } = withTopic();
    s.git('branch', '--set-upstream-to=origin/main', 'topic');
    const before = snapshot(p);
    assertFails(await deleteBranch(open(p), { name: 'main' }), /is checked out/);
    const [fix] = assertFails(
      await deleteBranch(open(p), { name: 'topic' }),
      /1 commit that no other branch has/,
    ).fixes;
    assert.deepEqual(snapshot(p), before);
    assertOk(await deleteBranch(open(p), fix.args));
    assert.deepEqual([hasBranch(p, 'topic'), hasBranch(s, 'topic')], [false, false]);
    s.git('-c', 'gc.reflogExpireUnreachable=now', 'gc', '--prune=now');
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });
});
