import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { assertOk } from '../support/checks';
import { family, ten } from '../support/fixtures';
import { activeDiff, call, extension, gitCallsDuring, rowIn, showFolders } from '../support/in-host';
import { eventually } from '../support/wait';

const treeOf = () => extension().exports.views.history.tree;
const rowAt = (...labels: string[]) => rowIn(treeOf(), ...labels);
const click = (row) =>
  vscode.commands.executeCommand(row.toItem().command.command, ...row.toItem().command.arguments);

describe('The History view', () => {
  afterEach(() => call('showAllHistory'));

  it('leads from what is incoming, through a missing pin, to a hunk that is applied', async () => {
    const { p, t, other } = family();
    other.at('s/t').push({ 't.txt': ten.replace('5', 'five') }, 'Fix five');
    other.at('s').push({}, 'Take t');
    other.push({}, 'Take s');
    p.git('fetch', '--quiet', '--no-recurse-submodules');
    p.commit({ own: '' }, 'Own');
    await showFolders(p.path);
    const calls = await gitCallsDuring(async () => {
      await rowAt('Incoming', 'Take s', 's');
      await rowAt('Outgoing', 'Own', 'own');
    });
    assert.deepEqual(
      calls.filter(({ cwd }) => cwd.startsWith(p.file('s'))),
      [],
    );
    assertOk(await click(await rowAt('Incoming', 'Take s', 's', 'Fetch')));
    const fix = ['Incoming', 'Take s', 's', 'Take t', 't', 'Fix five'];
    await click(await rowAt(...fix, 't.txt'));
    const lenses = await eventually(async () => {
      const found = await vscode.commands.executeCommand<vscode.CodeLens[]>(
        'vscode.executeCodeLensProvider',
        activeDiff().modified,
      );
      assert.deepEqual(
        found.map(({ command }) => command.title),
        ['Apply to the File', 'Revert in the File'],
      );
      return found;
    });
    assertOk(await vscode.commands.executeCommand(lenses[0].command.command, ...lenses[0].command.arguments));
    assert.equal(t.read('t.txt'), ten.replace('5', 'five'));
    assertOk(await call('revert', await rowAt('Own')));
    assert.equal(p.git('log', '-1', '--format=%s'), 'Revert "Own"');
  });

  it('goes page by page, shows the history of a file in a submodule, and finds where a line arrived', async () => {
    const { p, s, t } = family();
    t.commit({ 't.txt': ten.replace('5', 'five') }, 'Fix five');
    s.commit();
    const arrival = p.commit({}, 'Take s');
    for (let at = 0; at < 50; at++) p.git('commit', '--quiet', '--allow-empty', '--message', `Later ${at}`);
    p.git('branch', '--unset-upstream');
    await showFolders(p.path);
    await assert.rejects(rowAt('Take s'));
    await click(await rowAt('Show More'));
    await rowAt('Take s');
    await call('showFileHistory', { file: t.file('t.txt') });
    assert.deepEqual(
      (await treeOf().getChildren()).map((row) => row.toItem().label),
      ['Fix five', 'Start t'],
    );
    await vscode.window.showTextDocument(vscode.Uri.file(t.file('t.txt')), {
      selection: new vscode.Range(4, 0, 4, 0),
    });
    assert.equal((await call('findLinePin')).commit, arrival);
  });
});
