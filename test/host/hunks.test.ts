import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { assertFails, assertOk } from '../support/checks';
import { latin1, lines, plainRepo } from '../support/fixtures';
import { checkHunkCase, hunkCases } from '../support/hunk-cases';
import { activeDiff, call, showFolders } from '../support/in-host';
import { eventually } from '../support/wait';

/** The lenses of the active diff's right side, once they read as expected. */
const lensesReading = (expected: string, uri?: vscode.Uri) =>
  eventually(async () => {
    const lenses = await vscode.commands.executeCommand<vscode.CodeLens[]>(
      'vscode.executeCodeLensProvider',
      uri ?? activeDiff().modified,
    );
    assert.equal(
      lenses.map(({ range, command }) => `${range.start.line + 1} ${command.title}`).join(', '),
      expected,
    );
    return lenses;
  });
const click = ({ command }: vscode.CodeLens) =>
  vscode.commands.executeCommand(command.command, ...command.arguments);
const rowAtLine = (line: number) =>
  ['Stage', 'Discard', 'Edit', 'More…'].map((title) => `${line} ${title}`).join(', ');
const twoHunks = () => plainRepo({ f: lines('1/2/3/4/5') }).write({ f: lines('A/2/3/4/B') });

describe('Hunks in the editor', () => {
  for (const hunkCase of hunkCases) {
    it(hunkCase.title, () =>
      checkHunkCase(hunkCase, async (command, repo, args) => {
        assertOk(await call('openChanges', { file: repo.file('f') }));
        return call(command, { file: repo.file('f'), ...args });
      }),
    );
  }

  it('stages both hunks from lenses drawn once, and unstages on the staged side', async () => {
    const repo = twoHunks();
    await call('openChanges', { file: repo.file('f') });
    const lenses = await lensesReading(`${rowAtLine(1)}, ${rowAtLine(5)}`);
    const left = await vscode.workspace.openTextDocument(activeDiff().original);
    (await Promise.all([click(lenses[0]), click(lenses[4])])).forEach(assertOk);
    await eventually(() => left.getText() === lines('A/2/3/4/B'));
    assertFails(await click(lenses[1]), /has changed or is gone/);
    await call('openChanges', { file: repo.file('f'), staged: true });
    assertOk(await click((await lensesReading('1 Unstage, 1 More…, 5 Unstage, 5 More…'))[2]));
    assert.equal(repo.staged('f'), lines('A/2/3/4/5'));
  });

  it('names the action after the revision', async () => {
    const repo = plainRepo({ f: 'a\n' }).write({ f: 'b\n' });
    for (const [revision, staged, title] of [
      ['@', false, 'Discard'],
      ['HEAD', false, 'Discard'],
      ['main', false, 'Apply from main'],
    ] as const) {
      await call('openChanges', { file: repo.file('f'), revision, staged });
      await lensesReading(`1 ${title}, 1 More…`);
    }
  });

  it('explains a moved block and a file without hunks, and has lenses for a deleted file', async () => {
    const repo = plainRepo({
      moved: lines('a moved line/1/2/3'),
      gone: 'a\n',
      big: 'a\n',
      '.gitattributes': 'big -diff',
    });
    repo.write({ moved: lines('1/2/3/a moved line'), gone: undefined, big: 'b\n' });
    const moved = (line, words) =>
      rowAtLine(line).replace('Edit,', `Edit, ${line} Moved ${words}: Stage Both,`);
    for (const [path, expected] of [
      ['moved', `${moved(1, 'to line 4')}, ${moved(4, 'from line 1')}`],
      ['gone', rowAtLine(1)],
      ['big', '1 Stage File, 1 Discard File, 1 No hunks, because it is binary'],
    ]) {
      await call('openChanges', { file: repo.file(path) });
      await lensesReading(expected);
    }
  });

  it("shows lenses in the built-in Git's diffs, and in ordinary editors by a setting", async () => {
    const repo = twoHunks();
    const [uri, both] = [vscode.Uri.file(repo.file('f')), `${rowAtLine(1)}, ${rowAtLine(5)}`];
    await showFolders(repo.path);
    const builtIn = vscode.extensions.getExtension('vscode.git').exports.getAPI(1);
    const { state } = await builtIn.openRepository(vscode.Uri.file(repo.path));
    await eventually(() => state.workingTreeChanges.length > 0);
    await vscode.commands.executeCommand('git.openChange', uri);
    await eventually(() => activeDiff().original.scheme === 'git');
    await lensesReading(both);
    await vscode.window.showTextDocument(uri);
    await lensesReading('', uri);
    const settings = vscode.workspace.getConfiguration('superproject');
    await settings.update('lenses.inEditors', true, true);
    await lensesReading(both, uri).finally(() => settings.update('lenses.inEditors', undefined, true));
  });

  it('takes the hunk and the lines from the cursor, on either side', async () => {
    const repo = plainRepo({ f: lines('1/2/3/4/5/6/7') }).write({ f: lines('A/B/3/7') });
    await call('openChanges', { file: repo.file('f') });
    await eventually(() => vscode.window.activeTextEditor.document.uri.scheme === 'file');
    vscode.window.activeTextEditor.selection = new vscode.Selection(1, 0, 2, 0);
    assertOk(await call('stageLines'));
    assert.equal(repo.staged('f'), lines('1/B/3/4/5/6/7'));
    await eventually(
      async () =>
        (await vscode.workspace.openTextDocument(activeDiff().original)).getText() === repo.staged('f'),
    );
    await vscode.commands.executeCommand('workbench.action.compareEditor.focusSecondarySide');
    await eventually(() => vscode.window.activeTextEditor.document.uri.scheme === 'superproject');
    vscode.window.activeTextEditor.selection = new vscode.Selection(4, 0, 4, 1);
    assertOk(await call('stageLines'));
    assert.equal(repo.staged('f'), lines('1/B/3/4/6/7'));
  });

  it('shows no lenses that would stand in two different diffs, and keeps to the focused one', async () => {
    const repo = plainRepo({ f: lines('1/2/3/4') });
    repo.write({ f: lines('1/staged/3/4') }).git('add', 'f');
    const file = repo.write({ f: lines('1/staged/4') }).file('f');
    await call('openChanges', { file });
    await vscode.commands.executeCommand('workbench.action.newGroupRight');
    await call('openChanges', { file, revision: 'HEAD' });
    await lensesReading(
      '1 No lenses while two diffs of this file are in sight: use the context menu, or close one',
    );
    await call('openChanges', { file, staged: true });
    await lensesReading(rowAtLine(3), vscode.Uri.file(file));
    // The index is now on the right of one diff and on the left of the other.
    await vscode.commands.executeCommand('workbench.action.focusFirstEditorGroup');
    await eventually(() => vscode.window.activeTextEditor.document.uri.scheme === 'file');
    await vscode.commands.executeCommand('workbench.action.compareEditor.focusSecondarySide');
    await eventually(() => vscode.window.activeTextEditor.document.uri.scheme === 'superproject');
    vscode.window.activeTextEditor.selection = new vscode.Selection(2, 0, 2, 1);
    assertOk(await call('stageLines'));
    assert.equal(repo.staged('f'), lines('1/staged/4'));
  });

  it('closes the diff of a deleted file once that is back', async () => {
    const repo = plainRepo({ f: 'a\n' }).write({ f: undefined });
    await showFolders(repo.path);
    await call('openChanges', { file: repo.file('f') });
    assertOk(await click((await lensesReading(rowAtLine(1)))[1]));
    await eventually(() => vscode.window.tabGroups.activeTabGroup.tabs.length === 0);
  });

  it('neither overwrites nor leaves out unsaved edits', async () => {
    const repo = twoHunks();
    const editor = await vscode.window.showTextDocument(vscode.Uri.file(repo.file('f')));
    await editor.edit((edit) => edit.insert(new vscode.Position(0, 0), 'unsaved '));
    for (const name of ['stageHunk', 'discardHunk', 'discardFile'])
      assertFails(await call(name, { file: repo.file('f'), line: 1 }), /f has unsaved edits/);
    assertFails(await call('commit', { repository: repo.path, message: 'x', all: true }), /unsaved/);
    assert.deepEqual(
      [repo.read('f'), repo.status, editor.document.isDirty],
      [lines('A/2/3/4/B'), ' M f', true],
    );
  });

  it('does not stage the stale copy of a notebook with unsaved cells', async () => {
    const cells = (source: string) =>
      JSON.stringify({
        cells: [{ cell_type: 'markdown', metadata: {}, source }],
        metadata: {},
        nbformat: 4,
        nbformat_minor: 2,
      });
    const repo = plainRepo({ 'n.ipynb': cells('old') }).write({ 'n.ipynb': cells('saved') });
    const notebook = await vscode.workspace.openNotebookDocument(vscode.Uri.file(repo.file('n.ipynb')));
    const edit = new vscode.WorkspaceEdit();
    edit.insert(notebook.cellAt(0).document.uri, new vscode.Position(0, 0), 'unsaved ');
    await vscode.workspace.applyEdit(edit);
    await eventually(() => notebook.isDirty);
    assertFails(await call('stageFile', { file: repo.file('n.ipynb') }), /n.ipynb has unsaved edits/);
    assert.equal(repo.status, ' M n.ipynb');
    await notebook.save();
    await eventually(() => !notebook.isDirty);
    assertOk(await call('stageFile', { file: repo.file('n.ipynb') }));
    assert.match(repo.staged('n.ipynb'), /unsaved saved/);
  });

  it('edits a hunk in the encoding of its file, keeps the text after a failure, and starts over', async () => {
    const repo = plainRepo({ f: latin1('\xe4\nold\n') }).write({ f: latin1('\xe4\nnew\n') });
    await vscode.window.showTextDocument(
      await vscode.workspace.openTextDocument(vscode.Uri.file(repo.file('f')), { encoding: 'windows1252' }),
      { preview: false },
    );
    assertOk(await call('editHunk', { file: repo.file('f'), line: 2 }));
    const editor = vscode.window.activeTextEditor;
    const original = editor.document.getText();
    const retype = (text) => editor.edit((edit) => edit.replace(new vscode.Range(0, 0, 99, 0), text));
    await retype(original.replace('+new', '+文'));
    assertFails(await call('applyHunkEdit'), /encoding/);
    assert.match(editor.document.getText(), /文/);
    await call('restartHunkEdit');
    assert.equal(editor.document.getText(), original);
    await retype(original.replace('+new', '+größer'));
    assertOk(await call('applyHunkEdit'));
    assert.equal(repo.staged('f'), '\xe4\ngr\xf6\xdfer\n');
  });

  it('saves what is typed into the staged version to the index alone, unless that has changed', async () => {
    const repo = plainRepo({ f: 'a\n' }).write({ f: 'a\r\nb\nc\r\n' });
    repo.git('add', 'f');
    await call('openChanges', { file: repo.file('f'), staged: true });
    const document = await vscode.workspace.openTextDocument(activeDiff().modified);
    const type = (text) =>
      vscode.window.activeTextEditor.edit((edit) => edit.insert(new vscode.Position(2, 0), text));
    assert.ok((await type('typed ')) && (await document.save()));
    assert.deepEqual([repo.staged('f'), repo.read('f')], ['a\r\nb\ntyped c\r\n', 'a\r\nb\nc\r\n']);
    await type('again ');
    repo.git('add', 'f');
    assert.equal(await document.save(), false);
    assert.equal(repo.staged('f'), repo.read('f'));
    await vscode.commands.executeCommand('workbench.action.files.revert');
  });
});
