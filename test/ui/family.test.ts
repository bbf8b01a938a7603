import assert from 'node:assert/strict';
import { openCheckout, placeOf } from '../../src/git/repository';
import { Git } from '../../src/process/git';
import { branchStep } from '../../src/recovery/plan';
import { blankRecord } from '../../src/recovery/record';
import { RecordFile } from '../../src/recovery/record-file';
import { assertSound, cloneFresh } from '../support/checks';
import { family, hasBranch, ten } from '../support/fixtures';
import { serveRemotes } from '../support/http';
import { eventually } from '../support/wait';
import { openEditor } from './editor';

describe('The family, by clicks', () => {
  it('goes from edits through review and commit to a blocked push, its fix, and a good clone', async () => {
    const { sandbox, p, s, t, remote } = family();
    p.write({ 's/s.txt': ten.replace('2', 'in S'), 's/t/t.txt': ten.replace('3', 'in T') });
    const editor = await openEditor(p.path);
    await editor.reveal('s', 't');
    await editor.viewButton('Review Changes');
    await editor.lens('Stage', 0, 2);
    await editor.screenshot('review');
    await editor.clickLens('Stage', 1, 2);
    await eventually(() => t.status === 'M  t.txt');

    await editor.button(editor.row('p'), 'Commit');
    await editor.clickLens('Include All Changes');
    await editor.lens('Only What Is Staged', 0, 1);
    await editor.page.keyboard.press('Control+Home');
    await editor.page.keyboard.type('Change both libraries');
    await editor.screenshot('commit');
    await editor.clickLens('Commit in 3 Repositories');
    await editor.row('t', 'pin unpublished').waitFor();
    await editor.row('s', 'pin unpublished').waitFor();
    assert.deepEqual(
      [p, s, t].map((repo) => repo.git('log', '-1', '--format=%B').trim()),
      Array(3).fill('Change both libraries'),
    );

    await editor.button(editor.row('p'), 'Push');
    await editor.notification('unpublished commit').waitFor();
    await editor.notification('Pushing').waitFor({ state: 'detached' });
    await editor.screenshot('push');
    assert.notEqual(remote('p').git('rev-parse', 'main'), p.head);
    await editor.notificationButton('unpublished commit', 'Push Submodules First');
    await eventually(() => remote('p').git('rev-parse', 'main') === p.head);
    assert.match(cloneFresh(sandbox).read('s/t/t.txt'), /in T/);
    await editor.page.locator('.statusbar-item', { hasText: 'all clean' }).waitFor();
  });

  it('creates and switches branches, and adds, moves and removes a submodule', async () => {
    const { p, s, t } = family();
    const editor = await openEditor(p.path);
    await editor.menu(editor.row('p'), 'Branch', 'Create Branch…');
    await editor.answer('name of the branch', 'topic');
    await editor.option('s').waitFor();
    await editor.confirmList();
    await editor.row('s', 'topic').waitFor();
    await editor.button(editor.row('p'), 'Switch Branch');
    await editor.option(/main.*in 3 of 3 repositories/).click();
    await eventually(() =>
      assert.deepEqual(
        [p, s, t].map(({ branch }) => branch),
        ['main', 'main', 'main'],
      ),
    );

    await editor.menu(editor.row('p'), 'Submodule', 'Add Submodule…');
    await editor.answer('Its URL', '../t.git');
    await editor.type('folder to put it in', 's/x');
    await editor.answer('inside the submodule s', 'extra');
    await editor.option('Add extra').click();
    await editor.row('extra', 'at pin').waitFor();
    await editor.menu(editor.row('extra', 'at pin'), 'Submodule', 'Move Submodule…');
    await editor.answer('Its new path', 'libs/extra');
    await editor.row('libs/extra', 'at pin').waitFor();
    assert.deepEqual([p.status, p.read('libs/extra/t.txt')], ['M  .gitmodules\nA  libs/extra', ten]);
    await editor.menu(editor.row('libs/extra', 'at pin'), 'Submodule', 'Remove Submodule');
    await editor.notification('Removed').waitFor();
    assertSound(p);
  });

  it('does nothing for a row that has gone while its menu was open', async () => {
    const { p } = family();
    p.write({ 'p.txt': 'precious\n', 'gone.txt': '' });
    const editor = await openEditor(p.path);
    await editor.row('p.txt').click();
    await editor.lens('Stage', 0, 1);
    await editor.row('gone.txt').click({ button: 'right' });
    await editor.menuItem('Discard Changes').waitFor();
    p.write({ 'gone.txt': undefined });
    await editor.row('gone.txt').waitFor({ state: 'detached' });
    await editor.chooseInMenu('Discard Changes');
    await editor.notification(/nothing was done|Discarded/).waitFor();
    assert.equal(p.read('p.txt'), 'precious\n');
    await editor.screenshot('lost-row');
  });

  it('offers to roll back what a killed process left half done, and cancels a fetch by its button', async () => {
    const { sandbox, p, s } = family();
    const top = await openCheckout({ git: new Git({ path: 'git', env: sandbox.env, log() {} }) }, p.path);
    const file = new RecordFile(top, blankRecord('1-a', placeOf(top), 'Create the branch half'), false);
    await file.write({
      transactions: { 1: [[branchStep(top, 'half', undefined, p.head)]] },
      progress: { 1: 0 },
    });
    p.git('branch', 'half');
    const stalled = [];
    using server = await serveRemotes(sandbox, { gate: (request) => stalled.push(request.socket) });
    server.serve(s, 's');
    const editor = await openEditor(p.path);
    await editor.notificationButton('did not finish', 'Roll Back');
    await eventually(() => !hasBranch(p, 'half'));
    await editor.job('Fetch', 'Fetch All Submodules');
    await eventually(() => stalled.length > 0);
    await editor.notificationButton('Fetching: s', 'Cancel');
    await eventually(() => stalled.every(({ destroyed }) => destroyed));
  });
});
