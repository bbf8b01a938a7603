import assert from 'node:assert/strict';
import { assertSound } from '../support/checks';
import { pinOf } from '../support/fixtures';
import {
  editLine,
  fileAt,
  onTopic,
  ownSubjects,
  patched,
  proposed,
  subjectsOf,
  tenWith,
} from '../support/topics';
import { openEditor } from './editor';

describe('Rewriting commits, by clicks', () => {
  it('splits a commit by a hunk two levels down, and absorbs a change into each part', async () => {
    const members = onTopic();
    const { p, s, t } = members;
    editLine(t, 2, 'retry');
    s.git('mv', 's.txt', 'net.txt');
    p.write({ 'notes.md': 'Retries\n' });
    members.work(8, 'timeout', 'Add a timeout');
    const editor = await openEditor(p.path);

    await editor.menu(editor.row('Add a timeout'), 'Split…');
    await editor.option('+ retry').click();
    await editor.option('notes.md').click();
    await editor.screenshot('split');
    await editor.confirmList();
    await editor.answer('The message of the new commit', 'Retry');
    await editor.notification('Split "Retry" off "Add a timeout"').waitFor();
    await editor.row('Retry').waitFor();

    t.write({ 't.txt': tenWith({ 2: 'retry twice', 5: 'unrelated', 8: 'long timeout' }) });
    await editor.menu(editor.row('p', 'topic'), 'Commit', 'Absorb Changes…');
    await editor.agree('Absorb 2 hunks', 'Absorb');
    await editor.notification('Absorbed 2 hunks').waitFor();
    await editor.screenshot('absorbed');
    for (const repo of [p, s, t]) assert.deepEqual(ownSubjects(repo), ['Retry', 'Add a timeout']);
    assert.deepEqual(
      [fileAt(members, 'HEAD~'), fileAt(members, 'HEAD')],
      [tenWith({ 2: 'retry twice' }), tenWith({ 2: 'retry twice', 8: 'long timeout' })],
    );
  });

  it('re-pins when a fetch brings the squashed pull request', async () => {
    const members = proposed();
    const { p, s } = members;
    const landing = members.land('squash');
    const editor = await openEditor(p.path);
    await editor.row('p', 'topic').waitFor();
    await editor.job('Fetch', 'Fetch All Submodules');
    await editor.notification('has taken your work').waitFor();
    await editor.screenshot('re-pin offered');
    await editor.notificationButton('has taken your work', 'Re-pin');
    await editor.notification('Re-pinned s/t').waitFor();
    await editor.screenshot('re-pinned');
    assert.equal(pinOf(s, 't', pinOf(p, 's', 'HEAD~')), landing);
    assertSound(p);
  });

  it('bumps a patched library through a conflict', async () => {
    const { p, s, t } = patched({ 2: 'released' });
    const editor = await openEditor(p.path);
    const { page } = editor;
    await editor.reveal('s', 't');
    await editor.menu(editor.row('t'), 'Pin', 'Bump…');
    await editor.option('v2.0').click();
    await editor.agree('2 commits of yours', 'Bump and Replay');
    await page.locator('.statusbar', { hasText: /Continue.*Abort.*1 conflict/ }).waitFor();
    await editor.screenshot('bump stopped');
    await editor.notificationButton('stopped at a conflict', 'Open Conflict');
    await page.locator('.merge-editor').getByText('Accept Yours').first().click();
    await editor.screenshot('bump merge editor');
    await page.getByRole('button', { name: 'Mark as Resolved' }).click();
    await editor.row('Bump t to v2.0', 'ready to continue').waitFor();
    await page.locator('.statusbar-item a', { hasText: /Continue/ }).press('Enter');
    await editor.notification('Bumped t to v2.0').waitFor();
    await editor.row('Bump t to v2.0', 'ready to continue').waitFor({ state: 'hidden' });
    await editor.screenshot('bumped');
    assert.deepEqual([subjectsOf(t, 'v2.0..'), t.branch, pinOf(s, 't')], [['B', 'A'], 'topic', t.head]);
  });
});
