// What a new user meets, on a fresh profile.
import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';
import { createDemo } from '../../scripts/demo';
import { family, newSandbox, onMain, ten, writeHook } from '../support/fixtures';
import { tenWith } from '../support/topics';
import { eventually } from '../support/wait';
import { openEditor, openOwnEditor, withSettings } from './editor';
import type { Window } from './window';

const subjectOf = (repo) => repo.git('log', '-1', '--format=%s');
const boxesIn = ({ page }: Window) => page.locator('.scm-view .scm-editor');

async function useOneList(editor: Window) {
  await editor.showSourceControl();
  await editor.page.getByRole('button', { name: 'Use One List' }).waitFor();
  await editor.screenshot('offer');
  await editor.page.getByRole('button', { name: 'Use One List' }).click();
  await eventually(async () => (await boxesIn(editor).count()) === 1);
  await editor.page.locator('.sidebar .composite.title').getByText('Commit', { exact: true }).waitFor();
}

async function commitFromBox(editor: Window, message: string) {
  await boxesIn(editor).filter({ hasText: 'Message for' }).click();
  await editor.page.keyboard.type(message);
  await editor.page.locator('.sidebar .composite.title').getByText('Commit', { exact: true }).click();
}

describe('The first hour', () => {
  it('gets one list after one decision, commits past a hook, and goes back with one click', async () => {
    const app = createDemo(newSandbox());
    writeHook(app, 'pre-commit', 'echo "> app@1.0.0 lint"; echo "main.js:1 error: no console"; exit 1');
    const editor = await openEditor(app.path);
    await useOneList(editor);
    await editor.screenshot('one list');
    await commitFromBox(editor, 'Greet the world');
    await editor.agree('Nothing is staged', 'Commit All');
    await editor.notification('the pre-commit hook refused: main.js:1 error: no console').waitFor();
    await editor.screenshot('hook refused');
    await editor.notificationButton('hook refused', 'Skip Hooks');
    await eventually(() => assert.deepEqual([subjectOf(app), app.status], ['Greet the world', '']));

    await editor.page
      .locator('.sidebar .composite.title')
      .getByLabel(/More Actions/)
      .click();
    await editor.menuItem("Show Git's Entries").waitFor();
    await editor.screenshot('source control menu');
    await editor.chooseInMenu("Show Git's Entries");
    await eventually(async () => (await boxesIn(editor).count()) > 1);
  });

  it("tells someone who keeps Git's entries what its button has left behind", async () => {
    const { p, s } = family();
    for (const repo of [p, s]) repo.write({ new: '' }).git('add', 'new');
    const editor = await openEditor(p.path);
    await editor.row('s', 'changed').waitFor();
    await editor.command("Superproject: Hide Git's Entries");
    await editor.option("Keep Git's Entry for the Top").click();
    await editor.showSourceControl();
    await eventually(async () => (await boxesIn(editor).count()) === 2);
    await boxesIn(editor).filter({ hasText: 'to commit' }).click();
    await editor.page.keyboard.type('Only the top');
    await editor.page.locator('.scm-view .monaco-button', { hasText: 'Commit' }).click();
    await editor.notification('What is staged in s is not committed').waitFor();
    await editor.screenshot('left behind');
    assert.deepEqual([subjectOf(p), s.status], ['Only the top', 'A  new']);
  });

  it('chooses a branch for a detached submodule, and the commit goes on with its unsaved typing', async () => {
    const { p, s } = family();
    const pin = s.head;
    onMain(s);
    s.commit({ later: '' });
    s.git('checkout', '--quiet', pin);
    s.write({ 's.txt': tenWith({ 2: 'staged' }) }).git('add', 's.txt');
    // As on the desktop: in a browser, nothing stays unsaved.
    const editor = await openEditor(withSettings(p, { 'files.autoSave': 'off' }).path);
    await useOneList(editor);
    await editor.button(editor.row('s.txt'), 'Open File');
    await editor.line('staged').click();
    await editor.page.keyboard.press('End');
    await editor.page.keyboard.insertText(' and typed');
    await commitFromBox(editor, 'Work');
    await editor.agree('unsaved edits, which the commit would leave out', 'Include Them');
    await editor.notificationButton('It is detached', 'Choose Branch…');
    await editor.option('work-').waitFor();
    await editor.screenshot('choose branch');
    await editor.option('work-').click();
    await eventually(() => assert.deepEqual([subjectOf(p), p.status], ['Work', '']));
    assert.equal(`${s.git('show', 'HEAD:s.txt')}\n`, tenWith({ 2: 'staged and typed' }));
  });

  it('does not offer to include typing in a staged version that the file would overwrite', async () => {
    const { p } = family();
    p.write({ 'p.txt': tenWith({ 2: 'staged' }) }).git('add', 'p.txt');
    const editor = await openEditor(withSettings(p, { 'files.autoSave': 'off' }).path);
    await useOneList(editor);
    const typeBehind = async (text: string) => {
      await editor.line('staged').click();
      await editor.page.keyboard.press('End');
      await editor.page.keyboard.insertText(text);
    };
    await editor.row('p.txt').click();
    await typeBehind(' in the index');
    await editor.button(editor.row('p.txt'), 'Open File');
    await editor.line('in the index').waitFor({ state: 'hidden' });
    await typeBehind(' in the file');
    await commitFromBox(editor, 'Work');
    await editor.agree('cannot both be committed', 'Commit Without Them');
    await eventually(() => assert.equal(`${p.git('show', 'HEAD:p.txt')}\n`, tenWith({ 2: 'staged' })));
  });

  it('stages selected lines from the top of the menu, and starts a changed hunk over with its text', async () => {
    const { p } = family();
    p.write({ 'p.txt': tenWith({ 2: 'two', 8: 'eight' }) });
    const editor = await openEditor(p.path);
    const { page } = editor;
    await editor.row('p.txt').click();
    await editor.lens('Stage', 0, 2);
    await editor.line('two').click({ button: 'right' });
    await page.locator('.monaco-menu .action-menu-item').first().getByText('Stage Selected Lines').waitFor();
    await editor.screenshot('diff menu');
    await editor.chooseInMenu('Stage Selected Lines');
    await eventually(() => assert.match(p.staged('p.txt'), /two/));

    await editor.clickLens('Edit');
    await editor.line('+eight').click();
    await page.keyboard.press('End');
    await page.keyboard.insertText(' by hand');
    p.write({ 'p.txt': tenWith({ 2: 'two', 8: 'acht' }) });
    await editor.clickLens('Apply');
    await editor.notificationButton('has changed since you began', 'Start Over');
    await editor.line('#+eight by hand').waitFor();
    await editor.screenshot('hunk started over');
    await editor.clickLens('Apply');
    await eventually(() => assert.equal(p.staged('p.txt'), p.read('p.txt')));
  });

  it('checks out a typed revision that needs another submodule, after one question', async () => {
    const { p, other } = family();
    other.git('submodule', 'add', '--quiet', '../t.git', 'extra');
    const wanted = other.push();
    p.git('fetch', '--quiet', '--no-recurse-submodules');
    const editor = await openEditor(p.path);
    await editor.button(editor.row('p', 'main'), 'Switch Branch');
    await editor.option('origin/main').waitFor();
    await editor.screenshot('picker');
    await editor.answer('Switch To', 'FETCH_HEAD');
    await editor.notificationButton('Fetch to clone it from', 'Fetch');
    await eventually(() => assert.deepEqual([p.head, p.read('extra/t.txt')], [wanted, ten]));
  });

  it('goes on with a command that was refused before it could ask its question', async () => {
    const { p, other } = family();
    other.at('s').push({ theirs: '' });
    other.push();
    p.at('s').commit({ ours: '' });
    p.commit();
    p.git('fetch', '--quiet', '--no-recurse-submodules');
    assert.throws(() => p.git('merge', 'origin/main'));
    const editor = await openEditor(p.path);
    await editor.showSourceControl();
    await editor.page
      .locator('.scm-view [aria-label*="Pin of s"], .scm-view [data-tooltip*="Pin of s"]')
      .first()
      .click();
    await editor.notificationButton(/Fetch/, 'Fetch');
    await editor.option('Merge both inside the submodule').waitFor();
  });

  it('finds a deleted folder and an unreachable server, with room for both, in the dark', async () => {
    const { p, t, remote } = family();
    rmSync(t.path, { recursive: true });
    renameSync(remote('s').path, `${remote('s').path}.away`);
    const editor = await openEditor(withSettings(p, { 'workbench.colorTheme': 'Default Dark Modern' }).path);
    await editor.row('s', '1 broken inside').waitFor();
    await editor.job('Add, Move, Remove or Repair', 'Check Health');
    await editor.row('Bring Its Files Back').waitFor();
    await editor.screenshot('health');
    await editor.row('Bring Its Files Back').click();
    await editor.row('No problems found.').waitFor();
    assert.equal(t.read('t.txt'), ten);
    await editor.job('Bump Outdated', 'Show Outdated Submodules');
    await editor.row('s', 'its server could not be asked').waitFor();
    await editor.screenshot('outdated');
  });

  it('goes from an empty window to a clone that lacks one submodule', async () => {
    const { sandbox, remote } = family();
    renameSync(remote('t').path, `${remote('t').path}.away`);
    const editor = await openEditor();
    const { page } = editor;
    await page.locator('.sidebar').getByText('Get started').click();
    await page.getByText('Open or clone a project').first().waitFor();
    await editor.screenshot('walkthrough');
    await page.locator('.sidebar').getByRole('button', { name: 'Clone with Submodules' }).click();
    await editor.answer('The URL of the repository', remote('p').path);
    await editor.answer('A branch or tag', '');
    await editor.option('Everything').click();
    await editor.type('Choose the Folder', `${sandbox.at('mine').write({ notes: '' }).path}/`);
    await editor.option('..').waitFor();
    await editor.quickInput.getByRole('button', { name: 'Choose' }).click();
    await page.waitForURL(/folder=.*mine/);
    await editor.notification('t.git').waitFor();
    await editor.showTree();
    await editor.row('s', '1 not cloned inside').waitFor();
    await editor.screenshot('clone incomplete');
  });

  it('says in Restricted Mode that it waits for trust, and runs no git', async () => {
    const { p } = family();
    const editor = await openOwnEditor(p.path, {
      'security.workspace.trust.enabled': true,
      // As after "No" to the question.
      'security.workspace.trust.startupPrompt': 'never',
    });
    const { page } = editor;
    await page.locator('.sidebar').getByRole('button', { name: 'Manage Workspace Trust' }).click();
    await page.locator('.statusbar-item', { hasText: 'Trust the folder to use Superproject' }).waitFor();
    assert.equal(await editor.row('s').count(), 0);
    await editor.screenshot('restricted');
    await page
      .locator('.workspace-trust-editor')
      .getByRole('button', { name: /^Trust(?! Parent)/ })
      .first()
      .click();
    await editor.row('s', 'at pin').waitFor();
  });
});
