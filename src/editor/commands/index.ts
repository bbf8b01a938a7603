import * as vscode from 'vscode';
import { mergeReports, type Report } from '../../base/report';
import { clicked } from '../reports';
import type { Services } from '../services';
import { rowsOf } from '../source-control/entry';
import type { Row } from '../views/row';
import { branchCommands } from './branch';
import { changeCommands } from './changes';
import type { Command } from './command';
import { diffCommands } from './diffs';
import { fileCommands } from './files';
import { healthCommands } from './health';
import { historyCommands } from './history';
import { hunkCommands } from './hunks';
import { integrateCommands } from './integrate';
import { invoke } from './invoke';
import { lockCommands } from './lock';
import { hasLostItsRow, refuseLostRow } from './lost-row';
import { pinCommands } from './pins';
import { recoveryCommands } from './recovery';
import { releaseCommands } from './releases';
import { remoteCommands } from './remote';
import { submoduleCommands } from './submodule';
import { viewCommands } from './view';
import { worktreeCommands } from './worktree';

/** Every command, by its name after `superproject.`. A test keeps the manifest and docs/commands.md in step. */
export const commands: Readonly<Record<string, Command>> = {
  ...viewCommands,
  ...remoteCommands,
  ...branchCommands,
  ...integrateCommands,
  ...worktreeCommands,
  ...historyCommands,
  ...releaseCommands,
  ...changeCommands,
  ...pinCommands,
  ...healthCommands,
  ...submoduleCommands,
  ...diffCommands,
  ...hunkCommands,
  ...fileCommands,
  ...recoveryCommands,
  ...lockCommands,
};

/** The editor hands a view's title buttons its focused row, so they get commands of their own, which ignore it. */
const inViewTitle = [
  'reviewChanges',
  'reviewSince',
  'refresh',
  'commit',
  'fetch',
  'fetchAll',
  'fetchRef',
  'pull',
  'push',
  'update',
  'switchBranch',
  'createBranch',
  'stash',
  'popStash',
  'addSubmodule',
  'checkHealth',
];

/** Source Control lists pins among the files, and one button serves all. */
const byKind: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  stageFile: { file: 'stageFile', pin: 'stagePin', pinConflict: 'resolvePin' },
  unstageFile: { file: 'unstageFile', pin: 'unstagePin' },
};

/** Ends at a failure, or at a question that is dismissed. */
async function invokeOnRows(services: Services, name: string, rows: readonly Row[]): Promise<Report> {
  const reports: Report[] = [];
  const kinds = new Set(['file', ...rows.map(({ kind }) => kind ?? '')]);
  for (const kind of kinds) {
    const command = commands[byKind[name]?.[kind] ?? name];
    const fitting = rows.filter(
      (row) => (row.kind ?? '') === kind && row.parts.args?.(command?.target ?? 'repository'),
    );
    const answer = command && fitting[0] && (await invoke(services, command, fitting[0], fitting));
    if (!answer || !('results' in answer)) continue;
    reports.push(answer);
    if (!answer.ok) return { ...mergeReports(reports), ok: false };
  }
  return mergeReports(reports);
}

export function registerCommands(services: Services): vscode.Disposable {
  const registrations = Object.entries(commands).flatMap(([name, command]) => [
    vscode.commands.registerCommand(`superproject.${name}`, (...given: unknown[]) => {
      if (hasLostItsRow(command, given)) return refuseLostRow(services);
      const rows = given.flatMap((one) => rowsOf(one) ?? []);
      return rowsOf(given[0])
        ? invokeOnRows(services, name, rows)
        : invoke(services, command, given[0], given[1]);
    }),
    ...(inViewTitle.includes(name)
      ? [
          vscode.commands.registerCommand(`superproject.root.${name}`, () =>
            invoke(services, command, {}, clicked),
          ),
        ]
      : []),
  ]);
  return vscode.Disposable.from(...registrations);
}
