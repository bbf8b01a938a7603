import assert from 'node:assert/strict';
import { serveRemotes } from '../support/http';
import { needing } from '../support/needs';
import { moveRemotes, names, wideFamily } from '../support/servers';
import { serveSsh } from '../support/ssh';
import { eventually } from '../support/wait';
import { openEditor } from './editor';

describe('Signing in, by clicks', () => {
  const withNews = ({ p, remote }) => {
    for (const name of names) remote(name).git('branch', 'news');
    return () => names.every((name) => p.at(name).succeeds('rev-parse', '--verify', 'origin/news'));
  };

  const fetchAll = async (p) => {
    const editor = await openEditor(p.path);
    await editor.row('m1', 'at pin').waitFor();
    await editor.job('Fetch', 'Fetch All Submodules');
    return editor;
  };

  needing('sshd')('asks once for a host key and a passphrase, with twelve submodules', async () => {
    const members = wideFamily();
    const { sandbox, p } = members;
    const hasArrived = withNews(members);
    using ssh = await serveSsh(sandbox, { passphrase: 'sesame', knowsHost: false });
    moveRemotes(p, ssh.url);
    for (const path of ['', ...names]) p.at(path).git('config', 'core.sshCommand', ssh.command);
    const editor = await fetchAll(p);
    const dialog = editor.page.locator('.monaco-dialog-box', { hasText: 'fingerprint' });
    await dialog.waitFor();
    await editor.screenshot('host key');
    await dialog.getByRole('button', { name: 'Connect' }).click();
    await editor.type('Enter passphrase', 'sesame');
    await editor.screenshot('passphrase');
    await editor.page.keyboard.press('Enter');
    await eventually(hasArrived);
    assert.deepEqual([ssh.logins, ssh.failedLogins], [1, 0]);
  });

  it('asks once for a user name and a password, with twelve submodules', async () => {
    const members = wideFamily();
    const hasArrived = withNews(members);
    using http = await serveRemotes(members.sandbox, { password: 'secret' });
    moveRemotes(members.p, http.url);
    const editor = await fetchAll(members.p);
    for (const [words, answer] of [
      ['Username', 'user'],
      ['Password', 'secret'],
    ]) {
      await editor.quickInput.getByPlaceholder(words).fill(answer);
      await editor.screenshot(words.toLowerCase());
      await editor.page.keyboard.press('Enter');
    }
    await eventually(hasArrived);
    assert.equal(http.counts.failedLogins, 0);
  });
});
