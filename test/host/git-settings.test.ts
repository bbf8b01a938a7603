import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { assertFails, assertOk, fixTitles } from '../support/checks';
import { family, onMain } from '../support/fixtures';
import { call, extension, showFolders } from '../support/in-host';
import { eventually } from '../support/wait';

describe("The editor's git settings", () => {
  const changed: string[] = [];
  const write = (key: string, value: unknown) =>
    vscode.workspace.getConfiguration('git').update(key, value, true);
  const set = (key: string, value: unknown) => (changed.push(key), write(key, value));
  afterEach(async () => {
    for (const key of changed.splice(0)) await write(key, undefined);
  });

  it('sign off, and keep separate untracked files out of a commit of all changes', async () => {
    const { p, t } = family();
    t.write({ 't.txt': 'edit', notes: '' });
    await set('alwaysSignOff', true);
    await set('untrackedChanges', 'separate');
    assertOk(await call('commit', { repository: p.path, message: 'Work', all: true }));
    assert.match(t.git('log', '-1', '--format=%B'), /^Signed-off-by: /m);
    assert.equal(t.status, '?? notes');
  });

  it("protect a submodule's branch, and forbid a force push", async () => {
    const { p, s } = family();
    p.git('switch', '--quiet', '--create', 'topic');
    onMain(s.write({ 's.txt': 'edit' }));
    await set('branchProtection', ['{main,release/*}']);
    await set('allowForcePush', false);
    const committing = () => call('commit', { repository: p.path, message: 'Work', all: true });
    const failure = assertFails(await committing(), /main of .* is protected/);
    assert.deepEqual([fixTitles(failure), s.status], [['Create Branch…'], ' M s.txt']);
    assertFails(await call('forcePush', { repository: p.path }), /git\.allowForcePush/);
    s.git('switch', '--quiet', '--create', 'topic');
    assertOk(await committing());
  });

  it('close a repository that is ignored', async () => {
    const { p, other } = family();
    await showFolders(p.path, other.path);
    const listed = () => extension().exports.workspace.roots.map(({ location }) => location);
    assert.ok(listed().includes(other.path));
    await set('ignoredRepositories', [other.path]);
    await eventually(() => assert.deepEqual(listed(), [p.path]));
  });
});
