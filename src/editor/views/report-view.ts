import * as vscode from 'vscode';
import { setContext } from '../settings';
import { Row } from './row';
import { View } from './view';

/** A view that shows the answer to one question, until it is closed. */
export class ReportView {
  private list: () => Promise<Row[]> = () => Promise.resolve([]);
  readonly tree: View;

  constructor(private readonly name: 'branch' | 'health' | 'details' | 'outdated') {
    this.tree = new View(`superproject.${name}`, () => this.list());
  }

  /** `list` is asked again whenever a command has run. `first` is its answer now. */
  async show(subject: string, first: Row[], list: () => Promise<Row[]>): Promise<void> {
    this.list = () => Promise.resolve(first);
    this.refresh = () => {
      this.list = list;
      this.tree.redraw();
    };
    this.tree.view.description = subject;
    this.tree.redraw();
    await vscode.commands.executeCommand('setContext', `superproject.${this.name}Shown`, true);
    await this.tree.show();
  }

  refresh = (): void => undefined;

  close(): void {
    this.refresh = () => undefined;
    setContext(`${this.name}Shown`, false);
  }

  dispose(): void {
    this.tree.dispose();
  }
}
