import assert from 'node:assert/strict';
import { assertSound, snapshot } from '../support/checks';
import { editLine, fileAt, onTopic, subjectsOf, tenWith } from '../support/topics';
import { eventually } from '../support/wait';
import { openEditor } from './editor';
import type { Window } from './window';

const own = (repo) => subjectsOf(repo, 'origin/main..').reverse();

function listIn({ page }: Window) {
  const frame = page.frameLocator('iframe.webview').frameLocator('#active-frame');
  const row = (subject: string) => frame.getByRole('row').filter({ hasText: subject });
  return {
    frame,
    row,
    box: frame.getByRole('textbox', { name: 'Commit message' }),
    button: (name: string) => frame.getByRole('button', { name, exact: true }),
    async press(subject: string, name: string) {
      await row(subject).hover();
      await row(subject).getByRole('button', { name }).click();
    },
    shows: (...subjects: string[]) =>
      eventually(async () =>
        assert.deepEqual(await frame.locator('.result .subject').allInnerTexts(), subjects),
      ),
  };
}

const isClosed = ({ page }: Window) =>
  page.locator('.tab', { hasText: 'Edit Commits' }).waitFor({ state: 'hidden' });

describe('Edit Commits, by clicks', () => {
  it('rewords, reorders, squashes and drops at three levels, through a conflict, and is undone', async () => {
    const members = onTopic();
    const { p, s, t, work } = members;
    work(2, 'log', 'Add logging');
    work(2, 'retry', 'Retry uploads');
    work(5, 'limit', 'Limit the <b>size</b>');
    editLine(p, 1, 'docs');
    work(8, 'docs', 'Describe it');
    work(10, 'typo', 'Mend a typo');
    // The editor's own Git writes to the config.
    const look = () => snapshot(p).map(({ status, refs }) => [status, refs]);
    const before = look();
    const editor = await openEditor(p.path);
    const { keyboard, mouse } = editor.page;
    const list = listIn(editor);

    await editor.menu(editor.row('p', 'topic'), 'Commit', 'Edit Commits…');
    await list.frame.getByText('5 commits since origin/main').waitFor();
    assert.deepEqual(await list.row('Retry').locator('.chip').allInnerTexts(), ['p', 's', 's/t']);
    assert.equal(await list.button('Apply').isDisabled(), true);
    await list.press('Add logging', 'Drop');
    await list.row('Retry').getByText('May conflict in s/t/t.txt').waitFor();
    await list.row('Retry').locator('.subject').dblclick();
    await list.box.clear();
    await keyboard.type('Retry failed uploads\n\nServers drop some.');
    await keyboard.press('Escape');

    const [from, to] = [await list.row('Describe').boundingBox(), await list.row('Limit').boundingBox()];
    await mouse.move(from.x + 12, from.y + 14);
    await mouse.down();
    await mouse.move(to.x + 12, to.y + 14, { steps: 4 });
    await mouse.up();
    await list.shows('Retry failed uploads', 'Describe it', 'Limit the <b>size</b>', 'Mend a typo');
    for (const key of ['End', 'd', 'Control+z', 'Alt+ArrowUp', 's']) await keyboard.press(key);
    const subjects = ['Retry failed uploads', 'Describe it', 'Limit the <b>size</b>'];
    await list.shows(...subjects);
    await list.press('Retry', 'Reword');
    await editor.screenshot('edit commits');
    assert.deepEqual(look(), before);

    await list.button('Apply').click();
    await list.button('Abort').click();
    await list.button('Apply').click({ trial: true });
    assert.deepEqual(look(), before);
    await list.button('Apply').click();
    await list.button('Continue').waitFor();
    await editor.screenshot('edit commits stopped');
    await editor.notificationButton('conflict', 'Open Conflict');
    await editor.page
      .locator('.merge-editor')
      .getByText(/Accept Yours/)
      .first()
      .click();
    await editor.page.getByRole('button', { name: 'Mark as Resolved' }).click();
    await editor.row('Edit 5 commits of topic', 'ready to continue').waitFor();
    await list.button('Continue').click();
    await editor.notification('Edited 5 commits of topic').waitFor();
    await isClosed(editor);
    for (const repo of [p, s, t])
      assert.deepEqual(
        [repo.branch, repo.git('log', '--reverse', '--format=%B', 'origin/main..').trim().split(/\n+/)],
        ['topic', [subjects[0], 'Servers drop some.', subjects[1], 'Mend a typo', subjects[2]]],
      );
    assert.deepEqual(
      ['HEAD~2', 'HEAD~', 'HEAD'].map((commit) => fileAt(members, commit)),
      [{}, { 8: 'docs', 10: 'typo' }, { 5: 'limit', 8: 'docs', 10: 'typo' }].map((more) =>
        tenWith({ 2: 'retry', ...more }),
      ),
    );
    assertSound(p);

    await editor.button(editor.row('Edit 5 commits of topic'), 'Undo');
    await editor.row('Undo: Edit 5 commits of topic').waitFor();
    await eventually(() => assert.deepEqual(look(), before));
  });

  it('starts in History, and keeps a message through a changed branch, a restart and a refusal', async () => {
    const { p, s, t, work } = onTopic();
    work(2, 'a', 'First');
    for (const repo of [t, s, p]) repo.git('push', '--quiet', '--recurse-submodules=no', 'origin', 'topic');
    work(5, 'b', 'Second');
    const editor = await openEditor(p.path);
    const { page } = editor;
    const list = listIn(editor);

    await editor.menu(editor.row('Second'), 'Reword…');
    await list.frame.locator('textarea:focus').waitFor();
    await page.keyboard.type(' thoughts');
    await list.shows('First', 'Second thoughts');
    p.git('commit', '--quiet', '--amend', '--message=Amended');
    await list.button('Reload').waitFor();
    assert.equal(await list.button('Apply').isDisabled(), true);

    await Promise.all([page.waitForEvent('load'), editor.commandByKeys('Developer: Reload Window')]);
    await list.shows('First', 'Second thoughts');
    await list.button('Reload').click();
    await list.shows('First', 'Amended');
    await editor.screenshot('edit commits reloaded');
    await list.button('Change…').click();
    await editor.quickInput.locator('.monaco-list-row', { hasText: 'back' }).last().click();
    await list.frame.getByText('from the very first').waitFor();
    await list.row('published').last().locator('.subject').click();
    await list.button('Use for the Chosen Commit').click();
    await page.keyboard.press('Control+Enter');
    await editor.notification('is published').waitFor();
    assert.deepEqual(own(p), ['First', 'Amended']);
    await editor.notificationButton('is published', 'Rewrite Anyway');
    await isClosed(editor);
    assert.deepEqual([p, s, t].map(own), [
      ['Second thoughts', 'Amended'],
      ['Second thoughts', 'Second'],
      ['Second thoughts', 'Second'],
    ]);

    await editor.reveal('Amended', 's', 'Second');
    await editor.menu(editor.row('Second'), 'Drop');
    await page
      .locator('.monaco-dialog-box')
      .getByRole('button', { name: 'Edit in p…' })
      .click({ trial: true });
    await editor.screenshot('edit commits of a submodule');
    await page.locator('.monaco-dialog-box').getByRole('button', { name: 'Edit in p…' }).click();
    await list.shows('Second thoughts');
    await list.button('Reset').click();
    await list.shows('Second thoughts', 'Amended');
    await editor.menu(editor.row('Amended'), 'Squash with Previous');
    await editor.notification('Squashed').waitFor();
    assert.deepEqual([own(p), t.read('t.txt')], [['Second thoughts'], tenWith({ 2: 'a', 5: 'b' })]);
    assertSound(p);
  });
});
