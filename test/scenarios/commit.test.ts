import assert from 'node:assert/strict';
import type { Repo } from '../../scripts/sandbox';
import { attachTo } from '../../src/operations/branch/attach';
import { commit } from '../../src/operations/commit';
import { suggestMessage } from '../../src/operations/commit/message';
import { previewCommit } from '../../src/operations/commit/preview';
import { stagePins } from '../../src/operations/pins/stage';
import { undo } from '../../src/operations/undo';
import { assertFails, assertOk, assertSound, fixTitles, resultFor, snapshot } from '../support/checks';
import { family, onMain, pinOf, plainRepo, publishBump, writeHook } from '../support/fixtures';
import { open, scenarios } from './setup';

const subjectOf = (repo: Repo) => repo.git('log', '-1', '--format=%B').trim();

scenarios('Commit', () => {
  it('commits what is staged from the leaves up, attaching on the way', async () => {
    const { p, s, t } = family();
    t.write({ staged: '', 't.txt': 'not staged' }).git('add', 'staged');
    const message = '--subject $(x)\n\n# body';
    assertOk(await commit(open(p), { message }));
    assert.deepEqual(
      [p, s, t].map((repo) => [subjectOf(repo), repo.branch]),
      Array(3).fill([message, 'main']),
    );
    assert.deepEqual([pinOf(p, 's', 'HEAD'), pinOf(s, 't', 'HEAD'), t.status], [s.head, t.head, ' M t.txt']);
    assert.equal(resultFor(assertOk(await commit(open(p), { message })), p).outcome, 'unchanged');
    assertFails(await commit(open(p), { message: ' \n' }), /message is empty/);
  });

  it('stops at a failing hook, shows its output, and finishes when run again', async () => {
    const { p, s, t } = family();
    const start = p.head;
    writeHook(s, 'pre-commit', 'echo lint says no; exit 1');
    const report = await commit(open(p.write({ 's/t/new': '', 's/new': '' })), { message: 'One', all: true });
    assertFails(report, /Not committed here, but in s\/t already: the pre-commit hook refused: lint says no/);
    assert.deepEqual(
      [report.results.map(({ outcome }) => outcome), p.head],
      [['skipped', 'failed', 'done'], start],
    );
    writeHook(s, 'pre-commit', 'echo checking; echo 3 warnings');
    const { message, output, notable } = resultFor(
      assertOk(await commit(open(p), { message: 'One', all: true })),
      s,
    );
    assert.deepEqual(
      [message.endsWith('said: 3 warnings'), output, notable],
      [true, 'checking\n3 warnings\n', true],
    );
    assert.equal(t.git('rev-list', '--count', 'HEAD'), '2');
    assertSound(p);
  });

  it("lets a submodule's hook use the parent's repository", async () => {
    const { p, s } = family();
    writeHook(
      s,
      'pre-commit',
      'unset $(git rev-parse --local-env-vars); git -C ../tools rev-parse --show-toplevel',
    );
    const report = await commit(open(p.write({ 'tools/a': '', 's/a': '' })), { message: 'x', all: true });
    assert.equal(resultFor(assertOk(report), s).output, `${p.path}\n`);
  });

  it('signs as git would', async () => {
    const repo = plainRepo().write({ f: '' });
    repo.git('config', 'commit.gpgSign', 'true');
    repo.git('config', 'gpg.program', 'false');
    assertFails(await commit(open(repo), { message: 'x', all: true }), /sign/);
  });

  it('refuses, before any commit, a detached submodule without a clear branch', async () => {
    const { p, s, t } = family();
    onMain(s);
    s.commit({ a: '' });
    s.git('checkout', 'HEAD~');
    const before = snapshot(p.write({ 's/t/new': '' }));
    assert.deepEqual(fixTitles(assertFails(await commit(open(p), { message: 'x', all: true }), /detached/)), [
      'Choose Branch…',
    ]);
    assert.deepEqual(snapshot(p), before);
    assertFails(await attachTo(open(s), 'main'), /without losing commits/);
    assertOk(await attachTo(open(s), 'mine'));
    assertOk(await commit(open(p), { message: 'x', all: true }));
    assert.deepEqual([s.branch, t.branch], ['mine', 'mine']);
  });

  it('journals a partial selection that "all" replaces', async () => {
    const { p } = family();
    p.write({ 'p.txt': 'careful\n' }).git('add', 'p.txt');
    assert.ok(
      resultFor(assertOk(await commit(open(p.write({ 'p.txt': 'all\n' })), { message: 'x', all: true })), p)
        .notable,
    );
    assertOk(await undo(open(p)));
    assert.equal(p.staged('p.txt'), 'careful\n');
  });

  it('never rolls a pin back, unless it was staged on purpose', async () => {
    const { p, s, other } = family();
    const bump = publishBump(other);
    p.git('pull');
    assert.match(
      resultFor(assertOk(await commit(open(p.write({ new: '' })), { message: 'x', all: true })), s).message,
      /left out/,
    );
    assert.equal(pinOf(p, 's', 'HEAD'), bump.s);
    assertOk(await stagePins(open(p), ['s']));
    assertOk(await commit(open(p), { message: 'Back' }));
    assert.equal(pinOf(p, 's', 'HEAD'), s.head);
  });

  it("offers git's message for a merge, without its comments", async () => {
    const repo = plainRepo({ f: 'base' }, { 'core.commentChar': '%' });
    repo.git('switch', '--create', 'side');
    repo.commit({ f: 'theirs' });
    repo.git('switch', 'main');
    repo.commit({ f: 'ours' });
    assert.ok(!repo.succeeds('merge', 'side'));
    repo.git('add', 'f');
    assert.equal(await suggestMessage(await previewCommit(open(repo), false)), "Merge branch 'side'");
  });

  it('offers a message that lists what the pins gain', async () => {
    const { p, s } = family();
    const id = s.commit({ a: '' }, 'Fix the parser');
    assert.equal(
      await suggestMessage(await previewCommit(open(p), false)),
      `Update s from ${pinOf(p, 's').slice(0, 7)} to ${id.slice(0, 7)}\n\n- ${id.slice(0, 7)} Fix the parser`,
    );
    assert.equal(await suggestMessage(await previewCommit(open(p.write({ a: '' })), true)), undefined);
  });

  it('stops at a pin that the preview has not listed', async () => {
    const { p, s } = family();
    s.commit({ a: '' });
    const options = { message: 'Work', all: true, expected: [p.write({ f: '' }).file('f')] };
    assertFails(await commit(open(p), options), /preview did not list s\./);
    assertOk(await commit(open(p), { ...options, expected: [p.file('f'), s.path] }));
  });
});
