import assert from 'node:assert/strict';
import { appendFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Repo } from '../../scripts/sandbox';
import { assertOk } from '../support/checks';
import { family, onMain, plainRepo, ten } from '../support/fixtures';
import { call, extension, gitCallsDuring, rowIn, showFolders } from '../support/in-host';
import { needing } from '../support/needs';
import { eventually } from '../support/wait';

const treeOf = () => extension().exports.views.family.tree;
const rowAt = (...labels: string[]) => rowIn(treeOf(), ...labels);

const shows = (labels: string[], description: RegExp, seconds?: number) =>
  eventually(async () => assert.match((await rowAt(...labels)).toItem().description, description), seconds);

/** The editor starts its watchers in the background, and says nothing when they run. */
async function watched(p: Repo) {
  // The editor's own Git would write this at a moment of its choosing, and a changed config is read again.
  p.git('config', 'branch.main.vscode-merge-base', 'origin/main');
  await showFolders(p.path);
  await eventually(
    async () => (p.write({ 's/t/probe': String(Math.random()) }), rowAt('p', 's', 't', 'Changes', 'probe')),
  );
  p.write({ 's/t/probe': undefined });
  await shows(['p', 's', 't'], /^\w+ · at pin$/);
}

describe('The tree', () => {
  it('follows what is done in a terminal', async () => {
    const { p, s, t, other } = family();
    await watched(p);
    onMain(t);
    t.commit({ a: '' }, 'Work');
    await shows(['p', 's', 't'], /1 ahead of pin · main ↑1/);
    await shows(['p', 's', 'Changes', 't'], /pin gains 1 commit/);
    await rowAt('p', 's', 'Changes', 't', 'Work', 'a');
    s.commit();
    await shows(['p', 's'], /1 commit on no branch/);
    await shows(['p', 's', 't'], /pin unpublished/);
    other.push({ a: '' });
    p.git('fetch');
    await shows(['p'], /main ↓1 · fetched just now/);
    p.git('submodule', 'deinit', '--force', 's');
    await shows(['p', 's'], /not initialised/);
    rmSync(p.path, { recursive: true });
    await eventually(async () =>
      (await treeOf().getChildren()).every((row) => /no longer exists/.test(row.toItem().description)),
    );
  });

  it('re-reads only the repository in which a file was saved', async () => {
    const { p, t } = family();
    await watched(p);
    const calls = await gitCallsDuring(async () => {
      t.write({ saved: '' });
      await shows(['p', 's', 't'], /1 changed/);
    });
    assert.deepEqual([...new Set(calls.map(({ cwd, args }) => `${cwd} ${args[1]}`))], [`${t.path} status`]);
  });

  needing('POSIX')(
    'shows the same tree through a link and from a subfolder, and opens files by the name in use',
    async () => {
      const { sandbox, p } = family();
      symlinkSync(p.write({ 'sub/a': '', 's/s.txt': 'edit\n' }).path, sandbox.path('link'));
      await showFolders(p.file('sub'));
      await rowAt('p', 's', 't');
      await showFolders(sandbox.path('link'));
      const { command } = (await rowAt('p', 's', 'Changes', 's.txt', 'edit')).toItem();
      assert.equal(command.arguments[1].fsPath, sandbox.path('link/s/s.txt'));
    },
  );

  it('follows the pin of a submodule that is opened by itself', async () => {
    const { p, s } = family();
    s.commit({ a: '' });
    await showFolders(s.path);
    await shows(['s'], /1 ahead of pin/);
    p.commit();
    // Written again until the watcher runs, with time between for its report.
    await eventually(() => (p.git('update-index', '--force-write-index'), shows(['s'], /at pin/, 2)));
  });

  it('acts on a multi-selection, and hides clean submodules', async () => {
    const { p, s } = family();
    await showFolders(
      p.write({ 's/a': '', 's/b': '', 's/c': '', 'p.txt': ten.replace('2', 'x').replace('8', 'y') }).path,
    );
    const files = await Promise.all(['a', 'c'].map((name) => rowAt('p', 's', 'Changes', name)));
    const range = [await rowAt('p', 's'), await rowAt('p', 's', 'Changes'), ...files];
    assertOk(await call('copyPath', files[0], range));
    assert.equal(await vscode.env.clipboard.readText(), [s.path, s.file('a'), s.file('c')].join('\n'));
    assertOk(await call('stageFile', files[0], range));
    assert.equal(s.status, 'A  a\nA  c\n?? b');
    const hunks = await Promise.all(['x', 'y'].map((name) => rowAt('p', 'Changes', 'p.txt', name)));
    assertOk(await call('stashHunks', hunks[0], hunks));
    assert.deepEqual([p.read('p.txt'), p.git('stash', 'list').split('\n').length], [ten, 1]);
    await call('hideClean');
    await rowAt('p', 's', '1 clean submodule hidden').finally(() => call('showClean'));
  });

  it('pages a long list', async () => {
    const repo = plainRepo().write(
      Object.fromEntries(Array.from({ length: 600 }, (_, at) => [`f${1000 + at}`, ''])),
    );
    await showFolders(repo.path);
    await rowAt('repo', 'Changes', 'Show 100 more', 'f1599');
  });

  it('underlines problems on their lines of .gitmodules', async () => {
    const { p } = family();
    appendFileSync(p.file('.gitmodules'), '[submodule "x"]\n\tpath = x\n\tupdate = !evil\n');
    await showFolders(p.path);
    const { uri } = await vscode.workspace.openTextDocument(p.file('.gitmodules'));
    await eventually(() =>
      assert.deepEqual(
        vscode.languages.getDiagnostics(uri).map(({ range }) => range.start.line + 1),
        [6],
      ),
    );
  });

  it('tells two roots of one name apart, and initialises from the folded row', async () => {
    const [{ p }, twin] = [family(), family().p];
    for (const name of ['a', 'b', 'c']) p.git('submodule', 'add', '--quiet', '../t.git', name);
    p.commit();
    p.git('submodule', 'deinit', '--quiet', 'a', 'b', 'c');
    await showFolders(p.path, twin.path);
    const root = `${basename(p.sandbox.root)}/p`;
    const chosen = await Promise.all(['a', 'c'].map((name) => rowAt(root, '3 not initialised', name)));
    assertOk(await call('update', chosen[0], chosen));
    await shows([root, 'c'], /at pin/);
    await shows([root, 'b'], /not initialised/);
  });
});
