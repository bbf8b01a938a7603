import { basename, resolve } from 'node:path';
import * as vscode from 'vscode';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { reportOf } from '../../base/report';
import { isInside } from '../../disk/paths';
import { locateRepository } from '../../family/locate';
import { readState } from '../../family/state';
import { resolveRevision } from '../../git/objects';
import { Dismissed, pick } from '../prompts';
import { findReport } from '../reports';
import { plain } from '../text';
import { detailRows } from '../views/report-rows';
import type { Handlers, Invocation } from './command';

const withoutArguments = (run: (call: Invocation) => unknown): Handlers['cancel'] => ({
  async run(_, call) {
    await run(call);
  },
});

/** For what also works on a submodule that is not initialised, or on a file. */
const atLocations = (run: (locations: string[], call: Invocation) => unknown): Handlers['copyPath'] => ({
  target: 'location',
  async run({ repository, paths = [''] }, call) {
    await run([...new Set(paths.map((path) => resolve(repository, path)))], call);
  },
});

const atEach = (run: (location: string, call: Invocation) => unknown): Handlers['reveal'] =>
  atLocations((locations, call) => mapLimited(locations, async (location) => await run(location, call), 1));

const copyLines = (lines: readonly string[]): Thenable<void> =>
  vscode.env.clipboard.writeText(lines.join('\n'));

export const viewHandlers = {
  status: { run: ({ repository }) => readState(repository) },
  refresh: {
    isSilent: true,
    async run({ repository }, { workspace, views, changed }) {
      await workspace.discover();
      const nodes = [workspace.nodeAt(repository.workTree), ...workspace.roots].filter(
        (node) => node && isInside(repository.workTree, node.location),
      );
      await vscode.window.withProgress({ location: { viewId: 'superproject.tree' } }, () =>
        Promise.all([...new Set(nodes)].map(async (node) => node?.read('family'))),
      );
      changed([]);
      views.history.refresh();
      return reportOf([{ repository: repository.workTree, outcome: 'unchanged' }]);
    },
  },
  hideClean: withoutArguments(({ views }) => views.family.setHideClean(true)),
  showClean: withoutArguments(({ views }) => views.family.setHideClean(false)),
  showOutput: withoutArguments(({ log }) => log.show(true)),
  cancel: withoutArguments(({ running }) => running.forEach((one) => one.abort())),
  closeBranchView: withoutArguments(({ views }) => views.branch.close()),
  closeHealthView: withoutArguments(({ views }) => views.health.close()),
  closeDetailsView: withoutArguments(({ views }) => views.details.close()),
  closeOutdatedView: withoutArguments(({ views }) => views.outdated.close()),
  showDetails: {
    async run({ id }, { views, workspace }) {
      const report = findReport(id);
      if (!report) throw new Refusal('There is no such report any more. The output channel has them all.');
      const rows = detailRows(workspace, report);
      await views.details.show('', rows, () => Promise.resolve(rows));
    },
  },
  hideGitEntries: {
    async ask({ parent }, { builtIn }) {
      if (parent !== undefined) return {};
      const choice = await pick("Git's Own Entries in Source Control", [
        {
          value: 'all',
          label: 'Use One List',
          detail: 'Closes them all. Blame, timeline, graph and pull request extensions need them.',
        },
        {
          value: 'submodules',
          label: "Keep Git's Entry for the Top",
          detail: 'Those go on working outside the submodules. Its blue button commits the top alone.',
        },
        { value: 'none', label: 'Keep Them All', detail: 'One box for each repository, and ours for all.' },
      ]);
      if (choice !== 'none') return { parent: choice === 'all' };
      await builtIn.setHiding(false);
      throw new Dismissed();
    },
    run: ({ parent }, { builtIn }) => builtIn.setHiding(true, parent),
  },
  useOneList: withoutArguments(({ builtIn }) => builtIn.setHiding(true, true)),
  getStarted: withoutArguments(() =>
    vscode.commands.executeCommand('workbench.action.openWalkthrough', 'superproject.superproject#start'),
  ),
  showGitEntries: withoutArguments(({ builtIn }) => builtIn.setHiding(false)),
  openInTerminal: atEach((cwd) => vscode.window.createTerminal({ name: plain(basename(cwd)), cwd }).show()),
  reveal: atEach((location, { workspace }) =>
    vscode.commands.executeCommand('revealInExplorer', workspace.uriOf(location)),
  ),
  openInNewWindow: atEach((location) =>
    vscode.commands.executeCommand('vscode.openFolder', vscode.Uri.file(location), { forceNewWindow: true }),
  ),
  openFile: atEach((location, { workspace }) =>
    vscode.commands.executeCommand('vscode.open', workspace.uriOf(location)),
  ),
  copyPath: atLocations(copyLines),
  copyCommitId: {
    target: 'location',
    async run({ repository, paths = [''], revision = 'HEAD' }, { git }) {
      const ids = await mapLimited(paths, async (path) =>
        resolveRevision(await locateRepository({ git }, resolve(repository, path)), revision, 'commit'),
      );
      await copyLines([...new Set(ids)]);
    },
  },
} satisfies Partial<Handlers>;
