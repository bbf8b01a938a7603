import { basename, dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { gitmodulesPath } from '../../family/gitmodules';
import type { LiveNode } from '../../family/live';
import { checkGitmodules } from '../../operations/health';
import type { Problem } from '../../operations/health/problem';
import { asCommand } from '../reports';
import type { Workspace } from '../workspace';

/** Underlines the problems of each `.gitmodules` that is open or has been checked, and offers their fixes. */
export class GitmodulesDiagnostics implements vscode.CodeActionProvider {
  private readonly collection = vscode.languages.createDiagnosticCollection('Superproject');
  private readonly problems = new Map<string, readonly Problem[]>();
  private readonly subscriptions: vscode.Disposable[];

  constructor(private readonly workspace: Workspace) {
    const isOpen = (location: string): boolean =>
      vscode.workspace.textDocuments.some(
        ({ uri }) => uri.scheme === 'file' && workspace.locationOf(uri) === join(location, gitmodulesPath),
      );
    this.subscriptions = [
      this.collection,
      vscode.languages.registerCodeActionsProvider({ scheme: 'file', pattern: `**/${gitmodulesPath}` }, this),
      vscode.workspace.onDidOpenTextDocument(({ uri }) => {
        if (uri.scheme === 'file' && basename(uri.fsPath) === gitmodulesPath)
          void this.check(workspace.nodeAt(workspace.locationOf(uri)));
      }),
      workspace.onDidChangeNode(({ node, event }) => {
        if (
          event === 'read' &&
          node.lastScope !== 'files' &&
          (this.problems.has(node.location) || isOpen(node.location))
        )
          void this.check(node);
      }),
    ];
  }

  private async check(node: LiveNode | undefined): Promise<void> {
    if (node?.member) this.show(node.location, await checkGitmodules(node.member.repository).catch(() => []));
  }

  show(repository: string, problems: readonly Problem[]): void {
    const shown = problems.filter(({ line }) => line !== undefined);
    if (shown.length > 0) this.problems.set(repository, shown);
    else this.problems.delete(repository);
    this.collection.set(this.workspace.uriOf(join(repository, gitmodulesPath)), shown.map(toDiagnostic));
  }

  provideCodeActions({ uri }: vscode.TextDocument, range: vscode.Range): vscode.CodeAction[] {
    return (this.problems.get(dirname(this.workspace.locationOf(uri))) ?? []).flatMap((problem) => {
      const diagnostic = toDiagnostic(problem);
      const { fix } = problem;
      return fix && diagnostic.range.intersection(range)
        ? {
            title: fix.title,
            kind: vscode.CodeActionKind.QuickFix,
            diagnostics: [diagnostic],
            command: asCommand(fix),
          }
        : [];
    });
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }
}

function toDiagnostic({ line = 1, message, kind }: Problem): vscode.Diagnostic {
  const severity =
    kind === 'unsafe' || kind === 'unreadable'
      ? vscode.DiagnosticSeverity.Error
      : vscode.DiagnosticSeverity.Warning;
  return Object.assign(
    new vscode.Diagnostic(new vscode.Range(line - 1, 0, line - 1, 1000), message, severity),
    { source: 'Superproject' },
  );
}
