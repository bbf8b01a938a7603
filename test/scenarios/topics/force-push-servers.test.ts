import assert from 'node:assert/strict';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import type { Repo } from '../../../scripts/sandbox';
import { rebase } from '../../../src/operations/integrate';
import { push } from '../../../src/operations/push';
import { assertFails, assertOk, assertSound, cloneFresh } from '../../support/checks';
import { family, isHeldByRef, onMain, pinOf, writeHook } from '../../support/fixtures';
import { diverged } from '../../support/topics';
import { eventually } from '../../support/wait';
import { open, scenarios } from '../setup';

function assertHeld(parent: Repo, path: string, child: Repo) {
  for (const commit of parent.git('rev-list', '--all').split('\n'))
    assert.ok(isHeldByRef(child, pinOf(parent, path, commit)), `${child.path} lacks a published pin`);
}

function assertPinsHeld(remote: (name: string) => Repo) {
  assertHeld(remote('p'), 's', remote('s'));
  assertHeld(remote('s'), 't', remote('t'));
}

function serverHook(server: Repo, name: string, script: string) {
  const file = server.write({ [`hooks/${name}.sample`]: '' }).file(`hooks/${name}`);
  writeFileSync(file, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return file;
}

const said = ({ results }) => results.map(({ message }) => message).join('\n');

scenarios('What a force push leaves on the servers', () => {
  async function rebased() {
    const members = diverged();
    assertOk(await push(open(members.p), { submodules: 'on-demand' }));
    assertOk(await rebase(open(members.p), { onto: 'origin/main' }));
    const refs = (...options: string[]) =>
      ['p', 's', 't'].map((name) => members.remote(name).git('for-each-ref', ...options));
    const names = refs('--format=%(refname)');
    const assertFinishes = async (options = {}) => {
      assertOk(await push(open(members.p), { force: true, ...options }));
      assert.equal(members.remote('p').git('rev-parse', 'topic'), members.p.head);
      assert.deepEqual(refs('--format=%(refname)'), names);
      assertPinsHeld(members.remote);
    };
    return { ...members, refs, assertFinishes };
  }

  it('has every pin after each single update, so that a crash breaks nothing', async () => {
    const { sandbox, remote, assertFinishes } = await rebased();
    const moments = sandbox.path('moments');
    const copy = `mkdir -p "${moments}"; n=$(ls "${moments}" | wc -l); cp -R "${sandbox.path('remotes')}" "${moments}/$((n))"`;
    for (const name of ['p', 's', 't']) serverHook(remote(name), 'post-receive', copy);
    await assertFinishes();
    // Three branches are replaced, and two spare ones come and go.
    for (let moment = 0; moment < 7; moment++)
      assertPinsHeld((name) => sandbox.at(`moments/${moment}/${name}.git`));
  });

  it('can be cloned after the parent is refused, and is tidied by the next one', async () => {
    const { sandbox, p, s, remote, assertFinishes } = await rebased();
    const hook = serverHook(remote('p'), 'pre-receive', 'echo protected; exit 1');
    const report = await push(open(p), { force: true });
    assertFails(report, /protected/);
    assert.match(
      said(report),
      /superproject-spare-\w+ .* stays on origin, as p still pins \w+ on origin\/topic/,
    );
    for (const name of ['s', 't']) remote(name).git('gc', '--quiet', '--prune=now');
    assertSound(cloneFresh(sandbox, 'origin/topic'));
    rmSync(hook);
    await assertFinishes();
    assert.equal(s.git('for-each-ref', 'refs/superproject/spare'), '');
  });

  it('keeps the new pin of a middle repository that went through', async () => {
    const { p, s, t, remote } = family();
    onMain(s, t);
    t.push({ draft: '1' }, 'Draft');
    t.write({ draft: '2' }).git('commit', '--all', '--amend', '--no-edit');
    for (const repo of [s, p]) repo.commit();
    serverHook(remote('p'), 'pre-receive', 'echo protected; exit 1');
    assertFails(await push(open(p), { force: true }), /protected/);
    assert.equal(remote('s').git('rev-parse', 'main'), s.head);
    assertPinsHeld(remote);
  });

  it('keeps old and new pins when only one of two push URLs takes the parent', async () => {
    const { sandbox, p, remote } = await rebased();
    p.git('clone', '--quiet', '--bare', remote('p').path, sandbox.path('remotes/mirror.git'));
    serverHook(remote('mirror'), 'pre-receive', 'echo protected; exit 1');
    for (const name of ['p', 'mirror'])
      p.git('remote', 'set-url', '--add', '--push', 'origin', remote(name).path);
    assertFails(await push(open(p), { force: true }), /protected/);
    assert.equal(remote('p').git('rev-parse', 'topic'), p.head);
    assertPinsHeld(remote);
    assertHeld(remote('mirror'), 's', remote('s'));
  });

  it('keeps the pins after a cancel, and says what stays', async () => {
    const { sandbox, p, remote, assertFinishes } = await rebased();
    const hook = writeHook(p, 'pre-push', `touch "${sandbox.path('reached')}"; sleep 600`);
    const stop = new AbortController();
    const pushing = push(open(p), { force: true }, { signal: stop.signal });
    await eventually(() => existsSync(sandbox.path('reached')));
    stop.abort();
    assert.match(said(await pushing), /may still be on origin, .* cancelled/);
    assertPinsHeld(remote);
    rmSync(hook);
    await assertFinishes();
  });

  it('keeps the pins when a submodule gets a commit during a push that fails', async () => {
    const { p, s, remote } = await rebased();
    const script = `unset GIT_DIR; git -C "${s.path}" commit --quiet --allow-empty -m More; echo declined; exit 1`;
    writeHook(p, 'pre-push', script);
    assertFails(await push(open(p), { force: true }), /declined/);
    assert.equal(s.git('log', '-1', '--format=%s'), 'More');
    assertPinsHeld(remote);
  });

  it('replaces nothing if a pin is published while it asks', async () => {
    const { p, remote, refs } = await rebased();
    const before = refs('refs/heads/topic');
    const approve = async () => (remote('p').git('branch', 'release', 'topic'), true);
    assertFails(await push(open(p), { force: true, approve }), /still pins on origin\/release/);
    assert.deepEqual(refs('refs/heads/topic'), before);
  });

  it('keeps a pin that is published while it pushes', async () => {
    const { p, remote } = await rebased();
    serverHook(remote('p'), 'post-receive', 'read old rest; git branch release $old');
    assert.match(said(assertOk(await push(open(p), { force: true }))), /stays on .* origin\/release/);
    assertPinsHeld(remote);
  });

  it('asks before it goes without a spare branch that the server refuses', async () => {
    const { p, remote, refs, assertFinishes } = await rebased();
    serverHook(remote('t'), 'update', 'test "$1" = refs/heads/topic');
    const before = refs();
    const [fix] = assertFails(await push(open(p), { force: true }), /refused the branch/).fixes;
    assert.deepEqual(refs(), before);
    await assertFinishes(fix.args);
  });

  it('succeeds, and names a spare branch that the server does not delete', async () => {
    const { p, remote } = await rebased();
    remote('t').git('config', 'receive.denyDeletes', 'true');
    assert.match(
      said(assertOk(await push(open(p), { force: true }))),
      /may still be on .* could not be deleted/,
    );
  });

  it('keeps a commit that another submodule pins from the same server', async () => {
    const { sandbox, p, t, remote } = family();
    onMain(t);
    const draft = t.push({ draft: '1' }, 'Draft');
    sandbox.publish('u', { u: '' }, { t: 't' });
    p.git('submodule', 'add', '../u.git', 'u');
    p.git('submodule', 'update', '--init', '--recursive', 'u');
    p.push();
    t.write({ draft: '2' }).git('commit', '--all', '--amend', '--no-edit');
    assertFails(await push(open(t), { force: true }), /which u still pins on origin\/main/);
    assert.equal(remote('t').git('rev-parse', 'main'), draft);
  });
});
