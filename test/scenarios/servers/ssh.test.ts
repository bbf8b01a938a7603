import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { bundle, projectRoot } from '../../../scripts/bundle';
import { clone } from '../../../src/operations/clone';
import { fetch } from '../../../src/operations/fetch';
import { assertFails, assertOk, assertSound } from '../../support/checks';
import { needing } from '../../support/needs';
import { moveRemotes, names, wideFamily } from '../../support/servers';
import { makeKey, serveSsh } from '../../support/ssh';
import { eventually } from '../../support/wait';
import { scenarios, windowOf } from '../setup';

const all = { mode: 'all' } as const;
const background = { unattended: true };

async function served(options = {}) {
  const { sandbox, p } = wideFamily();
  const server = await serveSsh(sandbox, options);
  moveRemotes(p, server.url);
  p.git('config', '--global', 'core.sshCommand', server.command);
  return Object.assign(server, { p });
}

scenarios('Over ssh', () => {
  const it = needing('sshd');

  for (const [sharesSsh, connections] of [
    [true, 1],
    [false, 13],
  ] as const) {
    it(`asks for a passphrase once and fails no login, over ${connections} connections`, async () => {
      using server = await served({ passphrase: 'sesame' });
      const { top, asked, calls } = windowOf(server.p, () => 'sesame', { sharesSsh: () => sharesSsh });
      assertOk(await fetch(top, all));
      assert.deepEqual(
        [asked.length, server.connections, server.logins, server.failedLogins],
        [1, connections, connections, 0],
      );
      assert.doesNotMatch(JSON.stringify(calls), /sesame/);
      await eventually(
        () =>
          server.log().match(/^(Disconnected from user|Connection closed by|Closing connection)/gm)?.length >=
          connections,
      );
    });
  }

  for (const [what, answer] of [
    ['a wrong', 'wrong'],
    ['a dismissed', undefined],
  ]) {
    it(`stops after ${what} passphrase, and leaves the host alone in the background until a sign-in`, async () => {
      using server = await served({ passphrase: 'sesame' });
      const answers = [answer, 'sesame'];
      const { top, asked } = windowOf(server.p, () => answers.shift());
      assertFails(await fetch(top, all), /Signing in to 127.0.0.1/);
      assertFails(await fetch(top, all, background), /Signing in/);
      assert.deepEqual([asked.length, server.connections], [1, 1]);
      assertOk(await fetch(top, all));
      assertFails(await fetch(top, all, background), /background fetch never/);
      assert.deepEqual([asked.length, server.connections, server.failedLogins], [2, 3, 0]);
    });
  }

  it('asks about a host key once, whatever the answer', async () => {
    using server = await served({ knowsHost: false });
    const answers = ['no', 'yes'];
    const { top, asked } = windowOf(server.p, () => answers.shift());
    assertFails(await fetch(top, all), /host key was not accepted/);
    assert.deepEqual([server.connections, readFileSync(server.at('known'), 'utf8')], [1, '']);
    assertOk(await fetch(top, all));
    assert.deepEqual([asked.length, server.failedLogins], [2, 0]);
  });

  needing('sshd as root')(
    'asks for the password of an account without a key, and tries a wrong one once',
    async () => {
      using server = await served({ password: 'secret' });
      server.p.git('config', '--global', 'core.sshCommand', `ssh -F ${server.at('keyless')}`);
      const answers = [undefined, 'wrong', 'secret'];
      const { top, asked } = windowOf(server.p, () => answers.shift(), { sharesSsh: () => false });
      assertFails(await fetch(top, all), /not answered/);
      assertFails(await fetch(top, all), /refused the answer/);
      assertOk(await fetch(top, all));
      assert.deepEqual([asked.length, server.logins, server.failedLogins], [3, 13, 1]);
    },
  );

  for (const [limit, sharesSsh] of [
    ['MaxStartups 2', false],
    ['MaxSessions 2', true],
  ] as const) {
    it(`brings everything from a server with ${limit}`, async () => {
      using server = await served({ settings: [limit] });
      const { top } = windowOf(server.p, assert.fail, { sharesSsh: () => sharesSsh });
      for (const name of names) server.p.at(`../remotes/${name}.git`).git('branch', 'news');
      assertOk(await fetch(top, all));
      for (const name of names) server.p.at(name).git('rev-parse', 'origin/news');
    });
  }

  it('gives a repository with its own key its own connection, and its refusal to no other', async () => {
    using server = await served();
    const own = makeKey(server.at('own'));
    server.authorise(own);
    const use = (name, key) =>
      server.p
        .at(name)
        .git(
          'config',
          'core.sshCommand',
          `ssh -F ${server.at('keyless')} -o PasswordAuthentication=no -i ${key}`,
        );
    use('m1', makeKey(server.at('stranger')));
    use('m2', own);
    const { results } = await fetch(windowOf(server.p, assert.fail).top, all);
    assert.deepEqual(
      results.filter(({ outcome }) => outcome === 'failed').map(({ repository }) => basename(repository)),
      ['m1'],
    );
    assert.deepEqual(
      [server.logins, new Set(server.log().match(/(?<=^Accepted publickey .*)SHA256:\S+/gm)).size],
      [2, 2],
    );
  });

  it("shares through a jump host, but not against the user's set-up, nor through a wrapper", async () => {
    using server = await served();
    const { p, url, at } = server;
    const loginsOf = async (env = {}) => {
      const before = server.logins;
      assertOk(await fetch(windowOf(p, assert.fail, { env }).top, all));
      return server.logins - before;
    };
    appendFileSync(at('client'), `Host jump\nHostName 127.0.0.1\nPort ${new URL(url).port}\n`);
    assert.equal(await loginsOf({ GIT_SSH_COMMAND: `${server.command} -J jump` }), 4);
    // A name may look like an option.
    copyFileSync(at('client'), at('my-Firm'));
    assert.equal(await loginsOf({ GIT_SSH_COMMAND: `ssh -F ${at('my-Firm')}` }), 1);
    p.git('config', '--global', '--unset', 'core.sshCommand');
    writeFileSync(at('wrapper'), `#!/bin/sh\nexec ${server.command} "$@"\n`, { mode: 0o755 });
    assert.equal(await loginsOf({ GIT_SSH: at('wrapper') }), 13);
    appendFileSync(at('client'), 'Host *\nControlMaster no\n');
    assert.equal(await loginsOf({ GIT_SSH_COMMAND: server.command }), 13);
  });

  it('tries a jump host that refuses the key once, and gives its reason', async () => {
    using server = await served({ settings: ['PasswordAuthentication no'] });
    appendFileSync(server.at('keyless'), `Host jump\nHostName 127.0.0.1\nPort ${new URL(server.url).port}\n`);
    const env = { GIT_SSH_COMMAND: `ssh -F ${server.at('keyless')} -J jump` };
    assertFails(await fetch(windowOf(server.p, assert.fail, { env }).top, all), /Permission denied/);
    assert.equal(server.connections, 1);
  });

  it('clones with the key that includeIf picks for the new folder', async () => {
    using server = await served({ settings: ['PasswordAuthentication no'] });
    const { sandbox } = server.p;
    server.p.git('config', '--global', 'core.sshCommand', `ssh -F ${server.at('keyless')}`);
    server.p.git('config', '--file', sandbox.path('firm.gitconfig'), 'core.sshCommand', server.command);
    server.p.git(
      'config',
      '--global',
      `includeIf.gitdir:${sandbox.path('firm')}/.path`,
      sandbox.path('firm.gitconfig'),
    );
    const request = { url: `${server.url}/p.git`, directory: sandbox.path('firm/p') };
    assertOk(await clone(windowOf(server.p, assert.fail).top, request));
    assertSound(sandbox.at('firm/p'));
  });

  it('keeps its socket private, and leaves no master when the window dies', async () => {
    using server = await served();
    const { p } = server;
    p.at('m1').git('config', 'remote.origin.uploadpack', `touch ${server.at('stalled')}; cat >/dev/null #`);
    const script = join(projectRoot, 'out/fetching.js');
    await bundle('test/scenarios/servers/fetching.ts', script);
    const window = spawn(process.execPath, [script, p.path], { env: p.sandbox.env, detached: true });
    let output = '';
    window.stdout.on('data', (chunk) => (output += chunk));
    await eventually(() => existsSync(server.at('stalled')) && output.endsWith('\n'));
    const folder = /ControlPath=(\S+)\//.exec(output)[1];
    assert.deepEqual([statSync(folder).mode & 0o777, readdirSync(folder).length], [0o700, 1]);
    process.kill(-window.pid, 'SIGKILL');
    await eventually(
      () =>
        !existsSync(folder) &&
        /^(Disconnected from user|Connection closed by|Closing connection)/m.test(server.log()),
      30,
    );
    rmSync(dirname(/^\S+/.exec(output)[0]), { recursive: true });
  });

  it('goes on to the next key after an empty passphrase', async () => {
    using server = await served();
    const old = makeKey(server.at('old'), 'forgotten');
    server.authorise(old);
    server.p.git('config', '--global', 'core.sshCommand', `${server.command} -i ${old}`);
    const { top, asked } = windowOf(server.p, () => '', { sharesSsh: () => false });
    assertOk(await fetch(top, all));
    assert.deepEqual([asked.length, server.failedLogins], [1, 0]);
  });

  it('explains a host key that has changed', async () => {
    using server = await served();
    const other = readFileSync(`${makeKey(server.at('other'))}.pub`, 'utf8');
    writeFileSync(server.at('known'), readFileSync(server.at('known'), 'utf8').replace(/ .*/s, ` ${other}`));
    assertFails(await fetch(windowOf(server.p, assert.fail).top, all), /not the one in your known_hosts/);
    assert.equal(server.connections, 1);
  });
});
