import * as vscode from 'vscode';
import type { Call, Fix } from '../base/errors';
import type { Report, Result } from '../base/report';
import { count } from '../base/words';
import { newId } from '../recovery/json-files';
import { summarise, type Summary } from './summary';
import { plain } from './text';
import type { Workspace } from './workspace';

/** Marks a call as a person's click, which may ask questions although it has its arguments. */
export const clicked = 'click';

export const asCommand = ({ title, command, args }: Fix, tooltip?: string): vscode.Command => ({
  title,
  tooltip,
  command: `superproject.${command}`,
  arguments: [args, clicked],
});

export const runFix = ({ command, args }: Call): Thenable<Report> =>
  vscode.commands.executeCommand<Report>(`superproject.${command}`, args, clicked);

/** Never waits for an answer. */
export function notify(
  show: (message: string, ...buttons: string[]) => Thenable<string | undefined>,
  message: string,
  fixes: readonly Fix[],
): void {
  const titles = [...new Set(fixes.map(({ title }) => title))];
  void show(plain(message), ...titles).then(async (chosen) => {
    // Several repositories may offer the same button, each for itself or all for one command.
    const distinct = new Map(
      fixes.filter(({ title }) => title === chosen).map((fix) => [JSON.stringify(fix), fix]),
    );
    for (const fix of distinct.values()) await runFix(fix);
  });
}

const mostButtons = 3;
/** The newest last. A notification may stay open while other commands run. */
const recent = new Map<string, Report>();

export const findReport = (id: string | undefined): Report | undefined =>
  id === undefined ? [...recent.values()].at(-1) : recent.get(id);

function remember(report: Report): string {
  const id = newId();
  recent.set(id, report);
  for (const old of [...recent.keys()].slice(0, -50)) recent.delete(old);
  return id;
}

function buttonsFor(shown: readonly Result[], id: string, isWhole: boolean): Fix[] {
  const fixes = shown.flatMap((result) => result.fixes ?? []);
  const titles = [...new Set(fixes.map(({ title }) => title))];
  const first = fixes.filter(({ title }) => titles.indexOf(title) < mostButtons);
  return isWhole && titles.length <= mostButtons
    ? first
    : [...first, { title: 'Details', command: 'showDetails', args: { id } }];
}

/** Failures and what the user should know become a notification; plain success, a line in the status bar. */
export function showReport(report: Report, workspace: Workspace, log: vscode.LogOutputChannel): void {
  const { results, ok } = report;
  if (results.length === 0) return;
  const id = remember(report);
  for (const { repository, outcome, message, output } of results.filter((result) => result.message)) {
    log[outcome === 'failed' ? 'error' : 'info'](
      `${repository}: ${outcome}. ${message ?? ''}\n${output ?? ''}`.trimEnd(),
    );
  }
  const done = results.filter(({ outcome }) => outcome === 'done');
  const failed = results.filter(({ outcome }) => outcome === 'failed');
  const notable = results.filter((result) => result.notable ?? result.fixes);
  const labelOf = (location: string): string => workspace.labelOf(location);
  const tell = (shown: readonly Result[]): Summary => summarise(shown, labelOf, results.length === 1);

  if (!ok && failed.every(({ cancelled }) => cancelled)) {
    vscode.window.setStatusBarMessage(plain(failed[0]?.message ?? ''), 5000);
  } else if (!ok) {
    const { text, isWhole } = tell(failed);
    notify(vscode.window.showErrorMessage, text, buttonsFor(failed, id, isWhole && done.length === 0));
  } else if (notable.length > 0) {
    const { text, isWhole } = tell(notable);
    notify(vscode.window.showInformationMessage, text, buttonsFor(notable, id, isWhole));
  } else if (done.length > 0) {
    const { text, isWhole } = tell(done);
    vscode.window.setStatusBarMessage(
      `$(check) ${isWhole ? plain(text) : `Done in ${count(done.length, 'repository', 'repositories')}.`}`,
      6000,
    );
  } else vscode.window.setStatusBarMessage('$(check) Nothing had to change.', 4000);
}
