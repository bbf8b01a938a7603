import assert from 'node:assert/strict';
import { findPin } from '../../../src/operations/history/arrival';
import { log } from '../../../src/operations/history/log';
import { assertFails, assertOk } from '../../support/checks';
import { family } from '../../support/fixtures';
import { callsDuring, open, scenarios } from '../setup';

const find = async (top, path, revision) => assertOk(await findPin(open(top), { path, revision }));

scenarios('Find Where It Arrived', () => {
  it('finds a commit that was never pinned itself, though the pin went back and forth and was moved', async () => {
    const { p, s, t } = family();
    const [start, fix] = [s.head, t.commit({ fix: '' })];
    p.git('tag', 'v1.9');
    t.commit({ more: '' });
    const tip = s.commit();
    const arrival = p.commit();
    p.git('tag', '--annotate', '--message', '', 'v1.10');
    s.git('checkout', '--quiet', start);
    p.commit();
    assert.match((await find(p, 's/t', fix)).results[0].message, /HEAD no longer contains it/);
    s.git('checkout', '--quiet', tip);
    p.git('mv', 's', 'lib');
    p.commit();
    p.git('tag', 'v1.100');
    const { commit, tags } = await find(p, 'lib/t', fix);
    assert.deepEqual([commit, tags], [arrival, ['v1.10', 'v1.100']]);
    p.git('rm', '--quiet', '--force', 'lib');
    p.commit();
    assert.equal((await find(p, 'lib', tip)).commit, arrival);
  });

  it('takes the merge that brought a side branch, and nothing for a commit that no pin contains', async () => {
    const { p, s } = family();
    p.git('switch', '--quiet', '--create', 'side');
    const fix = s.commit({ fix: '' });
    p.commit();
    p.git('switch', '--quiet', 'main');
    const before = await find(p, 's', fix);
    assert.deepEqual([before.commit, before.tags], [undefined, []]);
    p.git('merge', '--quiet', '--no-ff', '--no-edit', 'side');
    assert.equal((await find(p, 's', 'HEAD')).commit, p.head);
  });

  it('says so if an earlier pin is not here, and names what it does not know', async () => {
    const { p, s } = family();
    p.git('update-index', '--cacheinfo', `160000,${'1'.repeat(40)},s`);
    p.git('commit', '--quiet', '--message', 'Gone');
    s.commit({ fix: '' });
    p.commit();
    assert.match(
      (await find(p, 's', 'HEAD')).results[0].message,
      /or earlier, as the pin before is not here/,
    );
    assertFails(await findPin(open(p), { path: 's', revision: 'nope' }), /'nope' is not a known revision/);
    assertFails(await findPin(open(p), { path: 's/nope', revision: 'HEAD' }), /'s\/nope' is not a submodule/);
  });

  it('starts no more processes for a longer history, even with an unreadable .gitmodules in it', async () => {
    const { sandbox, p, s, t } = family();
    const fix = t.commit({ fix: '' });
    const countAfter = async (commits) => {
      for (let at = 0; at < commits; at++)
        for (const repo of [s, p]) repo.commit({ '.gitmodules': `${repo.read('.gitmodules')}# ${at}\n` });
      await find(p, 's/t', fix);
      return (await callsDuring(sandbox, () => find(p, 's/t', fix))).length;
    };
    // A shorter one is read without a process.
    assert.equal(await countAfter(9), await countAfter(9));
    const [{ commit }, good] = [await find(p, 's/t', fix), p.read('.gitmodules')];
    p.commit({ '.gitmodules': '[broken' });
    p.commit({ '.gitmodules': good });
    assert.equal((await find(p, 's/t', fix)).commit, commit);
  });

  it('looks past a change of name, and does not trust where a shallow history ends', async () => {
    const { sandbox, p, s } = family();
    const fix = s.push({ fix: '' });
    s.push({ more: '' });
    const arrival = p.commit();
    p.push({ '.gitmodules': p.read('.gitmodules').replace('"s"', '"renamed"') });
    const fresh = sandbox.clone('p', 'fresh');
    assert.equal((await find(fresh, 's', fix)).commit, arrival);
    assert.deepEqual(
      (await log(open(fresh), { path: 's/fix' })).commits.map(({ id }) => id),
      [arrival],
    );
    const shallow = sandbox.clone('p', 'shallow', '--no-local', '--depth=1');
    assert.match((await find(shallow, 's', fix)).results[0].message, /or earlier, as a shallow clone/);
    fresh.at('s').git('fetch', '--quiet', '--depth=1', `file://${sandbox.path('remotes/s.git')}`, 'main');
    assertFails(await findPin(open(fresh), { path: 's', revision: fix }), /--unshallow/);
  });
});
