import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import * as vscode from 'vscode';
import { assertFails, assertOk } from '../support/checks';
import { family, plainRepo, writeHook } from '../support/fixtures';
import { call } from '../support/in-host';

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
    assertFails(await call('finishCommit'), /Not committed: no/);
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
