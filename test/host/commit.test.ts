import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import * as vscode from 'vscode';
import { clicked } from '../../src/editor/reports';
import { assertFails, assertOk } from '../support/checks';
import { family, plainRepo, writeHook } from '../support/fixtures';
import { call, extension, showFolders } from '../support/in-host';
import { eventually } from '../support/wait';

const draft = () => vscode.window.activeTextEditor.document.getText();
const write = (message: string) =>
  vscode.window.activeTextEditor.edit((edit) => edit.insert(new vscode.Position(0, 0), message));

describe('The commit editor', () => {
  it('commits no file that its preview has not listed, and reports a failure as one', async () => {
    const repo = plainRepo({ f: '' }).write({ f: 'edit' });
    const start = repo.head;
    await call('commit', { repository: repo.path });
    await write('Edit');
    repo.write({ 'secret.env': '' });
    assertFails(await call('finishCommit'), /preview did not list secret.env/);
    assert.match(draft(), /^Edit\n.*untracked secret.env/s);
    const hook = writeHook(repo, 'pre-commit', 'echo no; exit 1');
    assertFails(await call('finishCommit'), /Not committed: the pre-commit hook refused: no/);
    assert.equal(repo.head, start);
    rmSync(hook);
    assertOk(await call('finishCommit'));
    assert.deepEqual([repo.git('log', '-1', '--format=%s'), repo.status], ['Edit', '']);
  });

  it('keeps what the user wrote for the next time, but not what it suggested', async () => {
    const { p, s } = family();
    s.commit({ a: '' });
    const reopen = async () => (await call('cancelCommit'), call('commit', { repository: p.path }));
    await call('commit', { repository: p.path });
    assert.match(draft(), /^Update s/);
    p.commit();
    p.write({ 'p.txt': 'edit' });
    await reopen();
    assert.match(draft(), /^\n/);
    await write('Mine');
    await reopen();
    assert.match(draft(), /^Mine\n/);
  });
});

describe('Try Again, after a hook has refused the message', () => {
  const tryAgainIn = (report) =>
    assertFails(report, /Not committed/).fixes.find(({ title }) => title === 'Try Again');
  function refusingWip() {
    const { p } = family();
    writeHook(p.write({ 'p.txt': 'edit' }), 'commit-msg', '! grep -q WIP "$1"');
    return p;
  }

  it('takes the corrected message from the Source Control box, but only when it is clicked', async () => {
    const p = refusingWip();
    p.git('add', 'p.txt');
    await showFolders(p.path);
    const { sourceControls, workspace } = extension().exports;
    const { control } = await eventually(() => sourceControls.entries.get(workspace.roots[0]) ?? false);
    control.inputBox.value = 'WIP';
    const { command, args } = tryAgainIn(await call('commit', control));
    control.inputBox.value = 'Corrected';
    assertFails(await call(command, args), /Not committed/);
    assertOk(await call(command, args, clicked));
    assert.deepEqual([p.git('log', '-1', '--format=%s'), control.inputBox.value], ['Corrected', '']);
  });

  it('takes it from the commit editor, and not from a box that it did not come from', async () => {
    const p = refusingWip();
    await showFolders(p.path);
    const { sourceControls, workspace } = extension().exports;
    const { control } = await eventually(() => sourceControls.entries.get(workspace.roots[0]) ?? false);
    control.inputBox.value = 'For another commit';
    await call('commit', { repository: p.path });
    await write('WIP');
    const { command, args } = tryAgainIn(await call('finishCommit'));
    await vscode.window.activeTextEditor.edit((edit) =>
      edit.replace(new vscode.Range(0, 0, 0, 3), 'Corrected'),
    );
    assertOk(await call(command, args, clicked));
    assert.deepEqual(
      [p.git('log', '-1', '--format=%s'), control.inputBox.value],
      ['Corrected', 'For another commit'],
    );
  });
});
