import assert from 'node:assert/strict';
import { diverged, tenWith } from '../support/topics';
import { eventually } from '../support/wait';
import { openEditor } from './editor';

describe('The merge editor, with auto-save on', () => {
  it('saves the base text, which Continue does not stage', async () => {
    const { p, t } = diverged(2);
    const editor = await openEditor(p.path);
    const { page } = editor;
    await editor.menu(editor.row('p', 'topic'), 'Merge, Rebase', 'Merge…');
    await editor.option('origin/main').click();
    await editor.notificationButton('stopped at a conflict', 'Open Conflict');
    await eventually(() => t.read('t.txt') === tenWith({ 4: 'second' }));

    await editor.notification('stopped at a conflict').waitFor({ state: 'hidden' });
    await page.locator('.statusbar-item a', { hasText: /Continue/ }).press('Enter');
    await editor.notification('stopped at a conflict').waitFor();
    assert.equal(t.status, 'UU t.txt');
  });
});
