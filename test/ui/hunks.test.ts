import assert from 'node:assert/strict';
import { family, lines, plainRepo, ten } from '../support/fixtures';
import { eventually } from '../support/wait';
import { openEditor, withSettings } from './editor';

describe('Hunks, by clicks and keys', () => {
  it('underlines a bad edit, mends it with the quick fix, and applies it with its spaces', async () => {
    const repo = plainRepo({ 'f.txt': lines('first/f(x)/last') }).write({
      'f.txt': lines('first/f(x,a,b)/last'),
    });
    // These would damage a hunk, if its editor heeded them.
    withSettings(repo, { 'files.trimTrailingWhitespace': true, 'editor.formatOnSave': true });
    const editor = await openEditor(repo.path);
    const { keyboard } = editor.page;
    await editor.row('f.txt').click();
    await editor.clickLens('Edit');
    await editor.line('+f(x,a,b)').click();
    await keyboard.press('End');
    for (let erased = 0; erased < 3; erased++) await keyboard.press('Backspace');
    await keyboard.type(')  ');
    await keyboard.press('ArrowDown');
    await keyboard.press('End');
    await keyboard.insertText(' oops');
    const underline = editor.page.locator('.squiggly-error');
    await eventually(
      async () =>
        Math.abs((await underline.boundingBox()).y - (await editor.line('last oops').boundingBox()).y) < 10,
    );
    // The editor's own look for fixes, which ends in the bulb, would cancel ours.
    await editor.page.locator('.lightBulbWidget:visible').waitFor();
    await keyboard.press('Control+.');
    await editor.page.locator('.action-widget .monaco-list-row', { hasText: 'Put the line back' }).waitFor();
    await editor.screenshot('edit');
    await keyboard.press('Enter');
    await underline.waitFor({ state: 'detached' });
    await keyboard.press('Control+s');
    await editor.page.locator('.tab.active:not(.dirty)').waitFor();
    await editor.clickLens('Apply');
    await eventually(() =>
      assert.deepEqual(
        [repo.staged('f.txt'), repo.read('f.txt')],
        [lines('first/f(x,a)  /last'), lines('first/f(x,a,b)/last')],
      ),
    );
  });

  it('keeps the unsaved edits of the row that has the focus in Open Editors through a discard', async () => {
    const repo = plainRepo({ 'a.txt': ten, 'b.txt': ten });
    repo.write({ 'a.txt': ten.replace('1', 'one'), 'b.txt': ten.replace('1', 'uno') });
    // As on the desktop: in a browser, nothing stays unsaved.
    const editor = await openEditor(withSettings(repo, { 'files.autoSave': 'off' }).path);
    const { page } = editor;
    await editor.row('b.txt').click();
    await editor.line('uno').click();
    await page.keyboard.insertText(' typed');
    await page.locator('.tab.dirty').waitFor();
    await editor.row('a.txt').click();
    await editor.lens('Discard', 0, 1);
    await editor.line('one').click();
    await editor.commandByKeys('Focus on Open Editors View');
    const focused = page.locator('.open-editors .monaco-list:focus .monaco-list-row.focused');
    await focused.filter({ hasText: 'a.txt' }).waitFor();
    await page.keyboard.press('ArrowUp');
    await focused.filter({ hasText: 'b.txt' }).waitFor();
    await editor.jobByKeys('Stage, Discard or Edit Hunk', 'Discard Hunk');
    await editor.line('one').waitFor({ state: 'detached' });
    assert.equal(repo.read('a.txt'), ten);
    await page.locator('.tab', { hasText: 'b.txt' }).click();
    await editor.line('uno').waitFor();
    assert.match(await editor.line('uno').innerText(), /typed/);
  });

  it('reviews across submodules by keyboard alone, splits a hunk, and undoes a discard after a restart', async () => {
    const { p, t } = family();
    p.write({
      'p.txt': ten.replace('2', 'two'),
      's/t/t.txt': ten.replace('3', 'three').replace('8', 'x\ny'),
    });
    let editor = await openEditor(p.path);
    const chord = async (key) => (
      await editor.page.keyboard.press('Control+Alt+h'),
      editor.page.keyboard.press(key)
    );
    const goTo = async (file, line) => {
      await chord('n');
      await editor.page.locator('.tab.active', { hasText: file }).waitFor();
      await editor.page.locator('.statusbar-item', { hasText: `Ln ${line},` }).waitFor();
    };
    await editor.row('s', 'changed inside').waitFor();
    await goTo('p.txt', 2);
    await chord('s');
    await eventually(() => p.staged('p.txt').includes('two'));
    await goTo('t.txt', 3);
    await chord('d');
    await editor.line('three').waitFor({ state: 'detached' });
    await goTo('t.txt', 8);
    await chord('m');
    await editor.answer('Hunk at Line 8', 'Stage Some');
    await editor.option('+ y').click();
    await editor.screenshot('split');
    await editor.confirmList();
    await eventually(() => assert.equal(t.staged('t.txt'), ten.replace('8', '8\ny')));

    await editor.close();
    editor = await openEditor(p.path);
    const entry = editor.row('Discard the hunk at line 3 of t.txt');
    await entry.click();
    await editor.line('three').waitFor();
    await editor.button(entry, 'Undo');
    await eventually(() => assert.equal(t.read('t.txt'), ten.replace('3', 'three').replace('8', 'x\ny')));
  });
});
