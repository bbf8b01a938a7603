import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { assertFails, assertOk } from '../support/checks';
import { family, hasObject, publishBump } from '../support/fixtures';
import { serveRemotes } from '../support/http';
import { call, showFolders } from '../support/in-host';
import { listLocks, listProcessesIn } from '../support/processes';
import { eventually } from '../support/wait';

describe('Remotes over HTTP', () => {
  it("fetches with a password that the editor's prompt hands to git", async () => {
    const { sandbox, p, s, other } = family();
    using server = await serveRemotes(sandbox, { password: 'secret' });
    server.serve(s, 's');
    const bump = publishBump(other);
    const asked = [];
    // The built-in Git asks its credential providers before it shows its prompt, over the same channel.
    const provider = vscode.extensions
      .getExtension('vscode.git')
      .exports.getAPI(1)
      .registerCredentialsProvider({
        getCredentials: (host) => (asked.push(host.authority), { username: 'user', password: 'secret' }),
      });
    assertOk(await call('fetch', { repository: p.path }).finally(() => provider.dispose()));
    assert.deepEqual([hasObject(s, bump.s), asked], [true, [new URL(server.url).host]]);
  });

  it('cancels a stalled fetch, and leaves no process or lock', async () => {
    const { sandbox, p, s } = family();
    const stalled = [];
    using server = await serveRemotes(sandbox, { gate: (request) => stalled.push(request.socket) });
    server.serve(s, 's');
    const fetching = call('fetch', { repository: p.path, mode: 'all' });
    await eventually(() => stalled.length > 0 && listProcessesIn(s.path).length > 1);
    assertOk(await call('stageHunk', { file: s.write({ 's.txt': 'edit' }).file('s.txt'), line: 1 }));
    assertOk(await call('cancel'));
    assertFails(await fetching, /Cancelled/);
    await eventually(
      () => stalled.every(({ destroyed }) => destroyed) && listProcessesIn(s.path).length === 0,
    );
    assert.deepEqual(listLocks(p.path), []);
  });

  it('fetches in the background once that is turned on', async () => {
    const { p, t, other } = family();
    const [bump, settings] = [publishBump(other), vscode.workspace.getConfiguration('superproject')];
    await showFolders(p.path);
    await settings.update('fetch.intervalMinutes', 0.01, true);
    await eventually(() => hasObject(t, bump.t)).finally(() =>
      settings.update('fetch.intervalMinutes', undefined, true),
    );
  });
});
