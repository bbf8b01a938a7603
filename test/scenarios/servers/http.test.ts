import assert from 'node:assert/strict';
import { basename } from 'node:path';
import { clone } from '../../../src/operations/clone';
import { commit } from '../../../src/operations/commit';
import { fetch } from '../../../src/operations/fetch';
import { stage } from '../../../src/operations/hunks/stage';
import { push } from '../../../src/operations/push';
import { update } from '../../../src/operations/update';
import { assertFails, assertOk, isInSomeFile, resultFor } from '../../support/checks';
import { family, publishBump } from '../../support/fixtures';
import { refuse, serveRemotes } from '../../support/http';
import { moveRemotes, wideFamily } from '../../support/servers';
import { eventually } from '../../support/wait';
import { fileIn, open, programOf, scenarios, signingInWith, windowOf } from '../setup';

const all = { mode: 'all' } as const;
const failedIn = ({ results }) =>
  results.filter(({ outcome }) => outcome === 'failed').map(({ repository }) => basename(repository));

async function served(options = {}) {
  const { sandbox, p } = wideFamily();
  const server = await serveRemotes(sandbox, options);
  moveRemotes(p, server.url);
  return Object.assign(server, { p });
}

scenarios('Over HTTP', () => {
  it('asks once in each operation, and leaves the password nowhere', async () => {
    using server = await served({ password: 'hunter2' });
    const { top, asked, calls } = windowOf(server.p, signingInWith('hunter2'));
    const report = assertOk(await fetch(top, all));
    assert.deepEqual([asked.length, server.counts.repositories.size, server.counts.failedLogins], [2, 13, 0]);
    assert.doesNotMatch(JSON.stringify([report, calls]), /hunter2/);
    assert.ok(!isInSomeFile(server.p.sandbox.root, 'hunter2'));
    assertOk(await fetch(top, {}));
    assert.equal(asked.length, 4);
  });

  it('lets a credential helper store the answer, and then asks no more', async () => {
    using server = await served({ password: 'secret' });
    server.p.git(
      'config',
      '--global',
      'credential.helper',
      `store --file ${server.p.sandbox.path('stored')}`,
    );
    const { top, asked } = windowOf(server.p, signingInWith('secret'));
    assertOk(await fetch(top, all));
    assertOk(await fetch(top, all, { unattended: true }));
    assert.equal(asked.length, 2);
  });

  it('gives an answer only to the host that it was typed for', async () => {
    using server = await served({ password: 'first' });
    using second = await serveRemotes(server.p.sandbox, { password: 'second' });
    for (const name of ['m3', 'm4']) second.serve(server.p.at(name), name);
    const { top, asked } = windowOf(server.p, (question) =>
      signingInWith(question.includes(`:${new URL(second.url).port}'`) ? 'second' : 'first')(question),
    );
    assertOk(await fetch(top, all));
    assert.deepEqual([asked.length, server.counts.failedLogins, second.counts.failedLogins], [4, 0, 0]);
  });

  for (const [what, answer, failedLogins] of [
    ['a wrong password', signingInWith('wrong'), 1],
    ['a dismissed prompt', () => undefined, 0],
    ['an expired password from a helper', assert.fail, 1],
  ] as const) {
    for (const isPublic of [false, true]) {
      it(`tries ${what} once${isPublic ? ', behind a public parent' : ''}, and not in the background`, async () => {
        using server = await served({
          password: 'secret',
          guards: (path) => !isPublic || !path.startsWith('/p.git'),
        });
        if (what.includes('helper'))
          server.p.git(
            'config',
            '--global',
            'credential.helper',
            '!f() { echo username=user; echo password=old; }; f',
          );
        const { top, asked } = windowOf(server.p, answer);
        assertFails(await fetch(top, all), /Signing in to 127.0.0.1/);
        assert.equal(server.counts.repositories.size === 1, !isPublic);
        server.counts.repositories.clear();
        assertFails(await fetch(top, all, { unattended: true }), /Signing in/);
        assert.deepEqual(
          [server.counts.failedLogins, server.counts.repositories.size, asked.length <= 2],
          [failedLogins, 0, true],
        );
      });
    }
  }

  it('fails only the repository that refuses', async () => {
    using server = await served({
      password: 'secret',
      gate: (request, response) => request.url.startsWith('/m1.git') && refuse(response),
    });
    const { top, asked } = windowOf(server.p, signingInWith('secret'));
    assert.deepEqual([failedIn(await fetch(top, all)), asked.length], [['m1'], 2]);
  });

  it('lets another go ahead after a repository has refused the first sign-in', async () => {
    using server = await served({
      password: 'secret',
      gate: (request, response) => request.url.startsWith('/m1.git') && refuse(response),
    });
    const { p } = server;
    p.git('remote', 'set-url', 'origin', p.sandbox.path('remotes/p.git'));
    const { top } = windowOf(p, signingInWith('secret'));
    assertFails(await fetch({ ...open(p.at('m1')), git: top.git }, {}), /refused the user name and password/);
    assert.deepEqual(failedIn(await fetch(top, all)), ['m1']);
  });

  it('tries a host that answers 429 with one repository, three times', async () => {
    let requests = 0;
    using server = await served({ gate: (_, response) => (requests++, response.writeHead(429).end()) });
    assertFails(await fetch(open(server.p), all), /is busy/);
    assert.deepEqual([requests, server.counts.repositories.size], [3, 1]);
  });

  it('tries again after a 503 or a dropped connection', async () => {
    const mishaps = {
      '/m1.git': (response) => response.writeHead(503).end(),
      '/m2.git': (response) => response.destroy(),
    };
    const gate = (request, response) => {
      const name = /^\/\w+\.git/.exec(request.url)[0];
      return mishaps[name]?.(response) && delete mishaps[name];
    };
    using server = await served({ gate });
    assertOk(await fetch(open(server.p), all));
    assert.deepEqual(mishaps, {});
  });

  it('names a stalled server, which holds up no hunk, commit or push, and can be cancelled', async () => {
    const { sandbox, p, s, other } = family();
    const stalled = [];
    using server = await serveRemotes(sandbox, { gate: (request) => stalled.push(request.socket) });
    publishBump(other);
    p.git('pull', '--no-recurse-submodules');
    server.serve(s, 's');
    const [cancelling, messages] = [new AbortController(), []];
    const context = { signal: cancelling.signal, progress: (message) => messages.push(message) };
    const waiting = [update(open(p), {}, context), fetch(open(p), all, { ...context, unattended: true })];
    await eventually(
      () =>
        stalled.length === 2 &&
        messages.some((message) => message.startsWith(`s, waiting for ${new URL(server.url).host}`)),
    );
    assertOk(await stage(fileIn(p.write({ 'p.txt': 'edit' }), 'p.txt'), { line: 1 }));
    assertOk(await commit(open(p), { message: 'Meanwhile' }));
    assertOk(await push(open(p), {}));
    assertOk(await fetch(open(p), { mode: 'none' }));
    cancelling.abort();
    for (const report of await Promise.all(waiting)) assertFails(report, /Cancelled/);
    await eventually(() => stalled.every(({ destroyed }) => destroyed));
  });

  it("shows a download's percentage, and keeps git's counters out of reports", async () => {
    const { sandbox, other } = family();
    other.push(Object.fromEntries(Array.from({ length: 150 }, (_, at) => [`f${at}`, String(at)])));
    using server = await serveRemotes(sandbox);
    const messages = [];
    const request = { url: `${server.url}/p.git`, directory: sandbox.path('clone') };
    assertOk(await clone(programOf(sandbox), request, { progress: (message) => messages.push(message) }));
    assert.match(messages.join('\n'), /^clone \d+%/m);
    const made = sandbox.at('clone');
    made.commit({ new: '' });
    assert.equal(resultFor(assertOk(await push(open(made), {})), made).output, undefined);
  });

  it('keeps a stored password that only one repository refuses', async () => {
    using server = await served({
      password: 'secret',
      gate: (request, response) => request.url.startsWith('/m1.git') && refuse(response),
    });
    const home = server.p.sandbox
      .at('.')
      .write({ stored: `${server.url.replace('//', '//user:secret@')}\n` });
    server.p.git('config', '--global', 'credential.helper', `store --file ${home.file('stored')}`);
    assert.deepEqual(failedIn(await fetch(windowOf(server.p, assert.fail).top, all)), ['m1']);
    assert.match(home.read('stored'), /user:secret@/);
  });

  it('tries a wrong password once where the server answers it with 403', async () => {
    let tries = 0;
    using server = await served({
      password: 'secret',
      gate: ({ headers }, response) => headers.authorization && (tries++, response.writeHead(403).end()),
    });
    assertFails(await fetch(windowOf(server.p, signingInWith('wrong')).top, all), /It answered 403/);
    assert.equal(tries, 1);
  });

  for (const path of ['', 'm5']) {
    it(`asks for the password once if only the URL of ${path || 'the parent'} names the user`, async () => {
      using server = await served({ password: 'secret' });
      server.p
        .at(path)
        .git('remote', 'set-url', 'origin', `${server.url.replace('//', '//user@')}/${path || 'p'}.git`);
      const { top, asked } = windowOf(server.p, signingInWith('secret'));
      assertOk(await fetch(top, all));
      assert.equal(asked.filter((question) => question.startsWith('Password')).length, 1);
    });
  }

  it('keeps the tokens of repositories apart with credential.useHttpPath, and takes an empty password', async () => {
    const nameIn = (url) => /(\w+)\.git/.exec(url)[1];
    const strays = [];
    using server = await served({
      gate({ url, headers: { authorization } }, response) {
        if (authorization === `Basic ${btoa(`${nameIn(url)}:`)}`) return false;
        if (authorization) strays.push(url);
        return refuse(response);
      },
    });
    server.p.git('config', '--global', 'credential.useHttpPath', 'true');
    const { top } = windowOf(server.p, (question) =>
      question.startsWith('Username') ? nameIn(question) : '',
    );
    assertOk(await fetch(top, all));
    assert.deepEqual(strays, []);
  });

  it('names an askpass program that is missing', async () => {
    using server = await served({ password: 'secret' });
    const { top } = windowOf(server.p, assert.fail, { env: { GIT_ASKPASS: '/no/such/askpass' } });
    assertFails(await fetch(top, all), /\/no\/such\/askpass does not exist/);
  });
});
