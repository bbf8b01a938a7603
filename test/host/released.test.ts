import assert from 'node:assert/strict';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { catalog } from '../../src/catalog';
import { assertFails, assertOk } from '../support/checks';
import { family, publishBump, ten } from '../support/fixtures';
import { call, showFolders } from '../support/in-host';
import { needing } from '../support/needs';
import { readCommandTable } from '../support/reference';
import { readReleased, releasedVersions } from '../support/released';
import { eventually } from '../support/wait';

const commandsOf = (version) =>
  readCommandTable(readReleased('docs/commands.md', version)).map(([name]) => name);

/** Ways to run commands in a repository, which take each name out of `left`. */
function tickingOff(left: Set<string>, repo) {
  const run = (name, args = {}) => (left.delete(name), call(name, { repository: repo.path, ...args }));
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
  return { run, act, dismiss };
}

describe('What was released', () => {
  for (const version of releasedVersions)
    needing('the released commit')(
      `in ${version} is still there: commands, their fields, views, settings, keys and scripts`,
      () => {
        const [old, now] = [
          readReleased('package.json', version),
          readFileSync(join(process.env.SUITE_PROJECT, 'package.json'), 'utf8'),
        ].map((text) => JSON.parse(text));
        const offersOf = ({ scripts, contributes: { commands, views, keybindings, configuration } }) => [
          ...Object.keys(scripts),
          ...commands.map(({ command }) => command),
          ...Object.values(views)
            .flat()
            .map(({ id }) => id),
          ...keybindings.map(({ key, command }) => `${key} ${command}`),
          ...Object.entries(configuration.properties).map(
            ([name, setting]) => `${name} ${setting.type} ${setting.default} ${setting.enum}`,
          ),
        ];
        assert.deepEqual(
          offersOf(old).filter((offer) => !offersOf(now).includes(offer)),
          [],
        );
        for (const [name, fields] of readCommandTable(readReleased('docs/commands.md', version))) {
          const { required = {}, optional } = catalog[name];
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

  needing('the released commit')('in 0.1.0 still runs, command by command', async () => {
    const { sandbox, p, s, other, remote } = family();
    await showFolders(p.path);
    const left = new Set(commandsOf('0.1.0'));
    const { run, act, dismiss } = tickingOff(left, p);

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

  needing('the released commit')('in 0.2.0 still runs, command by command', async () => {
    const { sandbox, p, s, other, remote } = family();
    await showFolders(p.path);
    const earlier = commandsOf('0.1.0');
    const left = new Set(commandsOf('0.2.0').filter((name) => !earlier.includes(name)));
    const { run, act } = tickingOff(left, p);
    const subject = () => p.git('log', '-1', '--format=%s');

    const start = p.head;
    p.git('switch', '--quiet', '--create', 'topic');
    p.commit({ 'p.txt': ten.replace('2', 'two') });
    const [topic, at] = [p.head, { file: p.file('p.txt'), line: 2 }];
    await act('checkout', { revision: start });
    assert.equal(p.head, start);
    p.git('switch', '--quiet', 'main');
    await act('applyHunk', { ...at, revision: start, target: topic });
    assert.match(p.read('p.txt'), /two/);
    p.git('restore', 'p.txt');
    await act('cherryPick revert', { revision: topic });
    assert.match(subject(), /^Revert/);
    await act('uncommit');
    assert.doesNotMatch(subject(), /^Revert/);
    await act('amend cancelCommit');
    p.git('reset', '--quiet', '--hard', start);
    p.commit({ 'p.txt': ten.replace('2', 'deux') });
    assert.equal((await run('rebase', { onto: 'topic' })).ok, false);
    await act('abort');
    assert.equal((await run('merge', { revision: 'topic' })).ok, false);
    p.git('checkout', '--theirs', 'p.txt');
    p.git('add', 'p.txt');
    // With the conflict resolved, these only open the file. The merge editor itself needs real clicks.
    await act('openConflict completeConflict', at);
    await act('continue');
    assert.equal(p.git('rev-parse', 'HEAD^2'), topic);

    p.commit({ 'p.txt': ten.replace('2', 'zwei') });
    p.write({ 'p.txt': ten.replace('2', 'dos') });
    await act('fixupHunk', at);
    assert.deepEqual([p.status, p.git('show', 'HEAD:p.txt').includes('dos')], ['', true]);
    await act('forcePush');
    assert.equal(remote('p').git('rev-parse', 'main'), p.head);

    const directory = sandbox.path('second');
    await act('addWorktree', { directory, name: 'second', open: false });
    await act('removeWorktree', { directory });
    assert.doesNotMatch(p.git('worktree', 'list'), /second/);

    assert.equal((await run('log')).commits[0].id, p.head);
    assert.equal((await run('findPin', { path: 's', revision: s.head })).commit, start);
    assert.equal((await run('findLinePin', { file: s.file('s.txt'), line: 1 })).commit, start);
    await act('showHistory', { path: 's' });
    await act('showFileHistory', at);
    await act('showMoreHistory', { id: 'none' });
    await act('showAllHistory showDetails closeDetailsView');

    other.git('pull', '--quiet', '--ff-only');
    publishBump(other);
    assert.equal((await run('outdated')).pins.length, 2);
    await act('closeOutdatedView');
    await act('bump', { path: 's', revision: 'origin/main' });
    await act('reviewPin', { path: 's', staged: true });
    await act('bumpToNewest initialise', { paths: ['s'] });
    assert.equal(s.head, other.at('s').head);
    await act('hideGitEntries showGitEntries', { parent: false });
    assert.deepEqual([...left], []);
  });
});
