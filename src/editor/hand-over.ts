import type * as vscode from 'vscode';
import type { Report } from '../base/report';
import { showReport } from './reports';
import type { Workspace } from './workspace';

/** In the editor's global storage. */
interface Stored {
  readonly version: 1;
  readonly location: string;
  readonly report: Report;
}
const key = 'handedOver';

/** Opening a folder ends this window or starts another, so the report of its clone is left for that one. */
export class HandOver {
  constructor(private readonly state: vscode.Memento) {}

  async leave(location: string, report: Report): Promise<void> {
    await this.state.update(key, { version: 1, location, report } satisfies Stored);
  }

  async showWaiting(workspace: Workspace, log: vscode.LogOutputChannel): Promise<void> {
    const stored = this.state.get<Stored>(key);
    if (!stored || !workspace.roots.some(({ location }) => location === stored.location)) return;
    await this.state.update(key, undefined);
    showReport(stored.report, workspace, log);
  }
}
