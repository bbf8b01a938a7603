// Add Worktree in repositories that are set up in other ways than a fresh clone.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readlinkSync, statSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { addWorktree } from '../../../src/operations/worktree/add';
import { assertFails, assertOk, assertSound, snapshot } from '../../support/checks';
import { addKeyedFilter, family, familyWith, gitDirOf } from '../../support/fixtures';
import { needing } from '../../support/needs';
import { open, scenarios, windowOf } from '../setup';

async function added(repo, top = open(repo)) {
  const w = repo.sandbox.at('w');
  assertOk(await addWorktree(top, { directory: w.path, name: 'topic' }));
  return w;
}

scenarios('Add Worktree', () => {
  it('leaves out a submodule that is outside the cone, as git does', async () => {
    const { sandbox, p } = family();
    mkdirSync(p.file('far'));
    p.git('mv', 's', 'far/s');
    p.commit({ 'near/file': '' });
    p.git('sparse-checkout', 'set', '--cone', 'near');
    p.git('worktree', 'add', '--quiet', '--detach', '../plain');
    assert.deepEqual(readdirSync((await added(p)).path), readdirSync(sandbox.path('plain')));
  });

  it("takes along a filter's key", async () => {
    const { p, s } = family();
    addKeyedFilter(s);
    s.commit({ 'a.secret': 'plain' });
    p.commit();
    const w = await added(p);
    assertSound(w);
    assert.deepEqual([w.read('s/a.secret'), w.at('s').staged('a.secret')], ['plain', 'cynva']);
  });

  needing('POSIX')("leaves out a tool's socket, and copies its links as links", async () => {
    const { p, s } = family();
    const gitDir = gitDirOf(s);
    p.sandbox.at(gitDir).write({ 'tool/state': 'kept' });
    symlinkSync('.', join(gitDir, 'tool/current'));
    const server = createServer();
    await once(server.listen(join(gitDir, 'tool/s')), 'listening');
    const copy = join(gitDirOf((await added(p).finally(() => server.close())).at('s')), 'tool');
    assert.deepEqual(
      [readdirSync(copy), readlinkSync(join(copy, 'current'))],
      [['current', 'state'], join(gitDir, 'tool')],
    );
  });

  it('refuses a submodule whose shared config would give the new worktree the old folder', async () => {
    const { sandbox, p, s } = family();
    s.git('config', 'extensions.worktreeConfig', 'true');
    const before = snapshot(p);
    assertFails(
      await addWorktree(open(s), { directory: sandbox.path('w'), name: 'topic' }),
      /core\.worktree/,
    );
    assert.deepEqual(snapshot(p), before);
    assertSound(await added(p));
  });

  needing('POSIX')('copies a branch named like litter, and folders that a group shares', async () => {
    const { p, s } = familyWith({ 'core.sharedRepository': 'group' });
    s.git('branch', 'tmp_fix');
    s.git('pack-refs', '--all');
    s.git('branch', '--force', 'tmp_fix', s.git('commit-tree', '-m', 'Later', '-p', 'HEAD', 'HEAD:'));
    const copy = (await added(p)).at('s');
    const stateOf = (repo) => [
      repo.git('rev-parse', 'tmp_fix'),
      ...['', 'objects', 'refs', 'refs/heads', 'config'].map(
        (name) => statSync(join(gitDirOf(repo), name)).mode,
      ),
    ];
    assert.deepEqual(stateOf(copy), stateOf(s));
  });

  it('touches no repository that the temporary folder lies in', async () => {
    const { sandbox, p, other } = family();
    const stranger = other.at('s').write({ 'tmp/staged': '' });
    stranger.git('add', 'tmp');
    const [before, { TMPDIR }] = [snapshot(other), process.env];
    process.env.TMPDIR = stranger.file('tmp');
    try {
      await added(p, windowOf(p, assert.fail, { env: { TMPDIR: stranger.file('tmp') } }).top);
    } finally {
      if (TMPDIR === undefined) delete process.env.TMPDIR;
      else process.env.TMPDIR = TMPDIR;
    }
    assertSound(sandbox.at('w'));
    assert.deepEqual([snapshot(other), sandbox.at('w').read('s/t/t.txt')], [before, p.read('s/t/t.txt')]);
  });
});
