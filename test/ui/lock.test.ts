import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { family, hasBranch } from '../support/fixtures';
import { eventually } from '../support/wait';
import { openEditor } from './editor';

describe('A lock file that stops a command', () => {
  it('is removed by its button after a question, unless it has changed meanwhile', async () => {
    const { p } = family();
    const lock = p.write({ '.git/refs/heads/topic.lock': '' }).file('.git/refs/heads/topic.lock');
    const editor = await openEditor(p.path);
    const dialog = editor.page.locator('.monaco-dialog-box', { hasText: 'topic.lock' });
    const failAndClick = async () => {
      await editor.menu(editor.row('p', 'main'), 'Branch', 'Create Branch…');
      await editor.answer('The name of the branch', 'topic');
      await editor.confirmList();
      await editor.notificationButton('Another git process holds', 'Remove Lock…');
      await dialog.waitFor();
    };
    const agree = () => dialog.getByRole('button', { name: 'Remove Lock' }).click();

    await failAndClick();
    p.write({ '.git/refs/heads/topic.lock': p.head });
    await agree();
    await editor.page
      .locator('.notification-toast', { hasText: 'has changed since you were asked' })
      .waitFor();
    assert.ok(existsSync(lock));
    await failAndClick();
    await agree();
    // The command that met the lock goes on by itself.
    await eventually(() => !existsSync(lock) && hasBranch(p, 'topic'));
  });
});
