// Each remote is asked for what it is there for.
import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { fetch } from '../../../src/operations/fetch';
import { useFork } from '../../../src/operations/forks/use-fork';
import { checkHealth } from '../../../src/operations/health';
import { pull } from '../../../src/operations/pull';
import { push } from '../../../src/operations/push';
import { update, updateFrom } from '../../../src/operations/update';
import { assertFails, assertOk, assertSound, fixTitles, resultFor, snapshot } from '../../support/checks';
import { family, hasObject, publishBump } from '../../support/fixtures';
import { forked, layouts, makeFork } from '../../support/forks';
import { open, scenarios } from '../setup';

for (const layout of layouts)
  scenarios(`With ${layout}`, () => {
    it("upstream's pins come from upstream, and Fetch All keeps both remotes fresh", async () => {
      const { p, s, t, other, remote, shared, fork } = forked(layout);
      const bump = publishBump(other);
      assertOk(await fetch(open(p), { remote: shared }));
      assert.deepEqual([hasObject(s, bump.s), hasObject(t, bump.t)], [true, true]);

      const later = [other.at('s').push({ later: '' }), other.push({ later: '' })];
      for (const name of ['s', 'p']) remote(`${name}-fork`).git('branch', 'elsewhere', 'topic');
      assertOk(await fetch(open(p), { mode: 'all' }));
      assert.deepEqual(
        [s, p].map((repo) => repo.git('rev-parse', `${shared}/main`)),
        later,
      );
      assert.deepEqual(
        [s, p].map((repo) => repo.git('rev-parse', `${fork}/elsewhere`)),
        [s.head, p.head],
      );
      assert.deepEqual(await checkHealth(open(p)), []);
    });

    it('Update to Remote Branch follows upstream, not the fork', async () => {
      const { p, s, other } = forked(layout);
      const tip = other.at('s').push({ later: '' });
      assertOk(await update(open(p), { paths: ['s'], remote: true }));
      assert.equal(s.head, tip);
    });
  });

scenarios('A missing pin', () => {
  it('is looked for at the other remotes before anyone is blamed', async () => {
    const { p, s, other, remote } = forked();
    const pin = other.at('s').commit({ theirs: '' });
    other.push();
    assertFails(await fetch(open(p), {}), /None of origin and fork has it.*Ask its author/);
    renameSync(remote('s-fork').path, remote('away').path);
    const { message } = assertFails(
      await fetch(open(p), { revision: 'origin/main' }),
      /fork, where you publish, could not be asked/,
    );
    assert.doesNotMatch(message, /author/);
    renameSync(remote('away').path, remote('s-fork').path);
    other.at('s').git('push', remote('s-fork').path, 'HEAD:refs/pull/7/head');
    assert.match(
      resultFor(assertOk(await fetch(open(p), { revision: 'origin/main' })), s).message,
      /from fork/,
    );
    assert.ok(hasObject(s, pin));
  });

  it('comes from the URL in .gitmodules when the only remote was pointed at a fork', async () => {
    const { p, s, other } = family();
    const fork = makeFork(s).path;
    s.git('remote', 'set-url', 'origin', fork);
    publishBump(other);
    assertOk(await pull(open(p)));
    assert.equal(s.git('remote', 'get-url', 'origin'), fork);
    assertSound(p);
  });
});

scenarios('A remote that is gone', () => {
  it('is named with its role, and holds up neither the other nor a pull from that', async () => {
    const { p, other } = forked();
    p.git('remote', 'set-url', 'fork', p.sandbox.path('gone.git'));
    const tip = other.push({ later: '' });
    assertFails(await fetch(open(p), {}), /^fork, where you publish, could not be fetched: .*gone.git/);
    assert.equal(p.git('rev-parse', 'origin/main'), tip);
    p.git('branch', '--set-upstream-to=origin/main');
    assertOk(await pull(open(p)));
    assert.equal(p.git('rev-parse', 'HEAD^2'), tip);
  });
});

scenarios('A fork of the parent alone, with a relative URL', () => {
  function cloneOfFork() {
    const { sandbox, p, remote } = family();
    sandbox.at('.').git('clone', '--quiet', makeFork(p, 'forks/p.git').path, 'mine');
    return { mine: sandbox.at('mine'), upstream: remote('p').path };
  }

  it("is explained, and upstream's is offered", async () => {
    const { mine, upstream } = cloneOfFork();
    mine.git('remote', 'add', 'upstream', upstream);
    const failure = assertFails(
      await update(open(mine), {}),
      /counts from its parent's remote origin, and .*forks.s.git cannot be cloned/,
    );
    assert.deepEqual(fixTitles(failure), ["Use upstream's"]);
    assertOk(await updateFrom(open(mine), failure.fixes[0].args));
    assert.equal(mine.read('s/t/t.txt').length > 0, true);
    assert.deepEqual(await checkHealth(open(mine)), []);
    assertSound(mine);
  });

  it('asks for upstream where none is known, and stores no URL that does not work', async () => {
    const { mine, upstream } = cloneOfFork();
    assert.ok(!mine.succeeds('submodule', 'update', '--init'));
    const [{ args }] = assertFails(await update(open(mine), {}), /fork of the parent alone/).fixes;
    const before = snapshot(mine);
    assertFails(
      await updateFrom(open(mine), { ...args, url: mine.sandbox.path('wrong/p.git') }),
      /wrong.s.git/,
    );
    assert.deepEqual(snapshot(mine), before);
    assertOk(await updateFrom(open(mine), { ...args, url: upstream }));
    assertSound(mine);
  });

  it('leads from a pin that cannot be verified to saying that it is a fork', async () => {
    const { mine, upstream } = cloneOfFork();
    mine.git('remote', 'add', 'upstream', upstream);
    assertOk(await updateFrom(open(mine), { paths: ['s'], url: 'upstream' }));
    for (const repo of [mine.at('s'), mine]) {
      repo.git('switch', '--create', 'topic');
      repo.commit({ own: '' });
    }
    const onDemand = () => push(open(mine), { submodules: 'on-demand' });
    assert.equal(fixTitles(assertFails(await onDemand(), /clone of your fork/))[0], 'Use a Fork…');
    const told = assertOk(await useFork(open(mine), { url: mine.git('remote', 'get-url', 'origin') }));
    assert.equal(fixTitles(resultFor(told, mine))[0], 'Fetch');
    assertOk(await fetch(open(mine), {}));
    assertOk(await onDemand());
    assert.equal(mine.git('rev-parse', 'origin/topic'), mine.head);
  });

  it('needs no question once the config says which is the fork', async () => {
    const { mine, upstream } = cloneOfFork();
    mine.git('remote', 'add', 'upstream', upstream);
    mine.git('config', 'remote.pushDefault', 'origin');
    assertOk(await update(open(mine), {}));
    assert.equal(mine.at('s').git('remote', 'get-url', 'origin'), upstream.replace('p.git', 's.git'));
  });
});
