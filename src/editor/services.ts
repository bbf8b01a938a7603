import * as vscode from 'vscode';
import type { Git } from '../process/git';
import type { CommitLists } from './commit-list';
import type { CommitEditor } from './documents/commit-editor';
import type { Diffs } from './documents/diffs';
import type { GitmodulesDiagnostics } from './documents/gitmodules-diagnostics';
import type { HunkEditor } from './documents/hunk-editor';
import type { FailedMessages } from './failed-messages';
import type { HandOver } from './hand-over';
import type { HunkLenses } from './lenses/provider';
import type { SourceControls } from './source-control';
import type { BuiltInGit } from './source-control/built-in';
import type { FamilyView } from './views/family-view';
import type { HistoryView } from './views/history-view';
import type { RecoveryView } from './views/recovery-view';
import type { ReportView } from './views/report-view';
import type { Watcher } from './watcher';
import type { Workspace } from './workspace';

/** The long-lived parts of the extension, which commands act through. */
export interface Services {
  readonly git: Git;
  /** Why no git command can work. */
  readonly gitProblem?: string;
  readonly log: vscode.LogOutputChannel;
  readonly workspace: Workspace;
  readonly watcher: Watcher;
  readonly diffs: Diffs;
  readonly lenses: HunkLenses;
  readonly sourceControls: SourceControls;
  readonly builtIn: BuiltInGit;
  readonly hunkEditor: HunkEditor;
  readonly commitEditor: CommitEditor;
  readonly commitLists: CommitLists;
  readonly failedMessages: FailedMessages;
  readonly gitmodules: GitmodulesDiagnostics;
  readonly handOver: HandOver;
  readonly views: {
    readonly family: FamilyView;
    readonly recovery: RecoveryView;
    readonly branch: ReportView;
    readonly health: ReportView;
    readonly details: ReportView;
    readonly outdated: ReportView;
    readonly history: HistoryView;
  };
  /** One for each command that is running with a Cancel button. */
  readonly running: Set<AbortController>;
  /** Brings everything on screen up to date with these repositories. */
  readonly changed: (repositories: readonly string[]) => void;
}
