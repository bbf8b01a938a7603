import * as vscode from 'vscode';
import { messageOf } from '../base/errors';
import type { GitCall } from '../process/git';
import { Helper } from '../process/helper';
import { forgetMemos } from '../process/memo';
import { checkVersion } from '../process/version';
import { relayOf } from '../remotes/relay';
import { lookBack, startBackgroundFetch } from './background';
import { Batch } from './batch';
import { registerCommands } from './commands';
import { CommitLists } from './commit-list';
import { CommitEditor } from './documents/commit-editor';
import { Diffs } from './documents/diffs';
import { Drafts, draftScheme } from './documents/drafts';
import { followMovedFiles } from './documents/follow-moves';
import { GitmodulesDiagnostics } from './documents/gitmodules-diagnostics';
import { HunkEditor } from './documents/hunk-editor';
import { VersionProvider, versionScheme } from './documents/versions';
import { FailedMessages } from './failed-messages';
import { EditorWishes } from './git-settings';
import { createGit, describeCall } from './git-setup';
import { HandOver } from './hand-over';
import { HunkLenses } from './lenses/provider';
import { watchOutlooks } from './outlooks';
import { notify } from './reports';
import type { Services } from './services';
import { setContext } from './settings';
import { SourceControls } from './source-control';
import { BuiltInGit, findGitApi } from './source-control/built-in';
import { createOperationBar, createStatusBar } from './status-bar';
import { ChangeRows } from './views/change-rows';
import { CommitRows } from './views/commit-rows';
import { FamilyView } from './views/family-view';
import { HistoryView } from './views/history-view';
import { RecoveryView } from './views/recovery-view';
import { ReportView } from './views/report-view';
import { Watcher } from './watcher';
import { Workspace } from './workspace';

/** What `activate` resolves to. It serves the tests and the benchmark, and is no public API. */
export interface Internals extends Services {
  readonly onDidRunGit: vscode.Event<GitCall>;
  readonly forgetMemos: () => void;
}

const largeFamily = 20;

export async function start(context: vscode.ExtensionContext): Promise<Internals> {
  const own = <T extends vscode.Disposable>(disposable: T): T => {
    context.subscriptions.push(disposable);
    return disposable;
  };
  const log = own(vscode.window.createOutputChannel('Superproject', { log: true }));
  const calls = own(new vscode.EventEmitter<GitCall>());
  own(calls.event((call) => log.info(describeCall(call))));
  const helper = own(new Helper(context.asAbsolutePath('dist/helper.js')));
  const gitApi = await findGitApi();
  const git = createGit(gitApi?.git, {
    helper,
    log: (call) => calls.fire(call),
    storage: context.globalStorageUri.fsPath,
    wishes: own(new EditorWishes()).at,
  });
  own(relayOf(git));
  const gitProblem = await checkVersion(git).then(() => undefined, messageOf);

  const workspace = own(new Workspace(git));
  const sizing = own(
    new Batch(0, () => helper.keep(workspace.nodes.filter(({ member }) => member).length > largeFamily)),
  );
  own(workspace.onDidChangeRoots(() => sizing.request()));
  own(workspace.onDidChangeNode(({ event }) => event === 'listed' && sizing.request()));
  own(
    vscode.workspace.onDidChangeConfiguration((event) => {
      if (event.affectsConfiguration('git.ignoredRepositories')) void workspace.discover();
      if (event.affectsConfiguration('git.untrackedChanges'))
        for (const root of workspace.roots) void root.read('family');
    }),
  );
  const watcher = own(new Watcher(workspace));
  const diffs = new Diffs(workspace);
  const versions = new VersionProvider(git, (workTree) => services.changed([workTree]));
  const builtIn = own(new BuiltInGit(gitApi, workspace, context.workspaceState));
  const drafts = new Drafts(context.workspaceState);
  const lenses = own(new HunkLenses(git, diffs));
  own(
    vscode.workspace.registerFileSystemProvider(versionScheme, versions, {
      isCaseSensitive: true,
    }),
  );
  own(vscode.workspace.registerFileSystemProvider(draftScheme, drafts, { isCaseSensitive: true }));
  const closing = own(new Batch(100, () => diffs.closeOutdated()));
  const refreshDocuments = (repository: string): void => {
    lenses.refresh(repository);
    void versions.refresh(repository);
  };
  own(
    workspace.onDidChangeNode(({ node, event }) => {
      if (event !== 'read') return;
      closing.request();
      if (node.lastScope === 'files') lenses.refresh(node.location);
      else refreshDocuments(node.location);
    }),
  );

  const commitRows = new CommitRows(workspace, diffs);
  const views = {
    history: own(new HistoryView(workspace, commitRows)),
    outdated: own(new ReportView('outdated')),
    family: own(
      new FamilyView(workspace, new ChangeRows(workspace, diffs, commitRows), context.workspaceState),
    ),
    recovery: own(new RecoveryView(workspace, watcher)),
    branch: own(new ReportView('branch')),
    health: own(new ReportView('health')),
    details: own(new ReportView('details')),
  };
  const running = new Set<AbortController>();
  const services: Services = {
    git,
    gitProblem,
    log,
    workspace,
    watcher,
    diffs,
    lenses,
    views,
    builtIn,
    sourceControls: own(new SourceControls(workspace, builtIn)),
    running,
    hunkEditor: own(new HunkEditor(drafts, workspace)),
    commitEditor: own(new CommitEditor(drafts, workspace)),
    commitLists: own(
      new CommitLists(git, vscode.Uri.joinPath(context.extensionUri, 'dist/commit-list'), {
        workspace,
        log,
        running,
        store: context.workspaceState,
      }),
    ),
    failedMessages: new FailedMessages(),
    handOver: new HandOver(context.globalState),
    gitmodules: own(new GitmodulesDiagnostics(workspace)),
    changed(repositories) {
      watcher.touch(repositories);
      repositories.forEach(refreshDocuments);
      views.branch.refresh();
      views.health.refresh();
      views.outdated.refresh();
    },
  };
  own(registerCommands(services));

  if (gitProblem === undefined) {
    own(createStatusBar(workspace));
    own(createOperationBar(workspace));
    own(watchOutlooks(workspace, log));
    own(startBackgroundFetch(workspace, log));
    own(followMovedFiles(workspace));
    void workspace.discover().then(async () => {
      await services.handOver.showWaiting(workspace, log);
      await lookBack(workspace);
    });
  } else {
    setContext('repositories', 'noGit');
    notify(vscode.window.showErrorMessage, gitProblem, []);
  }
  return { ...services, onDidRunGit: calls.event, forgetMemos: () => forgetMemos(git) };
}
