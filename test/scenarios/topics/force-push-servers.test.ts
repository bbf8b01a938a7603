import assert from 'node:assert/strict';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import type { Repo } from '../../../scripts/sandbox';
import { rebase } from '../../../src/operations/integrate';
import { push } from '../../../src/operations/push';
import { assertFails, assertOk, assertSound, cloneFresh, said } from '../../support/checks';
import { family, isHeldByRef, onMain, pinOf, writeHook } from '../../support/fixtures';
import { diverged, onTopic } from '../../support/topics';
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

/** Amends the first with a new file, and the others with the new pins. */
function amend(...repos: Repo[]) {
  repos[0].write({ amended: repos[0].head });
  for (const repo of repos) {
    repo.git('add', '--all');
    repo.git('commit', '--amend', '--no-edit');
  }
}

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

  async function published(start = family()) {
    const members = onTopic(start);
    members.work(2, 'first');
    assertOk(await push(open(members.p), { submodules: 'on-demand' }));
    return members;
  }

  function assertReplaced(remote: (name: string) => Repo, repos: Record<string, Repo>) {
    for (const [name, repo] of Object.entries(repos)) {
      assert.equal(remote(name).git('rev-parse', 'topic'), repo.head);
      assert.equal(remote(name).git('branch', '--list', 'superproject-spare-*'), '');
    }
    assertPinsHeld(remote);
  }

  it('has a pin that only a fork had, also without the spare branch', async () => {
    const { sandbox, p, s, t, remote } = await published();
    amend(t, s, p);
    t.git('remote', 'add', 'mine', sandbox.init('remotes/mine.git', '--bare').path);
    t.git('push', 'mine', 'topic');
    serverHook(remote('t'), 'update', 'test "$1" = refs/heads/topic');
    const [fix] = assertFails(await push(open(p), { force: true }), /refused the branch/).fixes;
    assertOk(await push(open(p), fix.args));
    assertReplaced(remote, { p, s, t });
  });

  it('has the amended commits of shallow submodules', async () => {
    const { sandbox, remote } = family();
    sandbox.at('.').git('clone', `file://${remote('p').path}`, 'thin');
    const [p, s, t] = ['thin', 'thin/s', 'thin/s/t'].map((path) => sandbox.at(path));
    p.git('submodule', 'update', '--init', '--recursive', '--depth=1');
    for (const repo of [t, s, p]) {
      repo.git('switch', '--create', 'topic');
      repo.commit({ work: '' });
    }
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    amend(t, s, p);
    const [fix] = assertFails(await push(open(p), { submodules: 'on-demand' }), /rewritten since/).fixes;
    assertOk(await push(open(p), fix.args));
    assertReplaced(remote, { p, s, t });
  });

  it("has the amended commits of a single-branch clone, and keeps a colleague's", async () => {
    const start = family();
    start.p.git('remote', 'set-branches', 'origin', 'main');
    const { p, s, t, remote } = await published(start);
    amend(t, s, p);
    assertOk(await push(open(p), { force: true }));
    assertReplaced(remote, { p, s, t });
    const late = remote('p').git('commit-tree', '-p', 'topic', '-m', 'Late', 'topic^{tree}');
    remote('p').git('branch', '--force', 'topic', late);
    amend(p);
    assertFails(await push(open(p), { force: true }), /origin\/topic has \w+ "Late"/);
    assert.equal(remote('p').git('rev-parse', 'topic'), late);
  });

  it('has a branch again that was deleted there', async () => {
    const { p, s, t, remote } = await published();
    for (const name of ['p', 's', 't']) remote(name).git('branch', '-D', 'topic');
    amend(t, s, p);
    assertOk(await push(open(p), { force: true }));
    assertReplaced(remote, { p, s, t });
  });

  it("keeps what an earlier push's spare branch pins, and is not stopped by it", async () => {
    const { p, s, t, remote } = await published();
    const hook = writeHook(p, 'pre-push', 'echo declined; exit 1');
    for (const repos of [
      [s, p],
      [t, s, p],
    ]) {
      amend(...repos);
      assertFails(await push(open(p), { force: true }), /declined/);
      assertPinsHeld(remote);
    }
    rmSync(hook);
    assertOk(await push(open(p), { force: true }));
    assertReplaced(remote, { p, s, t });
  });

  it('keeps what only a spare branch pins when a submodule is forced alone', async () => {
    const { p, s, t, remote } = await published();
    s.git('reset', '--hard', 'HEAD~');
    s.git('commit', '--allow-empty', '--message', 'Without the pin');
    amend(p);
    writeHook(p, 'pre-push', 'echo declined; exit 1');
    assertFails(await push(open(p), { force: true }), /declined/);
    amend(t);
    assertOk(await push(open(t), { force: true }));
    assert.equal(remote('t').git('rev-parse', 'topic'), t.head);
    assertPinsHeld(remote);
  });

  it('has the branch that two checkouts of one slow server both replace', async () => {
    const start = family();
    const { p, s, t, remote } = start;
    p.git('submodule', 'add', '../t.git', 'twin');
    p.push();
    onTopic(start);
    const twin = p.at('twin');
    t.commit({ work: '' });
    t.git('push', '--set-upstream', 'origin', 'topic');
    twin.git('fetch');
    twin.git('switch', 'topic');
    twin.git('merge', '--ff-only', 'origin/topic');
    for (const repo of [s, p]) repo.commit();
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    amend(t);
    twin.git('fetch', t.path, 'topic');
    twin.git('reset', '--hard', 'FETCH_HEAD');
    amend(s, p);
    serverHook(remote('t'), 'pre-receive', 'sleep 1');
    assertOk(await push(open(p), { force: true }));
    assertReplaced(remote, { p, s, t });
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
