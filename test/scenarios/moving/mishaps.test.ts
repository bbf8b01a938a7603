// Filters, hooks and folders that do not behave.
import assert from 'node:assert/strict';
import { existsSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { switchBranch } from '../../../src/operations/branch/switch';
import { settleInterrupted } from '../../../src/operations/interrupted';
import { pull } from '../../../src/operations/pull';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { assertFails, assertOk, assertSound, resultFor, snapshot } from '../../support/checks';
import { family, gitDirOf, isHeldByRef, publishBump, ten, writeHook } from '../../support/fixtures';
import { needing } from '../../support/needs';
import { open, scenarios } from '../setup';

/** P's `topic` pins a new commit of T, and P is on `main`. */
function withTopic() {
  const members = family();
  const bump = publishBump(members.other);
  members.other.git('push', 'origin', 'HEAD:refs/heads/topic');
  members.p.git('fetch', '--recurse-submodules');
  return { ...members, bump };
}

const toTopic = (p) => switchBranch(open(p), { name: 'topic' });

scenarios('Mishaps on the way', () => {
  needing('POSIX')("loses nothing when S's folder is spelled otherwise on disk", async () => {
    const { p } = family();
    assertOk(await moveSubmodule(open(p), 's', 'libs/s'));
    p.commit();
    p.git('branch', 'topic');
    p.at('libs/s').write({ 's.txt': 'staged' }).git('add', '.');
    renameSync(p.file('libs'), p.file('Libs'));
    symlinkSync('Libs', p.file('libs'));
    assert.match(resultFor(assertOk(await toTopic(p)), p.at('libs/s')).message, /symbolic link/);
    assert.deepEqual(
      [p.at('Libs/s').status, p.read('Libs/s/s.txt'), p.read('Libs/s/t/t.txt')],
      ['M  s.txt', 'staged', ten],
    );
  });

  for (const [verb, move] of Object.entries({ switch: toTopic, pull: (p) => pull(open(p)) })) {
    it(`${verb} puts the old files back when a smudge filter fails on a new one`, async () => {
      const { p, other } = family();
      other.push({ '.gitattributes': 'big filter=picky\n', a: 'old', big: 'old', gone: 'old' });
      p.git('pull');
      other.push({ a: 'new', b: 'new', big: 'new', gone: undefined });
      other.git('push', 'origin', 'HEAD:refs/heads/topic');
      p.git('fetch');
      for (const [key, value] of Object.entries({
        smudge: 'x=$(cat); [ "$x" = old ] && printf old',
        clean: 'cat',
        required: 'true',
      }))
        p.git('config', `filter.picky.${key}`, value);
      const before = snapshot(p);
      assertFails(await move(p), /picky/);
      assert.deepEqual(
        [snapshot(p), ['a', 'big', 'gone'].map((name) => p.read(name))],
        [before, ['old', 'old', 'old']],
      );
    });
  }

  it('a rollback keeps what was staged or deleted before the switch', async () => {
    const { p, t, other } = withTopic();
    other.push({ 'p.txt': 'theirs', staged: 'the same' });
    p.git('fetch');
    p.git('branch', 'topic', 'origin/main');
    p.write({ staged: 'the same' }).git('add', 'staged');
    const before = snapshot(p.write({ 'p.txt': undefined, staged: 'and more' }));
    writeFileSync(join(gitDirOf(t), 'HEAD.lock'), '');
    assertFails(await toTopic(p), /Everything is back as it was/);
    assert.deepEqual(snapshot(p), before);
  });

  it('a rollback leaves, and names, a file that somebody has written meanwhile', async () => {
    const { p, other } = family();
    other.push({ '.gitattributes': 'z filter=meddling\n', a: 'old' });
    p.git('pull');
    other.commit({ a: 'new', z: 'new' });
    other.git('push', 'origin', 'HEAD:refs/heads/topic');
    p.git('fetch');
    for (const [key, value] of Object.entries({
      smudge: 'echo typed >a; exit 1',
      clean: 'cat',
      required: 'true',
    }))
      p.git('config', `filter.meddling.${key}`, value);
    assert.doesNotMatch(
      assertFails(await toTopic(p), /Rolled back, but a changed/).message,
      /back as it was/,
    );
    assert.deepEqual([p.branch, p.read('a')], ['main', 'typed\n']);
  });

  it('switches although a post-checkout hook fails, and shows what it said', async () => {
    const { p, t, bump } = withTopic();
    const start = p.head;
    writeHook(p, 'post-checkout', 'echo "$@" $(cat s/t/news.txt); exit 1');
    const { message, notable } = resultFor(assertOk(await toTopic(p)), p);
    assert.deepEqual(
      [message, notable, t.head, p.git('rev-parse', '--abbrev-ref', '@{-1}')],
      [`On topic. Its post-checkout hook failed: ${start} ${bump.p} 1 new`, true, bump.t, 'main'],
    );
    assertSound(p);
  });

  it('switches with a hook that updates the submodules itself', async () => {
    const { p, s, bump } = withTopic();
    writeHook(p, 'post-checkout', 'git submodule update --init --recursive');
    s.git('branch', 'topic', bump.s);
    assertOk(await toTopic(p));
    assert.deepEqual([p.branch, s.branch], ['topic', 'topic']);
    assertSound(p);
  });

  it("keeps the commits that a post-merge hook's update leaves, and the work in a submodule that moves", async () => {
    const { p, t, other } = family();
    assertOk(await moveSubmodule(open(other), 's', 'libs/s'));
    other.push();
    writeHook(p, 'post-merge', 'git submodule update --init --recursive');
    const own = t.commit({ own: '' });
    p.at('s').write({ 's.txt': 'staged' }).git('add', 's.txt');
    assertOk(await pull(open(p)));
    assert.deepEqual(
      [isHeldByRef(p.at('libs/s/t'), own), p.at('libs/s').status, existsSync(p.file('s'))],
      [true, 'M  s.txt', false],
    );
  });

  it('opens a record of interrupted work as 0.1.0 wrote it, to roll it back or finish it', async () => {
    for (const way of ['roll-back', 'finish'] as const) {
      const { p, s, bump } = withTopic();
      const placeOf = (repo) => ({ workTree: repo.path, gitDir: gitDirOf(repo), commonDir: gitDirOf(repo) });
      const phases = [
        [{ kind: 'ref', at: placeOf(p), ref: 'refs/heads/topic', to: bump.p }],
        [
          {
            kind: 'checkout',
            at: placeOf(p),
            from: { commit: p.head, branch: 'main' },
            to: { commit: bump.p, branch: 'topic' },
          },
        ],
        [{ kind: 'checkout', at: placeOf(s), from: { commit: s.head }, to: { commit: bump.s } }],
      ];
      const before = snapshot(p);
      p.git('switch', '--no-track', '--create', 'topic', bump.p);
      p.write({
        '.git/superproject/pending/1-a.json': JSON.stringify({
          version: 1,
          title: 'Switch',
          id: '1-a',
          time: 1,
          location: p.path,
          phases,
        }),
      });
      assertOk(await settleInterrupted(open(p), way, assert.fail));
      if (way === 'finish') assert.deepEqual([p.branch, s.head], ['topic', bump.s]);
      else assert.deepEqual(snapshot(p), before);
    }
  });
});
