import * as vscode from 'vscode';
import type { Call, Fix } from '../base/errors';
import type { Report, Result } from '../base/report';
import { count } from '../base/words';
import { newId } from '../recovery/json-files';
import { closeStopNotice, showStopNotice } from './stop-notice';
import { headline, summarise, type Summary } from './summary';
import { plain } from './text';
import type { Workspace } from './workspace';

/** Marks a call as a person's click, which may ask questions although it has its arguments. */
export const clicked = 'click';

/** If it only removes an obstacle, `goOn` runs the command that had met that. */
export type Button = Fix & { readonly goOn?: () => Promise<unknown> };

export const asCommand = ({ title, command, args, goOn }: Button, tooltip?: string): vscode.Command => ({
  title,
  tooltip,
  command: `superproject.${command}`,
  arguments: goOn ? [args, clicked, goOn] : [args, clicked],
});

export const runFix = ({ command, args }: Call): Thenable<Report> =>
  vscode.commands.executeCommand<Report>(`superproject.${command}`, args, clicked);

/** Never waits for an answer. */
export function notify(
  show: (message: string, ...buttons: string[]) => Thenable<string | undefined>,
  message: string,
  buttons: readonly Button[],
): void {
  const titles = [...new Set(buttons.map(({ title }) => title))];
  void show(plain(message), ...titles).then(async (chosen) => {
    // Several repositories may offer the same button, each for itself or all for one command.
    const pressed = buttons.filter(({ title }) => title === chosen);
    const distinct = new Map(pressed.map((button) => [JSON.stringify(button), button]));
    let isClear = true;
    for (const button of distinct.values()) isClear = (await runFix(button)).ok && isClear;
    if (isClear) await pressed.find(({ goOn }) => goOn)?.goOn?.();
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
  const first = fixes
    .filter(({ title }) => titles.indexOf(title) < mostButtons)
    .map((fix): Fix => (fix.command === 'showDetails' ? { ...fix, args: { id } } : fix));
  return (isWhole && titles.length <= mostButtons) || first.some(({ command }) => command === 'showDetails')
    ? first
    : [...first, { title: 'Details', command: 'showDetails', args: { id } }];
}

/** Failures and what the user should know become a notification; plain success, a line in the status bar. */
export function showReport(report: Report, workspace: Workspace, log: vscode.LogOutputChannel): void {
  const { results, ok } = report;
  if (results.length === 0) return;
  const id = remember(report);
  closeStopNotice();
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

  const tellPlainly = (shown: readonly Result[]): string | undefined =>
    headline(shown, labelOf, (location) => workspace.roots.some((root) => root.location === location));
  const warnings = results.filter((result) => result.notable && result.outcome !== 'failed');

  if (!ok && failed.every(({ cancelled }) => cancelled)) {
    vscode.window.setStatusBarMessage(plain(failed[0]?.message ?? ''), 5000);
  } else if (!ok) {
    const { text, isWhole } = tell(failed);
    const buttons = buttonsFor(failed, id, isWhole && done.length + warnings.length === 0);
    const message =
      warnings.length > 0 ? `${text} Details has ${count(warnings.length, 'more note')}.` : text;
    const isStop = failed.some(({ fixes }) => fixes?.some(({ command }) => command === 'abort'));
    if (isStop)
      showStopNotice(
        workspace,
        message,
        buttons.map((button) => asCommand(button)),
      );
    else notify(vscode.window.showErrorMessage, message, buttons);
  } else if (warnings.length > 0) {
    const { text, isWhole } = tell(notable);
    // A warning from a submodule must not read as if the command had done nothing else.
    const rest = notable.includes(results[0] as Result) ? [] : done.filter((one) => !notable.includes(one));
    const hasSkipped = warnings.some(({ outcome }) => outcome === 'skipped');
    notify(
      hasSkipped ? vscode.window.showWarningMessage : vscode.window.showInformationMessage,
      [tellPlainly(rest), text].filter(Boolean).join(' '),
      buttonsFor(notable, id, isWhole),
    );
  } else if (notable.length > 0) {
    const inWords =
      notable.length > 1 && notable.every(({ gist }) => gist) ? tellPlainly(notable) : undefined;
    const { text, isWhole } = inWords === undefined ? tell(notable) : { text: inWords, isWhole: false };
    notify(vscode.window.showInformationMessage, text, buttonsFor(notable, id, isWhole));
  } else if (done.length > 0) {
    const { text, isWhole } = tell(done);
    const inWords = done.length > 1 ? tellPlainly(done) : undefined;
    const fallback = isWhole ? text : `Done in ${count(done.length, 'repository', 'repositories')}.`;
    vscode.window.setStatusBarMessage(`$(check) ${plain(inWords ?? fallback)}`, 6000);
  } else vscode.window.setStatusBarMessage('$(check) Nothing had to change.', 4000);
}
