// After a button has removed an obstacle, the command that met it goes on by itself.
import * as vscode from 'vscode';
import type { Report } from '../../base/report';
import { catalog } from '../../catalog';
import { fieldsOf } from '../../catalog/declaration';
import { locationOfFile, type WorkFile } from '../../family/locate';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { type Button, notify } from '../reports';
import type { Args } from '../views/row';
import type { Command } from './command';

/** Running it again would do something twice. */
const hasBegun = ({ results }: Report): boolean =>
  results.some(
    ({ outcome, fixes }) => outcome === 'done' || fixes?.some(({ command }) => command === 'abort'),
  );

/** The opposite of `readValues`. */
function argsOf(command: Command, values: Args): Args {
  const fields = fieldsOf(command);
  const plain = ([name, value]: [string, unknown]): [string, unknown] =>
    value !== undefined && fields[name] === 'repository'
      ? [name, (value as Checkout).workTree]
      : [name, value !== undefined && fields[name] === 'file' ? locationOfFile(value as WorkFile) : value];
  return Object.fromEntries(Object.entries(values).map(plain));
}

/** The report, with `goOn` on the buttons that clear the way. `values` are what the command has run with. */
export async function withWayOn(
  report: Report,
  command: Command,
  values: Args | undefined,
  run: (args: Args) => Promise<unknown>,
): Promise<Report> {
  const clears = ({ command: name }: Button): boolean => catalog[name].clearsTheWay === true;
  const blocked = report.results.filter(({ outcome, fixes }) => outcome === 'failed' && fixes?.some(clears));
  // By then, a file or a line may hold other work than the one that the user had meant.
  const isOnFiles = command.target === 'files' || command.target === 'hunk';
  if (blocked.length === 0 || hasBegun(report) || isOnFiles || fieldsOf(command).repository !== 'repository')
    return report;
  const repository = values?.repository as Checkout | undefined;
  const head = repository && (await readHead(repository).catch(() => undefined));
  const more = values && (await Promise.resolve(command.resumesWith?.(values) ?? {}).catch(() => undefined));
  if (!values || !head || !more) return report;

  let hasGoneOn = false;
  const goOn = async (): Promise<void> => {
    if (hasGoneOn) return;
    hasGoneOn = true;
    const now = await readHead(repository);
    if (now.commit === head.commit && (head.branch ?? now.branch) === now.branch)
      await run(argsOf(command, { ...values, ...more }));
    else {
      const message = `HEAD has moved since "${command.title}" was refused, so that was not run again.`;
      notify(vscode.window.showInformationMessage, message, []);
    }
  };
  const results = report.results.map((result) =>
    blocked.includes(result)
      ? { ...result, fixes: result.fixes?.map((fix): Button => (clears(fix) ? { ...fix, goOn } : fix)) }
      : result,
  );
  return { ...report, results };
}
