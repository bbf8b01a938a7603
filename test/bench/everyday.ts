// Daily work on 200 flat submodules.
import { execFileSync } from 'node:child_process';
import * as vscode from 'vscode';
import { assertOk } from '../support/checks';
import { listChores } from '../support/everyday';
import { removeSandboxes } from '../support/fixtures';
import { call, extension, gitCallsDuring, showFolders } from '../support/in-host';
import { needing } from '../support/needs';
import { moveRemotes } from '../support/servers';
import { serveSsh } from '../support/ssh';
import { buildSuperproject } from '../support/superprojects';
import { eventually } from '../support/wait';
import { note, plainGit, race, raceChore, timed, untilQuiet, watching } from './measure';

export function everyday() {
  let built, top, names;
  const command =
    (name: string, args = {}) =>
    async () =>
      assertOk(await call(name, { repository: top.path, ...args }));
  before(async () => {
    ({ top, names } = built = buildSuperproject(200));
    await showFolders(top.path);
    await call('tree.focus');
  });
  after(() => showFolders().then(removeSandboxes));

  it('fetch with latency', async () => {
    const global = (...args) => execFileSync('git', ['config', '--global', ...args]);
    global('remote.origin.uploadpack', 'sleep 0.1; git-upload-pack');
    const theirs = Object.fromEntries(
      [
        ['fetch --recurse-submodules', 0.3],
        ['fetch --recurse-submodules -j8', 1.1],
      ].map(([args, target]) => [`git ${args}`, [plainGit(top, args), target]]),
    );
    await race('Fetch all, 100 ms a connection', { ours: command('fetch', { mode: 'all' }), theirs }).finally(
      () => global('--remove-section', 'remote.origin'),
    );
  });

  it('stage a hunk', async () => {
    const text = (changed) =>
      Array.from(
        { length: 50_000 },
        (_, at) => `line ${at}${changed && at % 100 === 0 ? ' changed' : ''}\n`,
      ).join('');
    const repo = top.at('m6');
    repo.commit({ big: text(false) });
    repo.write({ big: text(true) });
    const ours = async () => assertOk(await call('stageHunk', { file: repo.file('big'), line: 1 }));
    const before = () => repo.git('reset', '--quiet');
    await race(
      'Stage one hunk of 500 in 50,000 lines',
      { ours, theirs: { 'git add -p': [plainGit(repo, 'add -p big', 'y\nq\n'), 1.5] }, before },
      7,
    );
    for (const [name, args] of [['refresh'], ['fetch', { mode: 'all' }]]) {
      await untilQuiet(async () => before());
      await gitCallsDuring(async (calls) => {
        const busy = timed(command(name, args));
        await eventually(() => calls.length > 2);
        note(
          `That hunk during a ${name}: ${Math.round(await timed(ours))} ms, of the ${name}'s ${Math.round(await busy)} ms.`,
        );
      });
    }
    repo.git('reset', '--quiet', '--hard', 'HEAD^');
  });

  it('5,000 changed files', async () => {
    const { sourceControls, workspace } = extension().exports;
    const lists = (length) =>
      eventually(
        () =>
          sourceControls.entries.get(workspace.roots[0]).groups.flatMap(([, group]) => group.resourceStates)
            .length === length,
      );
    await vscode.commands.executeCommand('workbench.view.scm');
    const files = (content) =>
      Object.fromEntries(
        names.flatMap((name) => Array.from({ length: 25 }, (_, at) => [`${name}/new${at}`, content])),
      );
    await untilQuiet(async () => void top.write(files('')));
    await untilQuiet(command('refresh'));
    await lists(5000);
    const save = await watching(() =>
      untilQuiet(async () => (top.write({ 'm9/one-more': '' }), lists(5001))),
    );
    const staging = await watching(() =>
      timed(
        async () => (
          await command('stageFile', { paths: ['m9/one-more'] })(),
          eventually(
            () => sourceControls.entries.get(workspace.roots[0]).groups[1][1].resourceStates.length === 1,
          )
        ),
      ),
    );
    note(
      `With 5,000 changed files in Source Control, a save starts ${save.result.length} git process, and a staged file is listed after ${Math.round(staging.result)} ms. The longest block is ${Math.round(Math.max(save.blocked, staging.blocked))} ms.`,
    );
    top.at('m9').git('rm', '--quiet', '--force', 'one-more');
    top.write(files(undefined));
    await untilQuiet(command('refresh'));
    await call('tree.focus');
  });

  // Each leaves the superproject as the next needs it.
  it('chores', async () => {
    for (const [title, chore] of Object.entries(listChores(built)))
      if (new RegExp(process.env.ROWS ?? '').test(title)) await raceChore(title, top, chore, 5);
  });
}

export function overSsh() {
  after(() => showFolders().then(removeSandboxes));
  needing('sshd')('fetch all', async () => {
    const { sandbox, top } = buildSuperproject(60);
    using server = await serveSsh(sandbox);
    moveRemotes(top, server.url);
    const global = (...args) => execFileSync('git', ['config', '--global', ...args]);
    global('core.sshCommand', server.command);
    await showFolders(top.path);
    await race('Fetch all over ssh (60)', {
      ours: async () => assertOk(await call('fetch', { repository: top.path, mode: 'all' })),
      theirs: {
        'git fetch --recurse-submodules -j8': [plainGit(top, 'fetch --recurse-submodules -j8'), 0.5],
      },
    }).finally(() => global('--unset', 'core.sshCommand'));
  });
}
