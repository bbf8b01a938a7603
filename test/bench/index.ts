// npm run bench. It reports; a missed target does not fail it.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import type { Repo, Sandbox } from '../../scripts/sandbox';
import { assertOk } from '../support/checks';
import { removeSandboxes } from '../support/fixtures';
import { call, extension, gitCallsDuring, print, runSuite, showFolders } from '../support/in-host';
import { needing } from '../support/needs';
import { moveRemotes } from '../support/servers';
import { serveSsh } from '../support/ssh';
import { eventually } from '../support/wait';
import { heapMegabytes, note, notes, plainGit, race, table, timed, untilQuiet } from './measure';
import { buildSuperproject, changing, importCommits } from './superprojects';
import { topics } from './topics';

const at200 = new Map<string, number>();

function noteGrowth(size: number, what: string, value: number) {
  if (size === 200) at200.set(what, value);
  if (size === 2000 && at200.has(what))
    note(`From 200 to 2,000, ${what} grows ${(value / at200.get(what)).toFixed(1)}×.`);
}

/** From nothing known to a tree item for each of the parent's submodules, with its pin state. */
async function paint(names: string[]) {
  const { workspace, forgetMemos, views } = extension().exports;
  forgetMemos();
  workspace.roots = [];
  const listed = new Promise((resolve) =>
    workspace.onDidChangeNode(({ event }) => event === 'listed' && resolve(undefined)),
  );
  await Promise.all([workspace.discover(), listed]);
  const { tree } = views.family;
  const items = (await tree.getChildren((await tree.getChildren())[0])).map((row) => tree.getTreeItem(row));
  assert.equal(items.filter(({ description }) => description.includes('at pin')).length, names.length);
}

function benchmark(size: number) {
  let sandbox: Sandbox, top: Repo, remote: Repo, names: string[];
  const target = (ratio: number) => (size === 200 ? ratio : undefined);
  const command =
    (name: string, args = {}) =>
    async () =>
      assertOk(await call(name, { repository: top.path, ...args }));
  const against = (args: string, ratio: number) => ({
    [`git ${args}`]: [plainGit(top, args), target(ratio)],
  });

  const open = async () => {
    await showFolders(top.path);
    await call('tree.focus');
    await untilQuiet();
  };
  const close = async () => {
    await showFolders();
    extension().exports.forgetMemos();
    await untilQuiet();
  };
  before(() => {
    ({ sandbox, top, remote, names } = buildSuperproject(size));
    return open();
  });
  after(() => close().then(removeSandboxes));
  const times = size === 2000 ? 1 : undefined;

  it('heap', async () => {
    // Once opened before, so that code which is loaded on first use does not count.
    await close();
    const without = heapMegabytes();
    await open();
    const heap = heapMegabytes() - without;
    note(`Our heap at ${size}: ${heap.toFixed(1)} MB.`);
    noteGrowth(size, 'our heap', heap);
  });

  it('paint', async () => {
    const theirs = against('submodule status --recursive', 0.05);
    noteGrowth(
      size,
      'the time to paint',
      await race(`All rows painted (${size})`, { ours: () => paint(names), theirs }, times),
    );
  });

  it('refresh', async () => {
    const time = await race(
      `Full refresh (${size})`,
      {
        ours: command('refresh'),
        theirs: against('submodule foreach --recursive git status --porcelain=v2 --branch', 0.8),
      },
      times,
    );
    noteGrowth(size, 'the time to refresh', time);
  });

  it('save', async () => {
    await untilQuiet();
    const idle = await untilQuiet();
    const saved = await untilQuiet(async () => {
      top.write({ 'm8/inner/file0.txt': 'saved' });
      await eventually(() => extension().exports.workspace.nodeAt(top.file('m8/inner')).changes.length === 1);
    });
    note(
      `At ${size}: ${saved.length} git processes after a file two levels down is saved, ${idle.length} when idle.`,
    );
    top.at('m8/inner').git('restore', '.');
  });

  if (size === 2000) return;

  it('fetch all', () =>
    race(
      `Fetch all, local remotes (${size})`,
      { ours: command('fetch', { mode: 'all' }), theirs: against('fetch --recurse-submodules', 0.8) },
      times,
    ));

  if (size !== 200) return;

  it('fetch with latency', async () => {
    const global = (...args) => execFileSync('git', ['config', '--global', ...args]);
    global('remote.origin.uploadpack', 'sleep 0.1; git-upload-pack');
    const theirs = {
      ...against('fetch --recurse-submodules', 0.3),
      ...against('fetch --recurse-submodules -j8', 1.1),
    };
    await race('Fetch all, 100 ms a connection', { ours: command('fetch', { mode: 'all' }), theirs }).finally(
      () => global('--remove-section', 'remote.origin'),
    );
  });

  it('fetch on demand', async () => {
    const before = () => {
      const pins = names
        .slice(0, changing)
        .map(
          (name) => `M 160000 ${importCommits(sandbox.at(`remotes/${name}.git`), 'main', [''])[0]} ${name}\n`,
        );
      importCommits(remote, 'main', [pins.join('')]);
    };
    await race(
      'Fetch on demand, 5 changed',
      { ours: command('fetch'), theirs: against('fetch', 1.5), before },
      5,
    );
  });

  it('create branch', async () => {
    let made = 0;
    const theirs = {
      'git branch --recurse-submodules': [
        () => plainGit(top, `-c submodule.propagateBranches=true branch --recurse-submodules b${made++}`)(),
        1,
      ],
    };
    await race('Create branch', {
      ours: () => command('createBranch', { name: `b${made++}`, checkout: false })(),
      theirs,
    });
  });

  it('push check', async () => {
    top.git('pull', '--quiet', '--no-recurse-submodules');
    const pins = names
      .slice(0, changing)
      .flatMap((name) =>
        importCommits(sandbox.at(`remotes/${name}.git`), 'main', Array(200).fill('')).map(
          (id) => `M 160000 ${id} ${name}\n`,
        ),
      );
    for (const name of names.slice(0, changing)) top.at(name).git('fetch', '--quiet');
    importCommits(top, 'main', pins);
    top.git('reset', '--quiet');
    // With every pin published, this checks and pushes nothing.
    await race(
      'Push check, 1,000 commits',
      {
        ours: command('push', { submodules: 'only' }),
        theirs: against('push --dry-run --recurse-submodules=check', 1),
      },
      5,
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
  });
}

function overSsh() {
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

export const run = () =>
  runSuite(
    async () => {
      for (const size of [20, 200, 2000]) describe(`${size} submodules:`, () => benchmark(size));
      describe('Over ssh:', overSsh);
      describe('Topics:', topics);
      after(() => {
        const header = [
          '| Work | Compared with | Ours | Git | Ratio | Target | Our processes | Longest block |',
          `${'| --- '.repeat(8)}|`,
        ];
        print(['', ...header, ...table, '', ...notes].join('\n'));
      });
    },
    { timeout: 3_600_000 },
  );
