// The editor's own `git.*` settings. docs/git-settings.md says which apply.
import { isAbsolute } from 'node:path';
import * as vscode from 'vscode';
import { isInside } from '../disk/paths';
import type { Wishes } from '../process/wishes';

export const gitSettings = (folder?: string): vscode.WorkspaceConfiguration =>
  vscode.workspace.getConfiguration('git', folder === undefined ? undefined : vscode.Uri.file(folder));

function readWishes(folder: string): Wishes {
  const settings = gitSettings(folder);
  // These are off by default only to keep commands out of Git's menus. A `false` that somebody wrote is a ban.
  const isBanned = (key: string): boolean => {
    const { globalValue, workspaceValue, workspaceFolderValue } = settings.inspect<boolean>(key) ?? {};
    return (workspaceFolderValue ?? workspaceValue ?? globalValue) === false;
  };
  return {
    signs: settings.get('enableCommitSigning'),
    signsOff: settings.get('alwaysSignOff'),
    prunes: settings.get('pruneOnFetch'),
    stashesForPull: settings.get('autoStash'),
    untracked: settings.get('untrackedChanges'),
    forbidsForcePush: isBanned('allowForcePush'),
    forbidsSkippingHooks: isBanned('allowNoVerifyCommit'),
  };
}

/** Asked for each git process, so the answers are kept for each workspace folder until a setting changes. */
export class EditorWishes {
  private readonly known = new Map<string, Wishes>();
  private readonly subscription = vscode.workspace.onDidChangeConfiguration(
    (event) => event.affectsConfiguration('git') && this.known.clear(),
  );

  readonly at = (location: string): Wishes => {
    const folders = (vscode.workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath);
    const [folder = ''] = folders
      .filter((one) => isInside(one, location))
      .sort((a, b) => b.length - a.length);
    const wishes = this.known.get(folder) ?? readWishes(folder || location);
    this.known.set(folder, wishes);
    return wishes;
  };

  dispose(): void {
    this.subscription.dispose();
  }
}

/** All changes include untracked files, so whoever has limited smart commits to tracked ones is still asked. */
export const commitsAllUnasked = (folder: string): boolean =>
  gitSettings(folder).get('enableSmartCommit') === true &&
  gitSettings(folder).get('smartCommitChanges') === 'all';

export const listIgnoredRepositories = (): string[] =>
  gitSettings().get<string[]>('ignoredRepositories', []).filter(isAbsolute);

/** `git.branchProtection` has globs, in which `*` stays within a folder and `**` does not. */
export function isProtected(folder: string, branch: string): boolean {
  const parts: Record<string, string> = {
    '**': '.*',
    '*': '[^/]*',
    '?': '[^/]',
    '{': '(',
    '}': ')',
    ',': '|',
  };
  const matches = (glob: string): boolean => {
    const isBalanced = /^[^{}]*(\{[^{}]*\}[^{}]*)*$/.test(glob);
    const source = glob.trim().replace(/\*\*|[^\w/-]/g, (sign) => (isBalanced && parts[sign]) || `\\${sign}`);
    return new RegExp(`^(${source})$`).test(branch);
  };
  return [gitSettings(folder).get<string | string[]>('branchProtection', [])].flat().some(matches);
}
