// Every command runs through here: gather its arguments, call it, show its report.
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import { failureOf, mergeReports, type Report, reportOf } from '../../base/report';
import type { Context } from '../../base/task';
import { fieldsOf } from '../../catalog/declaration';
import type { RepositoryState } from '../../family/state';
import { Batch } from '../batch';
import { reloadingFileInFront } from '../documents/reload';
import { ensureSaved } from '../documents/unsaved';
import { Dismissed } from '../prompts';
import { clicked, showReport } from '../reports';
import type { Services } from '../services';
import { plain } from '../text';
import { type Args, Row } from '../views/row';
import type { Command, Invocation } from './command';
import { checkTypes, pathOf, readValues } from './fields';
import { argsOfRows, completeTarget } from './gather';
import { withWayOn } from './way-on';

type Answer = Report | RepositoryState;

/** Gets a command's arguments as far as it has come, the answers to its questions among them. */
interface Asked {
  values?: Args;
}

/** Never rejects. `first` is the arguments, a clicked row or an editor's Uri; `second`, the selected rows. */
export async function invoke(
  services: Services,
  command: Command,
  first: unknown,
  second: unknown,
): Promise<Answer> {
  const selected = (Array.isArray(second) && second.includes(first) ? second : [first]).filter(
    (row) => row instanceof Row,
  );

  const uri = first instanceof vscode.Uri ? first : undefined;
  const calls = first instanceof Row ? argsOfRows(command, first, selected) : [uri ? {} : (first ?? {})];
  const isClick = first instanceof Row || uri !== undefined || second === clicked;
  const reports: Report[] = [];
  /** The same reports, with the buttons that a person gets. */
  const shown: Report[] = [];
  let isDismissed = false;
  for (const args of calls) {
    const asked: Asked = {};
    let answer: Answer | undefined;
    try {
      answer = await runOnce(services, command, args, { isClick, uri, asked });
      if (answer && (command.relays || 'submodules' in answer)) return answer;
    } catch (error) {
      if ((isDismissed = error instanceof Dismissed)) break;
      const { repository, file, directory } = args as Args;
      answer = reportOf([failureOf(pathOf(repository ?? file ?? directory) ?? '', error)]);
    }
    if (!answer) continue;
    const again = (values: Args): Promise<Answer> => invoke(services, command, values, clicked);
    reports.push(answer);
    shown.push(await withWayOn(answer, command, asked.values, again));
  }
  const report = reports.length === 1 && reports[0] ? reports[0] : mergeReports(reports);
  if (!command.isSilent || !report.ok || report.results.some(({ notable }) => notable))
    showReport(mergeReports(shown), services.workspace, services.log);
  const touched = report.results.filter(({ outcome }) => outcome === 'done' || outcome === 'failed');
  if (touched.length > 0) services.changed(touched.map(({ repository }) => repository));
  return isDismissed ? { ...report, ok: false } : report;
}

async function runOnce(
  services: Services,
  command: Command,
  given: unknown,
  { isClick, uri, asked }: { isClick: boolean; uri?: vscode.Uri; asked: Asked },
): Promise<Answer | undefined> {
  if (services.gitProblem) throw new Refusal(services.gitProblem);
  if (typeof given !== 'object' || Array.isArray(given))
    throw new Refusal('The arguments must be one object, such as { repository }.');
  const fields = fieldsOf(command);
  // JSON, as in a keybinding, has null where code has undefined.
  const args = Object.fromEntries(
    Object.entries(given ?? {}).filter(([, value]) => value !== undefined && value !== null),
  );
  checkTypes(fields, args);

  const interactive = isClick || findMissing(command, args) !== undefined;
  const runner = {
    git: services.git,
    priority: command.target === 'hunk' || command.target === 'files' ? ('urgent' as const) : undefined,
  };
  let values = await readValues(runner, fields, await completeTarget(services, command, args, uri));
  const call: Invocation = { ...services, interactive, isClick, context: {} };
  asked.values = values;
  if (interactive) asked.values = values = { ...values, ...(await command.ask?.(values, call)) };
  const missing = findMissing(command, values);
  if (missing) throw new Refusal(`The argument '${missing}' is required.`);
  await ensureSaved((await command.reads?.(values, call)) ?? [], interactive);

  const run = async (context: Context): Promise<Answer | undefined> =>
    (await command.run(values, { ...call, context })) ?? undefined;
  const answer = command.progress
    ? withProgress(services, command.progress, run)
    : reloadingFileInFront(() => run({}));
  if (command.changesHunks) services.lenses.redrawAfter(answer);
  return answer;
}

function findMissing({ required = {}, oneOf }: Command, args: Args): string | undefined {
  const isMissing = (name: string): boolean => args[name] === undefined;
  return (
    Object.keys(required).find(isMissing) ?? (oneOf?.every(isMissing) ? oneOf.join("' or '") : undefined)
  );
}

/** Work that ends at once shows no notification. */
async function withProgress<T>(
  { running }: Services,
  title: string,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  const cancelling = new AbortController();
  running.add(cancelling);
  let message = '';
  let shown: vscode.Progress<{ message: string }> | undefined;
  const painting = new Batch(0, () => shown?.report({ message }), 250);
  const result = work({
    signal: cancelling.signal,
    progress(text) {
      message = plain(text);
      painting.request();
    },
  });
  const timer = setTimeout(() => {
    void vscode.window.withProgress(
      { title, location: vscode.ProgressLocation.Notification, cancellable: true },
      (progress, token) => {
        shown = progress;
        painting.request();
        token.onCancellationRequested(() => cancelling.abort());
        return Promise.allSettled([result]);
      },
    );
  }, 250);
  return result.finally(() => {
    running.delete(cancelling);
    clearTimeout(timer);
    painting.dispose();
  });
}
