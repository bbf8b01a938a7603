import assert from 'node:assert/strict';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { assertFails, assertOk } from '../support/checks';
import { family, publishBump, ten } from '../support/fixtures';
import { call, extension, showFolders } from '../support/in-host';
import { needing } from '../support/needs';
import { readCommandTable } from '../support/reference';
import { readReleased } from '../support/released';
import { eventually } from '../support/wait';

describe('What 0.1.0 offered', () => {
  needing('the released commit')(
    'is still there: commands, their fields, views, settings, keys and scripts',
    async () => {
      const [old, now] = [
        readReleased('package.json'),
        readFileSync(join(process.env.SUITE_PROJECT, 'package.json'), 'utf8'),
      ].map((text) => JSON.parse(text));
      const offersOf = ({ scripts, contributes: { commands, views, keybindings, configuration } }) => [
        ...Object.keys(scripts),
        ...commands.map(({ command }) => command),
        ...views.superproject.map(({ id }) => id),
        ...keybindings.map(({ key, command }) => `${key} ${command}`),
        ...Object.entries(configuration.properties).map(
          ([name, setting]) => `${name} ${setting.type} ${setting.default} ${setting.enum}`,
        ),
      ];
      assert.deepEqual(
        offersOf(old).filter((offer) => !offersOf(now).includes(offer)),
        [],
      );
      const { commands } = await extension().activate();
      for (const [name, fields] of readCommandTable(readReleased('docs/commands.md'))) {
        const { required, optional } = commands[name];
        assert.deepEqual(
          fields.filter((field) => !(field in { ...required, ...optional })),
          [],
          name,
        );
        assert.deepEqual(
          Object.keys(required).filter((field) => !fields.includes(field)),
          [],
          name,
        );
      }
    },
  );

  needing('the released commit')('still runs, command by command', async () => {
    const { sandbox, p, s, other, remote } = family();
    await showFolders(p.path);
    const left = new Set(readCommandTable(readReleased('docs/commands.md')).map(([name]) => name));
    const run = (name, args = {}) => (left.delete(name), call(name, { repository: p.path, ...args }));
    const act = async (names, args = {}) => {
      for (const name of names.split(' ')) assertOk(await run(name, args));
    };
    /** For those that ask: the question comes, and is dismissed. */
    const dismiss = async (names, args = {}) => {
      for (const name of names.split(' ')) {
        let report;
        void run(name, args).then((answer) => (report = answer));
        await eventually(
          async () => (
            await vscode.commands.executeCommand('workbench.action.closeQuickOpen'),
            report !== undefined
          ),
        );
        assert.deepEqual(report, { ok: false, results: [] }, name);
      }
    };

    publishBump(other);
    await act('refresh checkHealth closeHealthView fetch fetchAll pull update updateToRemote attach detach');
    await act('fetchRef', { ref: 'main' });
    assert.deepEqual([(await run('status')).head, s.read('t/news.txt')], [other.head, 'new']);
    await act('clone', { url: remote('t').path, directory: sandbox.path('copy'), open: false });
    await act('createBranch showBranch closeBranchView', { name: 'a' });
    await act('createBranchFrom', { name: 'b' });
    await act('renameBranch', { name: 'a', newName: 'c' });
    await act('switchBranch', { name: 'main' });
    await act('deleteBranch', { name: 'c' });
    p.git('switch', '--quiet', '--detach');
    await act('attachTo', { name: 'main' });
    assert.equal(p.git('branch', '--format=%(HEAD)%(refname:short)'), ' b\n*main');

    const [edited, at] = [ten.replace('2', 'two'), { file: p.file('p.txt'), line: 2 }];
    p.write({ 'p.txt': edited });
    await act(
      'openChanges nextHunk previousHunk reviewChanges stageHunk unstageHunk stageFile unstageFile',
      at,
    );
    await act('stageLines unstageLines', { ...at, added: [2], removed: [2] });
    p.git('update-index', '--cacheinfo', `100755,${p.git('rev-parse', ':p.txt')},p.txt`);
    await act('unstageMode', at);
    chmodSync(at.file, 0o755);
    for (const name of ['stageMode', 'unstageMode', 'discardMode'])
      assert.equal((await run(name, at)).ok, process.platform !== 'win32', name);
    await dismiss('reviewSince compareWithRevision splitHunk showHunkActions', at);
    await act('editHunk restartHunkEdit cancelHunkEdit editHunk applyHunkEdit unstageHunk', at);
    for (const [name, args] of Object.entries({
      discardHunk: {},
      discardLines: { added: [2] },
      discardFile: {},
      restoreHunk: { revision: 'HEAD' },
      stashHunk: {},
      stashHunks: { hunks: [{ path: 'p.txt', line: 2 }] },
    })) {
      await act(name, { ...at, ...args });
      assert.doesNotMatch(p.read('p.txt'), /two/, name);
      await act('undo');
    }
    await act('stash popStash stash');
    const [{ fixes }] = assertOk(await run('dropStash')).results.filter((result) => result.fixes);
    await act('forgetUndoEntry', fixes[0].args);

    s.commit({ own: '' });
    await act('stagePin unstagePin');
    await act('resetPin', { paths: ['s'] });
    p.write({ 'p.txt': edited });
    await run('commit');
    await act('cancelCommit');
    await run('commit');
    await vscode.window.activeTextEditor.edit((edit) => edit.insert(new vscode.Position(0, 0), 'Two'));
    await act('finishCommit push');
    await act('showCommit', { revision: 'HEAD' });
    assert.equal(remote('p').git('log', '-1', '--format=%s'), 'Two');

    await act('addSubmodule', { url: '../t.git', path: 'a' });
    await act('configureSubmodule', { path: 'a', branch: 'main' });
    p.git('config', 'submodule.a.url', '/elsewhere');
    await act('repair', { kind: 'url', subject: 'a' });
    await act('moveSubmodule', { path: 'a', to: 'b' });
    await act('removeSubmodule', { path: 'b' });
    assertFails(await run('resolvePin', { path: 's', choice: 'ours' }), /conflict/);
    await act('deinitSubmodule', { path: 's', force: true });
    await act('finishInterrupted rollBack hideClean showClean showOutput cancel copyPath copyCommitId');
    assert.equal(await vscode.env.clipboard.readText(), p.head);
    await act('openFile reveal', { paths: ['p.txt'] });
    // Another window would run this suite again.
    await act('openInTerminal openInNewWindow', { paths: [] });
    await vscode.commands.executeCommand('workbench.action.closePanel');
    assert.deepEqual([...left], []);
  });
});
