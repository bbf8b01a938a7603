import assert from 'node:assert/strict';
import { assertSound, cloneFresh } from '../support/checks';
import { family, hasObject } from '../support/fixtures';
import { editLine, subjectsOf, tenWith } from '../support/topics';
import { eventually } from '../support/wait';
import { openEditor } from './editor';

describe('A topic from first commit to merge, by clicks', () => {
  it('is committed, rebased through a conflict, amended, force-pushed and merged', async () => {
    const members = family();
    const { sandbox, p, s, t, other, remote } = members;
    const editor = await openEditor(p.path);
    const { page } = editor;
    const commitAll = async (lens: string, message?: string) => {
      await editor.lenses(lens).waitFor();
      if (message) await page.keyboard.type(message);
      await editor.screenshot(lens);
      await editor.clickLens(lens);
      await editor.lenses(lens).waitFor({ state: 'hidden' });
    };
    const isPushed = (branch: string) => eventually(() => remote('p').git('rev-parse', branch) === p.head);

    await editor.menu(editor.row('p', 'main'), 'Branch', 'Create Branch…');
    await editor.answer('The name of the branch', 'topic');
    await editor.confirmList();
    await editor.row('s', 'topic').waitFor();
    for (const [line, text] of [
      [2, 'first'],
      [4, 'second'],
    ] as const) {
      editLine(t, line, text);
      await editor.button(editor.row('p', 'topic'), 'Commit');
      await commitAll('Commit in 3 Repositories', `Write ${text}`);
    }
    await editor.menu(editor.row('p', 'topic'), 'Pull, Push', 'Push');
    await editor.notificationButton('unpublished', 'Push Submodules First');
    await isPushed('topic');

    editLine(other.at('s/t'), 2, 'theirs');
    for (const path of ['s/t', 's', '']) other.at(path).push({}, 'By a colleague');
    await editor.viewButton('Fetch');
    await eventually(() => hasObject(t, other.at('s/t').head));
    await editor.menu(editor.row('p', 'topic'), 'Merge, Rebase', 'Rebase…');
    await editor.option('origin/main').click();
    await editor.row('Rebasing topic', '1 of 2 · 1 conflict').waitFor();
    await page.locator('.statusbar', { hasText: /Continue.*Abort.*1 conflict/ }).waitFor();
    await editor.screenshot('rebase stopped');
    await editor.notificationButton('stopped at a conflict', 'Open Conflict');
    await page.locator('.merge-editor').getByText('Accept Yours, from topic').first().click();
    await editor.screenshot('merge editor');
    await page.getByRole('button', { name: 'Mark as Resolved' }).click();
    await editor.row('Rebasing topic', 'ready to continue').waitFor();
    // By key, since the editor's own Git may resize its item, and so move ours, in the middle of a click.
    await page.locator('.statusbar-item a', { hasText: /Continue/ }).press('Enter');
    await editor.notification('Rebased topic onto origin/main').waitFor();
    await editor.row('Rebasing topic').waitFor({ state: 'hidden' });
    await editor.screenshot('rebased');

    editLine(t, 6, 'third');
    await editor.menu(editor.row('p', 'topic'), 'Commit', 'Amend Last Commit…');
    await editor.clickLens('Include All Changes');
    await editor.lenses('Only What Is Staged').waitFor();
    await commitAll('Amend in 3 Repositories');
    await editor.menu(editor.row('p', 'rewritten'), 'Pull, Push', 'Push (Force)…');
    await page.locator('.monaco-dialog-box').getByRole('button', { name: 'Force Push' }).click();
    await isPushed('topic');

    await editor.button(editor.row('p', 'topic'), 'Switch Branch');
    await editor.option(/^\s*main/).click();
    await editor.menu(editor.row('p', 'main'), 'Merge, Rebase', 'Merge…');
    await editor.option(/^\s*topic/).click();
    await editor.notification('Merged topic into main').waitFor();
    await editor.button(editor.row('p', '↑2'), 'Push');
    await isPushed('main');

    assert.deepEqual(
      [subjectsOf(s).slice(0, 3), t.read('t.txt')],
      [['Write second', 'Write first', 'By a colleague'], tenWith({ 2: 'first', 4: 'second', 6: 'third' })],
    );
    for (const commit of remote('p').git('rev-list', '--all').split('\n'))
      assertSound(cloneFresh(sandbox, commit));
  });
});
