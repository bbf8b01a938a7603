import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import * as vscode from 'vscode';
import { gitPath } from '../../src/disk/paths';
import { assertFails, assertOk, assertSound } from '../support/checks';
import { family, ten, writeHook } from '../support/fixtures';
import { call, extension, rowIn, showFolders } from '../support/in-host';
import { eventually } from '../support/wait';

async function entryOf(top) {
  await showFolders(top.path);
  const { sourceControls, workspace } = extension().exports;
  const entry = await eventually(() => sourceControls.entries.get(workspace.roots[0]) ?? false);
  const group = (side) => entry.groups.find(([name]) => name === side)[1];
  const pathOf = ({ resourceUri }) => gitPath(top.path, resourceUri.fsPath);
  return {
    control: entry.control,
    group,
    states: (side, ...paths) => group(side).resourceStates.filter((state) => paths.includes(pathOf(state))),
    lists: (expected) =>
      eventually(() =>
        assert.deepEqual(
          ['staged', 'changes'].map((side) => group(side).resourceStates.map(pathOf).join(' ')),
          expected,
        ),
      ),
  };
}

describe('Source Control', () => {
  it('lists files and pins at any depth, and stages, unstages and discards a selection or a group', async () => {
    const { p, s, t } = family();
    t.commit({ a: '' });
    const { group, states, lists } = await entryOf(p.write({ 'p.txt': 'x', 's/new': '', 's/t/t.txt': 'x' }));
    await lists(['', 'p.txt s/t s/new s/t/t.txt']);
    assertOk(await call('stageFile', ...states('changes', 'p.txt', 's/t')));
    assert.deepEqual(
      [p.git('diff', '--cached', '--name-only'), s.git('diff', '--cached', '--name-only'), t.status],
      ['p.txt', 't', ' M t.txt'],
    );
    await lists(['p.txt s/t', 's/new s/t/t.txt']);
    assertOk(await call('discardFile', ...states('changes', 's/t/t.txt')));
    assertOk(await call('unstageFile', group('staged')));
    await lists(['', 'p.txt s/t s/new']);
    assert.equal(t.read('t.txt'), ten);
  });

  it('discards moved pins with the rest of the group', async () => {
    const { p, s } = family();
    s.commit({ a: '' });
    const { group, lists } = await entryOf(p.write({ 'p.txt': 'x' }));
    await lists(['', 'p.txt s']);
    assertOk(await call('discardFile', group('changes')));
    assertSound(p);
  });

  it('discards moved pins although a repository that is no submodule is in the group', async () => {
    const { p, s } = family();
    const pin = s.head;
    s.commit({ a: '' });
    p.git('init', '--quiet', 'n');
    p.at('n').commit({ a: '' });
    const { group } = await entryOf(p);
    await eventually(() => group('changes').resourceStates.length === 2);
    assertFails(await call('discardFile', group('changes')), /'n' is not a submodule/);
    assert.deepEqual([s.head, p.status], [pin, '?? n/']);
  });

  it('suggests a message for the pins that are staged, and for no others', async () => {
    const { p, s } = family();
    p.git('submodule', 'add', '--quiet', '../t.git', 'u');
    p.commit();
    for (const repo of [s, p.at('u')]) {
      const pin = repo.head;
      repo.git('tag', 'v2.0', repo.commit({ a: '' }));
      repo.git('reset', '--quiet', '--hard', pin);
    }
    const { control } = await entryOf(p);
    for (const path of ['s', 'u'])
      assertOk(await call('bump', { repository: p.path, path, revision: 'v2.0' }));
    await eventually(() => assert.match(control.inputBox.value, /^Update s and u\n/));
    assertOk(await call('unstagePin', { repository: p.path, paths: ['s'] }));
    await eventually(() => assert.match(control.inputBox.value, /^Update u from \w+ to v2.0\n/));
  });

  it('takes the tab of a file along when its submodule moves, with what is typed in it', async () => {
    const { p } = family();
    await entryOf(p);
    const editor = await vscode.window.showTextDocument(vscode.Uri.file(p.file('s/t/t.txt')));
    const openFiles = () =>
      vscode.window.tabGroups.all
        .flatMap(({ tabs }) => tabs)
        .map(({ input }) => gitPath(p.path, input.uri.fsPath));
    assertOk(await call('moveSubmodule', { repository: p.path, path: 's', to: 'libs/s' }));
    await eventually(() => assert.deepEqual(openFiles(), ['libs/s/t/t.txt']));
    const moved = await eventually(
      () => [vscode.window.activeTextEditor].find((one) => one !== editor) ?? false,
    );
    await moved.edit((edit) => edit.insert(new vscode.Position(0, 0), 'typed '));
    p.git('mv', 'libs/s', 'other');
    await call('refresh', { repository: p.path });
    await eventually(() => assert.deepEqual(openFiles(), ['other/t/t.txt']));
    await vscode.workspace.saveAll();
    assert.deepEqual([p.read('other/t/t.txt'), existsSync(p.file('libs/s'))], [`typed ${ten}`, false]);
  });

  it('says where a commit goes, and keeps its message until that has worked', async () => {
    const { p, t } = family();
    t.write({ a: '' }).git('add', 'a');
    const { control } = await entryOf(p);
    await eventually(() =>
      assert.match(control.inputBox.placeholder, /for main, also in s \(detached\) and s\/t \(detached\)/),
    );
    const hook = writeHook(t, 'pre-commit', 'echo no; echo really; exit 1');
    control.inputBox.value = 'Add a';
    const { command, arguments: args } = control.acceptInputCommand;
    assertFails(await vscode.commands.executeCommand(command, ...args), /Not committed/);
    assert.equal(control.inputBox.value, 'Add a');
    await call('showDetails');
    assert.match(
      (await rowIn(extension().exports.views.details.tree, 's/t')).toItem().description,
      /Not committed/,
    );
    await call('closeDetailsView');
    rmSync(hook);
    assertOk(await vscode.commands.executeCommand(command, ...args));
    assert.deepEqual([control.inputBox.value, p.git('log', '-1', '--format=%s')], ['', 'Add a']);
    assertSound(p);
  });

  it("gives gutter marks only to files that the editor's Git has not opened, which it can hide and show", async () => {
    const { p, s } = family();
    const { control } = await entryOf(p);
    const git = (await vscode.extensions.getExtension('vscode.git').activate()).getAPI(1);
    const original = async () =>
      await control.quickDiffProvider.provideOriginalResource(vscode.Uri.file(s.file('s.txt')));
    assert.equal((await vscode.workspace.openTextDocument(await original())).getText(), ten);
    await git.openRepository(vscode.Uri.file(s.path));
    await eventually(async () => (await original()) === undefined);
    await call('hideGitEntries', { parent: false });
    await eventually(async () => (await original()) !== undefined);
    await call('showGitEntries');
    await eventually(async () => (await original()) === undefined);
    await vscode.commands.executeCommand('git.close', vscode.Uri.file(s.path));
  });

  it('stages again what Unstage All has taken back: an added, a removed and a moved submodule', async () => {
    const { p, s } = family();
    p.git('submodule', 'add', '--quiet', '../t.git', 'old');
    p.commit();
    p.git('rm', '--quiet', 'old');
    p.git('submodule', 'add', '--quiet', '../s.git', 'new');
    s.commit({ a: '' });
    p.git('add', 's');
    const tree = p.git('write-tree');
    const { group, lists } = await entryOf(p);
    await lists(['.gitmodules new old s', '']);
    for (const { command } of group('staged').resourceStates.slice(1))
      assertOk(await vscode.commands.executeCommand(command.command, ...command.arguments));
    assertOk(await call('unstageFile', group('staged')));
    await lists(['', '.gitmodules old s new']);
    assertOk(await call('stageFile', group('changes')));
    assert.equal(p.git('write-tree'), tree);
  });

  it('resolves no pin conflict without an answer', async () => {
    const { p, s, other } = family();
    other.at('s').push({ theirs: '' });
    other.push();
    s.commit({ ours: '' });
    p.commit();
    assert.ok(!p.succeeds('pull', '--no-rebase'));
    const { group } = await entryOf(p);
    await eventually(() => group('conflicts').resourceStates.length === 1);
    let report;
    void call('stageFile', group('conflicts')).then((answer) => (report = answer));
    await eventually(
      async () => (
        await vscode.commands.executeCommand('workbench.action.closeQuickOpen'),
        report !== undefined
      ),
    );
    assert.deepEqual([report.ok, p.status], [false, 'UU s']);
  });
});
