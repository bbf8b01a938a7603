// How painting, refreshing and the heap grow with the family, of which every tenth submodule is nested.
import assert from 'node:assert/strict';
import type { Repo } from '../../scripts/sandbox';
import { assertOk } from '../support/checks';
import { removeSandboxes } from '../support/fixtures';
import { call, extension, showFolders } from '../support/in-host';
import { buildSuperproject } from '../support/superprojects';
import { eventually } from '../support/wait';
import { heapMegabytes, note, plainGit, race, untilQuiet } from './measure';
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

export function scale(size: number) {
  let top: Repo, names: string[];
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
    ({ top, names } = buildSuperproject(size, true));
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
      `Full refresh, nested (${size})`,
      {
        ours: command('refresh'),
        theirs: against('submodule foreach --recursive git status --porcelain=v2 --branch', 0.5),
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
}
