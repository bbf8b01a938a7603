import assert from 'node:assert/strict';
import { createDemo } from '../../scripts/demo';
import { family, newSandbox, pinOf } from '../support/fixtures';
import { eventually } from '../support/wait';
import { openEditor } from './editor';

describe('Source Control', () => {
  it('goes from an edit two levels down to a push by keyboard alone', async () => {
    const sandbox = newSandbox();
    const app = createDemo(sandbox);
    app.git('pull', '--quiet', '--rebase', '--autostash', '--no-recurse-submodules');
    app.git('submodule', 'update', '--quiet', 'docs');
    const editor = await openEditor(app.path);
    const { keyboard } = editor.page;
    const chord = (key) => keyboard.press('Control+Alt+h').then(() => keyboard.press(key));
    await editor.row('libs/theme').waitFor();
    await editor.jobByKeys("Hide Git's Entries", 'Use One List', "Git's Own Entries");
    await keyboard.press('Control+Shift+g');
    await editor.row('parse.js').waitFor();
    await eventually(async () => (await editor.page.locator('.scm-view .scm-editor').count()) === 1);
    await chord('n');
    await editor.lens('Stage', 0, 1);
    await chord('n');
    await editor.lens('Stage', 0, 3);
    await chord('s');
    await editor.lens('Stage', 0, 2);
    await editor.page.locator('.resource-group', { hasText: 'Staged' }).waitFor();
    await editor.page.locator('.scm-view .monaco-list-row.focused .resource').waitFor();
    await keyboard.press('Control+Shift+g');
    await editor.page.locator('.scm-view .monaco-list:focus').waitFor();
    await keyboard.press('Home');
    await keyboard.press('Enter');
    await editor.page.locator('.scm-editor .monaco-editor.focused').waitFor();
    await keyboard.type('Accept CRLF');
    await editor.screenshot('source-control');
    await keyboard.press('Control+Enter');
    await eventually(() => assert.equal(app.git('log', '-1', '--format=%s'), 'Accept CRLF'));
    await editor.jobByKeys('Push, Force Push', 'Push');
    await editor.notification('unpublished commit').waitFor();
    await editor.notification('Pushing').waitFor({ state: 'detached' });
    await editor.commandByKeys('Notifications: Accept Notification Primary Action');
    await eventually(() => sandbox.at('remotes/app.git').git('rev-parse', 'main') === app.head);
    assert.match(sandbox.clone('app', 'fresh').read('libs/engine/vendor/parser/parse.js'), /split\(\/\\r/);
  });

  it('reads an incoming commit down to its diff, and bumps to a release with the suggested message', async () => {
    const { p, s, other } = family();
    const theirs = other.at('s');
    theirs.git('tag', 'v1.2.0');
    theirs.push({ 's.txt': 'faster\n' }, 'Parse twice as fast');
    theirs.git('tag', 'v1.4.1');
    theirs.git('push', '--quiet', '--tags');
    other.push({}, 'Update s');
    const editor = await openEditor(p.path);
    await editor.viewButton('Fetch');
    await editor.reveal('Incoming', 'Update s');
    await editor.page.locator('.pane-header', { hasText: 'Recovery' }).click();
    await eventually(
      async () => (await editor.reveal('Update s', 's'), editor.row('s', '→').waitFor({ timeout: 2000 })),
    );
    await editor.reveal('s', 'Parse twice as fast', 's.txt');
    await editor.row('s.txt').click();
    await editor.lens('Apply to the File', 0, 1);
    await editor.screenshot('history');

    await editor.job('Bump Outdated', 'Show Outdated Submodules');
    await editor.button(editor.row('s', 'v1.2.0 → v1.4.1'), 'Bump');
    await editor.option('newest release').click();
    await editor.page
      .locator('.monaco-dialog-box', { hasText: 'Parse twice as fast' })
      .getByRole('button', { name: 'Bump' })
      .click();
    await eventually(() => pinOf(p, 's') === theirs.head && s.head === theirs.head);
    await editor.page.keyboard.press('Control+Shift+g');
    await editor.page.locator('.scm-editor', { hasText: /from.v1.2.0.to.v1.4.1/ }).waitFor();
  });
});
