import * as vscode from 'vscode';
import { mergeReports, type Report } from '../../base/report';
import { catalog, type CommandName, commandNames } from '../../catalog';
import { hasTwin } from '../../catalog/declaration';
import { type Button, clicked } from '../reports';
import type { Services } from '../services';
import { rowsOf } from '../source-control/entry';
import type { Row } from '../views/row';
import { branchHandlers } from './branch';
import { changeHandlers } from './changes';
import type { Command, Handlers } from './command';
import { diffHandlers } from './diffs';
import { editCommitsHandlers } from './edit-commits';
import { fileHandlers } from './files';
import { forkHandlers } from './forks';
import { healthHandlers } from './health';
import { historyHandlers } from './history';
import { hunkHandlers } from './hunks';
import { integrateHandlers } from './integrate';
import { invoke } from './invoke';
import { registerJobs } from './jobs';
import { lockHandlers } from './lock';
import { hasLostItsRow, refuseLostRow } from './lost-row';
import { pinHandlers } from './pins';
import { recoveryHandlers } from './recovery';
import { releaseHandlers } from './releases';
import { remoteHandlers } from './remote';
import { reviewBranchHandlers } from './review-branch';
import { rewritingHandlers } from './rewriting';
import { submoduleHandlers } from './submodule';
import { viewHandlers } from './view';
import { worktreeHandlers } from './worktree';

const handlers: Handlers = {
  ...viewHandlers,
  ...remoteHandlers,
  ...forkHandlers,
  ...reviewBranchHandlers,
  ...branchHandlers,
  ...integrateHandlers,
  ...editCommitsHandlers,
  ...worktreeHandlers,
  ...historyHandlers,
  ...releaseHandlers,
  ...rewritingHandlers,
  ...changeHandlers,
  ...pinHandlers,
  ...healthHandlers,
  ...submoduleHandlers,
  ...diffHandlers,
  ...hunkHandlers,
  ...fileHandlers,
  ...recoveryHandlers,
  ...lockHandlers,
};

const commandNamed = (name: CommandName): Command => ({ ...catalog[name], ...handlers[name] });

/** Source Control lists pins among the files, and one button serves all. */
const byKind: Partial<Record<CommandName, Readonly<Record<string, CommandName>>>> = {
  stageFile: { file: 'stageFile', pin: 'stagePin', pinConflict: 'resolvePin', untracked: 'stagePin' },
  unstageFile: { file: 'unstageFile', pin: 'unstagePin' },
  discardFile: { file: 'discardFile', pin: 'resetPin', untracked: 'resetPin' },
};

/** Ends at a failure, or at a question that is dismissed. */
async function invokeOnRows(services: Services, name: CommandName, rows: readonly Row[]): Promise<Report> {
  const reports: Report[] = [];
  // A repository that is no submodule is refused, which must not hold up the files and pins.
  const kinds = new Set([...Object.keys(byKind[name] ?? {}), ...rows.map(({ kind }) => kind ?? '')]);
  for (const kind of kinds) {
    const command = commandNamed(byKind[name]?.[kind] ?? name);
    const fitting = rows.filter(
      (row) => (row.kind ?? '') === kind && row.parts.args?.(command.target ?? 'repository'),
    );
    const answer = fitting[0] && (await invoke(services, command, fitting[0], fitting));
    if (!answer || !('results' in answer)) continue;
    reports.push(answer);
    if (!answer.ok) return { ...mergeReports(reports), ok: false };
  }
  return mergeReports(reports);
}

export function registerCommands(services: Services): vscode.Disposable {
  const registrations = commandNames.flatMap((name) => {
    const command = commandNamed(name);
    return [
      vscode.commands.registerCommand(`superproject.${name}`, async (...given: unknown[]) => {
        if (hasLostItsRow(command, given)) return refuseLostRow(services);
        const rows = given.flatMap((one) => rowsOf(one) ?? []);
        if (rowsOf(given[0])) return invokeOnRows(services, name, rows);
        const [args, origin, goOn] = given as [unknown, unknown, Button['goOn']];
        const answer = await invoke(services, command, args, origin);
        if (typeof goOn === 'function' && 'ok' in answer && answer.ok) await goOn();
        return answer;
      }),
      ...(hasTwin(command)
        ? [
            vscode.commands.registerCommand(`superproject.root.${name}`, () =>
              invoke(services, command, {}, clicked),
            ),
          ]
        : []),
    ];
  });
  return vscode.Disposable.from(...registrations, ...registerJobs());
}
