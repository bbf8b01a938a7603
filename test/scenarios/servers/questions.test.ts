// Questions other than for an account's password or a key's passphrase.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fetch } from '../../../src/operations/fetch';
import { assertFails, assertOk } from '../../support/checks';
import { family, writeHook } from '../../support/fixtures';
import { serveRemotes } from '../../support/http';
import { needing } from '../../support/needs';
import { moveRemotes } from '../../support/servers';
import { scenarios, windowOf } from '../setup';

const all = { mode: 'all' } as const;

scenarios('A client certificate', () => {
  async function served() {
    const { sandbox, p } = family();
    const certify = (name: string, ...options: string[]) => {
      const [key, cert] = [sandbox.path(`${name}.key`), sandbox.path(`${name}.pem`)];
      const request = ['req', '-x509', '-newkey', 'rsa:2048', '-subj', `/CN=${name}`];
      execFileSync('openssl', [...request, '-keyout', key, '-out', cert, ...options], { stdio: 'ignore' });
      return { key, cert };
    };
    const own = certify('server', '-nodes', '-addext', 'subjectAltName=IP:127.0.0.1');
    const client = certify('client', '-passout', 'pass:sesame');
    const [key, cert, ca] = [own.key, own.cert, client.cert].map((file) => readFileSync(file));
    const server = await serveRemotes(sandbox, { tls: { key, cert, ca, requestCert: true } });
    moveRemotes(p, server.url);
    const settings = {
      proxy: '',
      sslCAInfo: own.cert,
      sslCert: client.cert,
      sslKey: client.key,
      sslCertPasswordProtected: 'true',
    };
    for (const [name, value] of Object.entries(settings)) p.git('config', '--global', `http.${name}`, value);
    return Object.assign(server, { p, env: { GIT_SSL_CAINFO: own.cert } });
  }

  needing('openssl')('has its password asked for once', async () => {
    using server = await served();
    const { top, asked, calls } = windowOf(server.p, () => 'sesame', { env: server.env });
    const report = assertOk(await fetch(top, all));
    assert.deepEqual([asked.length, server.counts.repositories.size], [1, 3]);
    assert.doesNotMatch(JSON.stringify([report, calls]), /sesame/);
  });

  for (const [what, answer, message] of [
    ['a wrong', 'wrong', /key/],
    ['a dismissed', undefined, /Signing in to 127.0.0.1.* not answered/],
  ] as const)
    needing('openssl')(
      `stops the fetch after ${what} password, and is asked about again by the next`,
      async () => {
        using server = await served();
        const answers = [answer, 'sesame'];
        const { top, asked } = windowOf(server.p, () => answers.shift(), { env: server.env });
        assertFails(await fetch(top, all), message);
        assert.deepEqual([asked.length, server.counts.repositories.size], [1, 0]);
        assertOk(await fetch(top, all));
      },
    );
});

scenarios("Of ssh's questions", () => {
  for (const [question, times] of [
    ['(me@example.invalid) One-time password: ', 3],
    ["One-time password (OATH) for `me': ", 3],
    ['(me@example.invalid) Password and verification code: ', 3],
    ["me@code.example.invalid's password: ", 1],
    ['(otp@example.invalid) Password: ', 1],
    ['Enter PIN for ED25519-SK key /home/me/code/key: ', 1],
  ] as const)
    needing('POSIX')(`"${question}" is put ${times > 1 ? 'for each login' : 'once'}`, async () => {
      const { sandbox, p } = family();
      // In place of ssh, a script asks and then runs the server's command here.
      const program = writeHook(p, 'login', '"$SSH_ASKPASS" "$QUESTION" >>"$ANSWERS" && exec sh -c "$2"');
      moveRemotes(p, `ssh://127.0.0.1${sandbox.path('remotes')}`);
      const env = {
        GIT_SSH: program,
        GIT_SSH_VARIANT: 'simple',
        QUESTION: question,
        ANSWERS: sandbox.path('answers'),
      };
      let next = 0;
      const { top, asked } = windowOf(p, () => `answer ${next++}`, { env, sharesSsh: () => false });
      assertOk(await fetch(top, all));
      const given = readFileSync(env.ANSWERS, 'utf8').trim().split('\n');
      assert.deepEqual([asked.length, new Set(given).size, given.length], [times, times, 3]);
    });
});
