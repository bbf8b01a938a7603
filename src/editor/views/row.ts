import * as vscode from 'vscode';
import { type Fix, messageOf, Refusal } from '../../base/errors';
import { asCommand } from '../reports';
import { dotted } from '../text';

export type Args = Readonly<Record<string, unknown>>;

/** What a command acts on. A row may stand for several things: a submodule is a repository too. */
export type Target = 'repository' | 'submodule' | 'files' | 'hunk' | 'entry' | 'location';

export interface Look {
  readonly label: string;
  readonly description?: string;
  readonly tooltip?: string;
  readonly icon?: string;
  readonly color?: string;
  /** Lets the user's file icon theme choose the icon. */
  readonly file?: vscode.Uri;
  /** Such as `file staged`. The manifest's menus match it, and the flags after it. */
  readonly kind?: string;
  readonly flags?: readonly (string | false | undefined)[];
  readonly click?: vscode.Command;
  readonly children?: 'open' | 'closed';
}

/** One line in any of our views. */
export class Row {
  private readonly look: () => Look;

  constructor(
    /** Keeps a row open and selected while it is redrawn. */
    readonly id: string,
    look: Look | (() => Look),
    readonly parts: {
      readonly children?: () => Promise<Row[]> | Row[];
      readonly args?: (target: Target) => Args | undefined;
    } = {},
  ) {
    this.look = typeof look === 'function' ? look : () => look;
  }

  /** A command acts on the selected rows of the clicked one's kind. */
  get kind(): string | undefined {
    return this.look().kind;
  }

  toItem(): vscode.TreeItem {
    const { label, description, tooltip, icon, color, file, kind, flags = [], click, children } = this.look();
    const states = {
      open: vscode.TreeItemCollapsibleState.Expanded,
      closed: vscode.TreeItemCollapsibleState.Collapsed,
      none: vscode.TreeItemCollapsibleState.None,
    };
    return {
      id: this.id,
      label,
      description,
      tooltip: tooltip ?? dotted(label, description),
      iconPath: icon
        ? new vscode.ThemeIcon(icon, color === undefined ? undefined : new vscode.ThemeColor(color))
        : file && vscode.ThemeIcon.File,
      resourceUri: file,
      contextValue: [kind, ...flags].filter(Boolean).join(' '),
      command: click,
      collapsibleState: states[children ?? 'none'],
      accessibilityInformation: {
        label: [label, description?.replace(/↓/g, 'behind ').replace(/↑/g, 'ahead ').replaceAll(' ·', ',')]
          .filter(Boolean)
          .join(', '),
      },
    };
  }
}

export const colors = {
  error: 'list.errorForeground',
  warning: 'list.warningForeground',
  changed: 'gitDecoration.modifiedResourceForeground',
  added: 'gitDecoration.addedResourceForeground',
  deleted: 'gitDecoration.deletedResourceForeground',
  quiet: 'disabledForeground',
};

export const noteRow = (id: string, label: string, fix?: Fix, icon = 'info'): Row =>
  new Row(`${id}/note ${label}`, {
    label: fix?.title ?? label,
    description: fix && label,
    tooltip: label,
    icon: fix ? 'tools' : icon,
    click: fix && asCommand(fix),
  });

export const errorRow = (id: string, error: unknown): Row =>
  noteRow(id, messageOf(error), error instanceof Refusal ? error.fixes[0] : undefined, 'warning');

const pageSize = 500;

/** A long list ends in a row that opens to its next page. */
export function paged<T>(
  id: string,
  items: readonly T[],
  toRow: (item: T, at: number) => Row,
  start = 0,
): Row[] {
  const end = start + pageSize;
  const rows = items.slice(start, end).map((item, at) => toRow(item, start + at));
  if (items.length <= end) return rows;
  return [
    ...rows,
    new Row(
      `${id}/more ${end}`,
      { label: `Show ${items.length - end} more`, icon: 'ellipsis', children: 'closed' },
      { children: () => paged(id, items, toRow, end) },
    ),
  ];
}
