// A tree passes a command the clicked row and the selection. For a row that it is redrawing, or that has gone
// while its menu was open, it passes nothing in the row's place. The command would take the active editor, or all.
import { type Report, reportOf } from '../../base/report';
import { isTitleButton } from '../../catalog/declaration';
import { showReport } from '../reports';
import type { Services } from '../services';
import type { Command } from './command';

export function hasLostItsRow(command: Command, given: readonly unknown[]): boolean {
  const { required = {}, oneOf } = command;
  const [row, selection] = given;
  const isFromTree = given.length === 2 && (!selection || Array.isArray(selection));
  const takesRow = 'repository' in required || 'file' in required || oneOf !== undefined;
  return isFromTree && row === undefined && takesRow && !isTitleButton(command);
}

export function refuseLostRow({ workspace, log }: Services): Report {
  const message = 'The row changed, so nothing was done. Click it again.';
  const report = reportOf([{ repository: '', outcome: 'failed', message }]);
  showReport(report, workspace, log);
  return report;
}
