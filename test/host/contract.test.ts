import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { assertFails, assertOk, assertSound } from '../support/checks';
import { family, hasBranch, plainRepo, publishBump } from '../support/fixtures';
import { call, showFolders } from '../support/in-host';

describe('The command contract', () => {
  it('runs a whole day of work through commands that ask nothing', async () => {
    const { sandbox, other, remote } = family();
    const p = sandbox.at('mine');
    const [s, t] = [p.at('s'), p.at('s/t')];
    const act = async (name, args = {}) =>
      assertOk(await call(name, { repository: vscode.Uri.file(p.path), unknown: 1, ...args }));
    await act('clone', { url: remote('p').path, directory: p.path, open: false });
    const bump = publishBump(other);
    await act('fetch', { mode: 'all', remote: 'origin' });
    await act('pull');
    const state = await call('status', { repository: p.path });
    assert.deepEqual(
      [state.head, state.branch, state.submodules[0].submodules[0].pinned],
      [bump.p, 'main', bump.t],
    );

    await act('createBranch', { name: 'draft' });
    await act('renameBranch', { name: 'draft', newName: 'topic' });
    t.write({ 't.txt': 'work' });
    await act('stash', { message: 'later' });
    await act('popStash');
    await act('reviewChanges');
    await act('commit', { message: 'Work', all: true });
    assertFails(await call('push', { repository: p.path }), /unpublished/);
    await act('push', { submodules: 'on-demand' });
    assert.equal(remote('t').git('show', 'topic:t.txt'), 'work');

    await act('switchBranch', { name: 'main' });
    await act('deleteBranch', { name: 'topic' });
    await act('undo');
    await act('detach', { paths: ['s'] });
    await act('attach', { paths: ['s'] });
    assert.deepEqual([s.branch, hasBranch(t, 'topic')], ['main', true]);
    await act('deinitSubmodule', { path: 's' });
    await act('update', { paths: ['s'] });
    await act('addSubmodule', { url: '../t.git', path: 'a' });
    await act('moveSubmodule', { path: 'a', to: 'b' });
    await act('removeSubmodule', { path: 'b' });
    await act('refresh');
    assert.deepEqual(
      (await act('checkHealth')).problems.map(({ kind }) => kind),
      ['unused'],
    );
    assertSound(p);
  });

  it('answers bad arguments with a failure that names them', async () => {
    const repo = plainRepo({ f: '' });
    const [repository, file] = [repo.path, repo.file('f')];
    for (const [name, args, why] of [
      ['fetch', { repository: 7 }, /'repository' must be an absolute path/],
      ['fetch', { repository, mode: 'some' }, /'mode' must be one of 'on-demand', 'all', 'none'/],
      ['fetch', { repository: 'relative' }, /not an absolute path/],
      ['status', { repository: repo.sandbox.root }, /not in a git repository/],
      ['stageHunk', { file, line: '1' }, /'line' must be a whole number/],
      ['stageLines', { file, added: [0] }, /'added' must be an array/],
      ['update', { repository, paths: 's' }, /'paths' must be an array/],
      ['commit', { repository, message: 'x', all: 'yes' }, /'all' must be true or false/],
      ['openChanges', { file, revision: 'nope' }, /not a known revision/],
      ['pull', 'text', /must be one object/],
    ] as const) {
      assertFails(await call(name, args), why);
    }
  });

  it('counts paths from the folder given, and never takes the open file in their place', async () => {
    const repo = plainRepo({ a: '', b: '', 'd/a': '', 'd/e/a': '' }).write({
      a: 'x',
      b: 'x',
      'd/a': 'x',
      'd/e/a': 'x',
    });
    await showFolders(repo.path);
    assertOk(await call('discardFile', { repository: repo.file('d'), paths: ['a'] }));
    assertOk(await call('stageFile', { repository: repo.path, paths: ['./d', ''] }));
    await vscode.window.showTextDocument(vscode.Uri.file(repo.file('a')));
    assertOk(await call('discardFile', { paths: ['b'] }));
    assert.equal(repo.status, ' M a\nM  d/e/a');
  });

  it('acts on the right one of two folders that each hold lib', async () => {
    const { p, other } = family();
    await showFolders(p.path, other.path);
    for (const top of [p, other]) top.write({ 's/s.txt': 'edit\n' });
    assertOk(await call('stageHunk', { file: other.file('s/s.txt'), line: 1 }));
    assert.deepEqual([p.at('s').status, other.at('s').status], [' M s.txt', 'M  s.txt']);
  });
});
