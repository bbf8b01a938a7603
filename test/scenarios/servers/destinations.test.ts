// Where a push goes, and whether a clone from there would work.
import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import { push } from '../../../src/operations/push';
import { addSubmodule } from '../../../src/operations/submodule/add';
import { assertFails, assertOk, fixTitles, resultFor } from '../../support/checks';
import { copySandbox, family, hasObject, onMain, writeHook } from '../../support/fixtures';
import { serveRemotes } from '../../support/http';
import { needing } from '../../support/needs';
import { callsDuring, open, scenarios } from '../setup';

const refsOf = (repo) => repo.git('for-each-ref', '--format=%(refname) %(subject)');

function fork(members, repo, name: string) {
  members.sandbox.at('remotes').git('clone', '--bare', `${name}.git`, `${name}-fork.git`);
  repo.git('remote', 'add', 'fork', members.remote(`${name}-fork`).path);
  repo.git('config', 'remote.pushDefault', 'fork');
}

/** P pins a commit of S that is not pushed yet. */
function withOwnPin() {
  const members = family();
  onMain(members.s);
  members.s.commit({ own: '' });
  members.p.commit();
  return members;
}

scenarios('Push destinations', () => {
  for (const settings of [
    { 'remote.origin.push': 'HEAD:refs/for/main' },
    { 'remote.origin.push': 'refs/heads/*:refs/for/*' },
    { 'remote.origin.push': '+topic:refs/heads/users/me/topic' },
    { 'push.default': 'upstream' },
    { 'push.default': 'current', 'push.followTags': 'true' },
    { 'branch.topic.pushRemote': 'second', 'remote.pushDefault': 'origin' },
    { 'remote.pushDefault': 'second' },
    { 'push.default': 'nothing' },
  ]) {
    it(`equal git's with ${JSON.stringify(settings)}`, async () => {
      const { sandbox, p } = family();
      p.git('remote', 'add', 'second', sandbox.init('remotes/second.git', '--bare').path);
      p.git('switch', '--create', 'topic', 'origin/main');
      p.git('branch', '--delete', 'main');
      p.git('tag', '--message', 'Release', 'v1', p.commit({ new: '' }));
      for (const [key, value] of Object.entries(settings)) p.git('config', key, value);
      const twin = copySandbox(sandbox);
      const outcome = (box, ok) => [
        ok,
        ...['p', 'second'].map((name) => refsOf(box.at(`remotes/${name}.git`))),
      ];
      assert.deepEqual(
        outcome(sandbox, (await push(open(p), {})).ok),
        outcome(twin.sandbox, twin.p.succeeds('push')),
      );
    });
  }

  it("sends a submodule's commits for review too", async () => {
    const { p, s, remote } = withOwnPin();
    const main = remote('s').head;
    s.git('config', 'remote.origin.push', 'HEAD:refs/for/main');
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    assert.deepEqual([remote('s').head, remote('s').git('rev-parse', 'refs/for/main')], [main, s.head]);
  });

  it('blocks a pin that only a fork would have, or has, until Push Anyway', async () => {
    const members = withOwnPin();
    const { p, s, remote } = members;
    fork(members, s, 's');
    const start = remote('p').head;
    assertFails(
      await push(open(p), { submodules: 'on-demand' }),
      /Only fork would have its pin. A clone looks for it at .*s.git/,
    );
    assert.ok(!hasObject(remote('s-fork'), s.head));
    s.git('push', 'fork');
    const { fixes } = assertFails(await push(open(p), {}), /Only fork has its pin/);
    assert.equal(remote('p').head, start);
    assertOk(await push(open(p), fixes.find(({ title }) => /^Push \w+ Anyway$/.test(title)).args));
    assert.deepEqual([remote('p').head, hasObject(remote('s'), s.head)], [p.head, false]);
  });

  it("only warns on the way to one's own fork, and still blocks the way to the shared remote afterwards", async () => {
    const members = withOwnPin();
    const { p, s, remote } = members;
    fork(members, s, 's');
    fork(members, p, 'p');
    assert.match(
      resultFor(assertOk(await push(open(p), { submodules: 'on-demand' })), s).message,
      /Only fork/,
    );
    assert.deepEqual([remote('p-fork').head, remote('s-fork').head], [p.head, s.head]);
    assertFails(await push(open(p), { remote: 'origin' }), /Only fork has its pin/);
  });

  it('does not take a push to another pushurl for one to the shared remote', async () => {
    const { sandbox, p, s } = withOwnPin();
    s.git('config', 'remote.origin.pushurl', sandbox.init('remotes/mine.git', '--bare').path);
    s.git('push');
    assertFails(await push(open(p), {}), /Only origin has its pin/);
  });

  it('asks each URL once', async () => {
    const { sandbox, p, t } = family();
    p.git('submodule', 'add', '../t.git', 'second');
    for (const repo of [t, p.at('second'), p.at('s'), p]) repo.commit({ own: '' });
    const calls = await callsDuring(sandbox, () => push(open(p), { submodules: 'on-demand' }));
    assert.equal(calls.filter(({ args }) => args.includes('ls-remote')).length, 2);
  });

  it("shows a pre-push hook's reason, and offers Pull beside a followed tag", async () => {
    const { p, other } = family();
    p.git('tag', '--message', 'Release', 'v1', p.commit({ own: '' }));
    const hook = writeHook(p, 'pre-push', 'echo The changelog is missing; exit 1');
    assertFails(await push(open(p), {}), /The changelog is missing/);
    rmSync(hook);
    other.push({ theirs: '' });
    p.git('config', 'push.followTags', 'true');
    assert.deepEqual(fixTitles(assertFails(await push(open(p), {}), /that you lack/)), ['Pull']);
  });

  it('keeps a token out of .gitmodules, reports and buttons, which still work', async () => {
    const { sandbox, p, remote } = withOwnPin();
    using server = await serveRemotes(sandbox, { password: 'hunter2' });
    const url = (name) => `${server.url.replace('//', '//user:hunter2@')}/${name}.git`;
    const blocked = await push(open(p), { remote: url('p') });
    const [{ args }] = assertFails(blocked, /unpublished/).fixes;
    // Under that URL, P's server looks like a fork, and S has none.
    const asked = await push(open(p), args);
    assertOk(await push(open(p.at('s')), assertFails(asked, /no fork/).fixes[1].args));
    const pushed = assertOk(await push(open(p), args));
    const added = assertOk(await addSubmodule(open(p), { url: url('t'), path: 'new' }));
    assert.match(resultFor(added, p.at('new')).message, /credentials/);
    assert.doesNotMatch(
      JSON.stringify([blocked, asked, pushed, added, p.staged('.gitmodules'), p.read('.gitmodules')]),
      /hunter2/,
    );
    assert.equal(remote('p').head, p.head);
  });

  for (const [what, arrange] of Object.entries({
    "a vendor's remote named upstream": ({ sandbox, p }) =>
      p.git('remote', 'add', 'upstream', sandbox.path('vendor.git')),
    'a pushurl by another address': ({ sandbox, p }) => {
      symlinkSync('remotes', sandbox.path('alias'));
      p.git('config', 'remote.origin.pushurl', sandbox.path('alias/p.git'));
    },
  })) {
    it(`does not take origin for one's own fork because of ${what}`, async () => {
      const members = withOwnPin();
      fork(members, members.s, 's');
      members.s.git('push', 'fork');
      arrange(members);
      assertFails(await push(open(members.p), {}), /Only fork has its pin/);
    });
  }

  for (const setting of ['pushurl', 'pushInsteadOf']) {
    for (const isAlias of [true, false]) {
      needing('POSIX')(
        `asks the URL again after a ${setting} that leads to ${isAlias ? 'the same repository' : 'a fork'}`,
        async () => {
          const { sandbox, p, s, remote } = withOwnPin();
          const [start, elsewhere] = [remote('p').head, sandbox.path('elsewhere.git')];
          if (isAlias) symlinkSync(remote('s').path, elsewhere);
          else sandbox.init(elsewhere, '--bare');
          if (setting === 'pushurl') s.git('config', 'remote.origin.pushurl', elsewhere);
          else s.git('config', `url.${elsewhere}.pushInsteadOf`, remote('s').path);
          const report = await push(open(p), { submodules: 'on-demand' });
          if (!isAlias) assertFails(report, /Its push went elsewhere/);
          assert.deepEqual([report.ok, remote('p').head], [isAlias, isAlias ? p.head : start]);
        },
      );
    }
  }
});
