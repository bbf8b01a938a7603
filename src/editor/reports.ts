import * as vscode from 'vscode';
import { Cancelled, type Fix } from '../base/errors';
import type { Report, Result } from '../base/report';
import { count, listOf } from '../base/words';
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

export const runFix = ({ command, args }: Omit<Fix, 'title'>): Thenable<Report> =>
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

const details: Fix = { title: 'Details', command: 'showOutput', args: {} };
const shownResults = 3;

/** Results with the same message share one sentence. */
function describe(shown: readonly Result[], labelOf: (location: string) => string, isAlone: boolean): string {
  const byMessage = new Map<string, string[]>();
  for (const { message, repository } of shown)
    if (message) byMessage.set(message, [...(byMessage.get(message) ?? []), repository]);
  const lines = [...byMessage].map(([message, repositories]) => {
    const needsSubject = !isAlone || /^It|\b[Ii]ts\b|^On |^Now |^Local changes/.test(message);
    return needsSubject ? `${listOf(repositories.map(labelOf), 3)}: ${message}` : message;
  });
  const more = lines.length > shownResults ? [`And ${lines.length - shownResults} more.`] : [];
  return [...lines.slice(0, shownResults), ...more].join(' ');
}

const countMessages = (shown: readonly Result[]): number => new Set(shown.map(({ message }) => message)).size;

function buttonsFor(shown: readonly Result[]): Fix[] {
  const hasMore = countMessages(shown) > shownResults || shown.some(({ output }) => output);
  return [...shown.flatMap(({ fixes }) => fixes ?? []), ...(hasMore ? [details] : [])];
}

/** Failures and what the user should know become a notification; plain success, a line in the status bar. */
export function showReport(
  { results, ok }: Report,
  workspace: Workspace,
  log: vscode.LogOutputChannel,
): void {
  for (const { repository, outcome, message, output } of results.filter((result) => result.message)) {
    log[outcome === 'failed' ? 'error' : 'info'](
      `${repository}: ${outcome}. ${message ?? ''}\n${output ?? ''}`.trimEnd(),
    );
  }
  const done = results.filter(({ outcome }) => outcome === 'done');
  const failed = results.filter(({ outcome }) => outcome === 'failed');
  const notable = results.filter((result) => result.notable ?? result.fixes);
  const labelOf = (location: string): string => workspace.labelOf(location);
  const tell = (shown: readonly Result[]): string => describe(shown, labelOf, results.length === 1);

  if (!ok && failed.every(({ message }) => message?.startsWith(new Cancelled().message))) {
    vscode.window.setStatusBarMessage(plain(failed[0]?.message ?? ''), 5000);
  } else if (!ok) {
    const through = listOf(
      done.map(({ repository }) => labelOf(repository)),
      3,
    );
    const message = `${tell(failed)}${through && ` It went through in ${through}.`}`;
    notify(vscode.window.showErrorMessage, message, buttonsFor(failed));
  } else if (notable.length > 0) {
    notify(vscode.window.showInformationMessage, tell(notable), buttonsFor(notable));
  } else if (done.length > 0) {
    const summary =
      countMessages(done) === 1 ? tell(done) : `Done in ${count(done.length, 'repository', 'repositories')}.`;
    vscode.window.setStatusBarMessage(`$(check) ${plain(summary)}`, 6000);
  } else if (results.length > 0) vscode.window.setStatusBarMessage('$(check) Nothing had to change.', 4000);
}
