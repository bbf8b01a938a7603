import assert from 'node:assert/strict';
import { serveRemotes } from '../support/http';
import { moveRemotes, names, needing, wideFamily } from '../support/servers';
import { serveSsh } from '../support/ssh';
import { eventually } from '../support/wait';
import { openEditor } from './editor';

describe('Signing in, by clicks', () => {
  const withNews = ({ p, remote }) => {
    for (const name of names) remote(name).git('branch', 'news');
    return () => names.every((name) => p.at(name).succeeds('rev-parse', '--verify', 'origin/news'));
  };

  needing('sshd')(
    'asks once for a host key and a passphrase, and once for a password, with twelve submodules',
    async () => {
      const members = wideFamily();
      const { sandbox, p } = members;
      const hasArrived = withNews(members);
      using ssh = await serveSsh(sandbox, { passphrase: 'sesame', knowsHost: false });
      using http = await serveRemotes(sandbox, { password: 'secret' });
      moveRemotes(p, ssh.url);
      for (const path of ['', ...names]) p.at(path).git('config', 'core.sshCommand', ssh.command);
      for (const name of names.slice(6)) http.serve(p.at(name), name);
      const editor = await openEditor(p.path);
      await editor.row('m1', 'at pin').waitFor();

      await editor.command('Superproject: Fetch All Submodules');
      const dialog = editor.page.locator('.monaco-dialog-box', { hasText: 'fingerprint' });
      await dialog.waitFor();
      await editor.screenshot('host key');
      await dialog.getByRole('button', { name: 'Connect' }).click();
      await editor.type('Enter passphrase', 'sesame');
      await editor.screenshot('passphrase');
      await editor.page.keyboard.press('Enter');
      for (const [words, answer] of [
        ['Username', 'user'],
        ['Password', 'secret'],
      ]) {
        await editor.quickInput.getByPlaceholder(words).fill(answer);
        await editor.page.keyboard.press('Enter');
      }
      await eventually(hasArrived);
      assert.deepEqual([ssh.logins, ssh.failedLogins, http.counts.failedLogins], [1, 0, 0]);
    },
  );
});
