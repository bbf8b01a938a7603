import assert from 'node:assert/strict';
import { rebase } from '../../../src/operations/integrate';
import { push } from '../../../src/operations/push';
import { assertFails, assertOk, assertSound, cloneFresh } from '../../support/checks';
import { diverged } from '../../support/topics';
import { open, scenarios } from '../setup';

scenarios('Force push', () => {
  async function published() {
    const members = diverged();
    assertOk(await push(open(members.p), { submodules: 'on-demand' }));
    const tips = () => ['p', 's', 't'].map((name) => members.remote(name).git('rev-parse', 'topic'));
    const before = tips();
    assertOk(await rebase(open(members.p), { onto: 'origin/main' }));
    return { ...members, tips, before };
  }

  it('is offered after a rebase, and leaves every commit fit to clone', async () => {
    const { sandbox, p, s, t, tips } = await published();
    const [fix] = assertFails(await push(open(p), { submodules: 'on-demand' }), /rewritten since/).fixes;
    assertOk(await push(open(p), fix.args));
    assert.deepEqual(tips(), [p.head, s.head, t.head]);
    for (const commit of ['origin/topic', 'origin/topic~']) assertSound(cloneFresh(sandbox, commit));
  });

  for (const path of ['', 's/t']) {
    it(`spares a colleague's commit in ${path || 'the top'} that a background fetch has seen`, async () => {
      const { sandbox, p, tips } = await published();
      const theirs = cloneFresh(sandbox, 'topic').at(path);
      theirs.commit({ theirs: '' }, 'By a colleague');
      theirs.git('push', 'origin', 'HEAD:topic');
      p.at(path).git('fetch', '--no-recurse-submodules');
      const before = tips();
      assertFails(await push(open(p), { force: true }), /"By a colleague", which was never on your topic/);
      assert.deepEqual(tips(), before);
    });
  }

  it('drops no commit that another published branch pins, even one not fetched yet', async () => {
    const { p, remote, tips, before } = await published();
    remote('p').git('branch', 'release', 'topic~');
    assertFails(await push(open(p), { force: true }), /still pins on origin\/release/);
    assert.deepEqual(tips(), before);
  });

  it('of a submodule alone drops nothing that its parent has published', async () => {
    const { s, tips, before } = await published();
    assertFails(await push(open(s), { force: true }), /still pins on origin\/topic/);
    assert.deepEqual(tips(), before);
  });

  it('puts the submodules back if the server refuses the parent', async () => {
    const { p, remote, tips, before } = await published();
    remote('p').git('config', 'receive.denyNonFastForwards', 'true');
    assertFails(await push(open(p), { force: true }), /non-fast-forward/);
    assert.deepEqual(tips(), before);
  });
});
