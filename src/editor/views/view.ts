import * as vscode from 'vscode';
import { errorRow, type Row } from './row';

/** A view of rows. */
export class View implements vscode.TreeDataProvider<Row> {
  private readonly changed = new vscode.EventEmitter<Row[] | undefined>();
  readonly onDidChangeTreeData = this.changed.event;
  readonly view: vscode.TreeView<Row>;

  constructor(
    readonly id: string,
    private readonly listRoots: () => Promise<Row[]> | Row[],
  ) {
    this.view = vscode.window.createTreeView(id, { treeDataProvider: this, canSelectMany: true });
  }

  /** Without rows, all of it. */
  redraw(rows?: Row[]): void {
    this.changed.fire(rows);
  }

  async show(): Promise<void> {
    await vscode.commands.executeCommand(`${this.id}.focus`);
  }

  getTreeItem(row: Row): vscode.TreeItem {
    return row.toItem();
  }

  async getChildren(row?: Row): Promise<Row[]> {
    try {
      return (await (row ? row.parts.children?.() : this.listRoots())) ?? [];
    } catch (error) {
      return [errorRow(row?.id ?? this.id, error)];
    }
  }

  dispose(): void {
    this.view.dispose();
    this.changed.dispose();
  }
}
