// What a broken connection, a crash or a newer git leaves behind.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { appendFileSync, chmodSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readState } from '../../src/family/state';
import { checkCommits } from '../../src/git/objects';
import { fetch } from '../../src/operations/fetch';
import { checkHealth } from '../../src/operations/health';
import { pull } from '../../src/operations/pull';
import { update } from '../../src/operations/update';
import { assertFails, assertOk, assertSound, snapshot } from '../support/checks';
import { family, gitDirOf, hasObject, publishBump } from '../support/fixtures';
import { needing } from '../support/needs';
import { open, scenarios } from './setup';

const fileOf = (repo, id) => join(gitDirOf(repo), 'objects', id.slice(0, 2), id.slice(2));

scenarios('A download that breaks off', () => {
  needing('POSIX')('is reported, moves nothing, and is made good by the next', async () => {
    const { sandbox, p, s, other } = family();
    const pin = other.at('s').push({ large: randomBytes(400_000) });
    other.push();
    writeFileSync(sandbox.path('cut'), '#!/bin/sh\n"$@" | head -c 100000\n', { mode: 0o755 });
    p.git('config', '--global', 'uploadpack.packObjectsHook', sandbox.path('cut'));
    assertFails(await fetch(open(p), {}), /is here only in part/);
    assert.ok(hasObject(s, pin));
    const before = snapshot(p);
    assertFails(await pull(open(p)), /is here only in part/);
    assert.deepEqual(snapshot(p), before);

    p.git('config', '--global', '--unset', 'uploadpack.packObjectsHook');
    assertOk(await fetch(open(p), {}));
    s.git('rev-list', '--objects', pin);
    assertOk(await pull(open(p)));
    assertSound(p);
  });

  for (const [lost, name] of Object.entries({ file: ':two', tree: '^{tree}', parent: '^' }))
    it(`is made good by an update, for a pin on no branch without its ${lost}`, async () => {
      const { p, s, other } = family();
      other.at('s').commit({ one: '1' });
      const pin = other.at('s').commit({ two: '2' });
      other.at('s').git('push', 'origin', 'HEAD:refs/hidden/1');
      s.git('fetch', 'origin', 'refs/hidden/1');
      rmSync(fileOf(s, s.git('rev-parse', pin + name)));
      p.git('update-index', '--cacheinfo', `160000,${pin},s`);
      p.git('commit', '--message=Pin');
      assertOk(await update(open(p), {}));
      assert.equal(s.head, pin);
      assertSound(p);
    });
});

scenarios('A damaged submodule', () => {
  const assertFound = async (p, pattern) => {
    const problems = await checkHealth(open(p));
    assert.deepEqual(
      problems.map(({ kind }) => kind),
      ['damaged'],
    );
    assert.match(problems[0].message, pattern);
    return problems[0];
  };

  for (const setting of ['extensions.fromTheFuture true', 'core.repositoryFormatVersion 2'])
    it(`is not read behind git's back, with ${setting}`, async () => {
      const { p, s } = family();
      assertOk(await update(open(p), {}));
      s.git('config', 'core.repositoryFormatVersion', '1');
      s.git('config', ...setting.split(' '));
      assertFails(await update(open(p), {}), /unknown repository extension|repo version/);
      await assertFound(p, /^Git cannot read s: .*(unknown repository extension|repo version)/s);
    });

  for (const content of ['', '\0'.repeat(200)])
    it(`has its index of ${content.length} zeros named, and the advice works`, async () => {
      const { p, s } = family();
      writeFileSync(join(gitDirOf(s), 'index'), content);
      await assertFound(p, /index file is damaged.*git reset/);
      assertFails(await update(open(p), {}), /index file is damaged/);
      rmSync(join(gitDirOf(s), 'index'));
      s.git('reset');
      assertSound(p);
    });

  it('has the empty file of its branch named', async () => {
    const { p, t } = family();
    t.git('switch', 'main');
    writeFileSync(join(gitDirOf(t), 'refs/heads/main'), '');
    await assertFound(p, /^Git cannot read t: The file of HEAD's branch is damaged/);
  });

  it('gets a checked-out commit back that is gone', async () => {
    const { p, t, other } = family();
    const { t: commit } = publishBump(other);
    assertOk(await pull(open(p)));
    rmSync(fileOf(t, commit));
    assert.match((await readState(open(t))).problem, /missing or damaged. Run git fsck/);
    const { fix } = await assertFound(p, /is checked out in t, but gone/);
    assert.deepEqual([fix.command, fix.args.repository], ['fetch', t.path]);
    assertOk(await fetch(open(t), fix.args));
    assertSound(p);
  });

  it('has an object with bytes after its end taken for corrupt', async () => {
    const { t } = family();
    const commit = t.commit();
    chmodSync(fileOf(t, commit), 0o644);
    appendFileSync(fileOf(t, commit), Buffer.alloc(100));
    assert.equal((await checkCommits(open(t), [commit])).get(commit), 'corrupt');
  });
});
