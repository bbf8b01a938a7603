// A parent with 200 submodules and a long history, and then with many files too.
import * as vscode from 'vscode';
import { assertOk } from '../support/checks';
import { listChores } from '../support/everyday';
import { removeSandboxes } from '../support/fixtures';
import { call, extension, gitCallsDuring, showFolders } from '../support/in-host';
import { buildSuperproject, changing, importCommits } from '../support/superprojects';
import { eventually } from '../support/wait';
import { median, note, raceChore, timed, untilQuiet } from './measure';

export function history() {
  let sandbox, top, remote, names, pins;
  const command = async (name: string, args = {}) =>
    assertOk(await call(name, { repository: top.path, ...args }));
  const times = new Map<number, number>();
  let length = 0;
  // Git ends a range by commit time, and walks through all commits that share a second.
  const yesterday = Math.floor(Date.now() / 1000) - 86_400;

  /** Each commit moves one of five pins on. */
  function lengthenTo(total: number) {
    const changed = names.slice(0, changing);
    pins = changed.map((name) =>
      importCommits(sandbox.at(`remotes/${name}.git`), 'main', Array((total - length) / changing).fill('')),
    );
    importCommits(
      remote,
      'main',
      pins[0].flatMap((_, at) => changed.map((name, nth) => `M 160000 ${pins[nth][at]} ${name}\n`)),
      yesterday + length,
    );
    length = total;
    catchUp();
  }
  function catchUp() {
    top.git('pull', '--quiet', '--no-recurse-submodules');
    top.git('submodule', 'update', '--quiet', ...names.slice(0, changing));
  }
  before(() => void ({ sandbox, top, remote, names } = buildSuperproject(200)));
  after(() => showFolders().then(removeSandboxes));

  for (const total of [5000, 50_000])
    it(`${total} commits`, async () => {
      await showFolders();
      lengthenTo(total);
      top.git('tag', `v${total}`);
      top.git('reset', '--quiet', 'HEAD~20');
      top.git('commit', '--quiet', '--allow-empty', '--message', 'Own');
      await untilQuiet(() => showFolders(top.path));
      const { tree } = extension().exports.views.history;
      const firstPage = async () =>
        Promise.all((await tree.getChildren()).slice(0, 2).map((row) => tree.getChildren(row)));
      const samples = [];
      for (let round = 0; round < 15; round++) samples.push(await timed(firstPage));
      times.set(total, median(samples));
      const cost = async (work) => {
        let time;
        const calls = await gitCallsDuring(async () => (time = await timed(work)));
        return `${Math.round(time)} ms and ${calls.length} processes`;
      };
      const [page, log, find] = [
        (await gitCallsDuring(firstPage)).length,
        await cost(() => command('log')),
        await cost(() => command('findPin', { path: names[0], revision: pins[0].at(-100) })),
      ];
      const growth = total > 5000 ? ` (${(times.get(total) / times.get(5000)).toFixed(2)}×)` : '';
      note(
        `At ${total} commits, History's first page takes ${Math.round(times.get(total))} ms${growth} and ${page} processes. \`log\` of 100 commits in 5 submodules takes ${log}, and Find Where It Arrived ${find}.`,
      );
      top.git('reset', '--quiet', 'origin/main');
    });

  it("100,000 files, with the editor's Git on", async () => {
    await showFolders();
    if (length === 0) lengthenTo(50_000);
    importCommits(remote, 'main', [
      Array.from(
        { length: 100_000 },
        (_, at) => `M 100644 inline src/${at % 500}/${at}.txt\ndata 1\nx\n`,
      ).join(''),
    ]);
    catchUp();
    await vscode.workspace.getConfiguration('git').update('enabled', true, vscode.ConfigurationTarget.Global);
    await untilQuiet(() => showFolders(top.path));
    await call('tree.focus');
    const chores = listChores({ sandbox, top, remote, names });
    for (const title of [
      'Full refresh',
      'Update, nothing to do',
      'Fetch on demand, 5 changed',
      'Pull, 5 changed',
      'Switch, 5 pins differ',
    ])
      await raceChore(`${title} (large parent)`, top, { ...chores[title], target: undefined }, 3);
    await untilQuiet();
    const saved = await untilQuiet(async () => {
      top.write({ 'src/1/1.txt': 'saved' });
      await eventually(() => extension().exports.workspace.roots[0].changes.length === 1);
    });
    note(`In the large parent, a save starts ${saved.length} git process of ours.`);
    await vscode.workspace
      .getConfiguration('git')
      .update('enabled', false, vscode.ConfigurationTarget.Global);
  });
}
