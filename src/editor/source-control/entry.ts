// One family in Source Control: its changes at any depth, and one message box.
import { resolve } from 'node:path';
import * as vscode from 'vscode';
import type { Fix } from '../../base/errors';
import { listOf } from '../../base/words';
import { gitPath, isInside } from '../../disk/paths';
import { conflictFix } from '../../family/fixes';
import type { LiveNode } from '../../family/live';
import { parentsFirst } from '../../family/walk';
import { shortId } from '../../git/records';
import { placeOf } from '../../git/repository';
import { readIndexEntries } from '../../git/staging';
import { type Change, type ChangeKind, isFile } from '../../git/status';
import { versionUri } from '../documents/versions';
import { asCommand } from '../reports';
import { arrows, plain } from '../text';
import { type Args, Row, type Target } from '../views/row';
import type { Workspace } from '../workspace';
import type { BuiltInGit } from './built-in';
import { offerRow } from './offer';
import { Suggestion } from './suggestion';

const sides = { conflicts: 'Conflicts', staged: 'Staged', changes: 'Changes' };
type Side = keyof typeof sides;

interface Listed extends vscode.SourceControlResourceState {
  readonly side: Side;
  readonly row: Row;
}

/** The rows that an entry, group or resource stands for, so that commands take them as they take the tree's. */
const rowsBehind = new WeakMap<object, () => Row[]>();

export const rowsOf = (clicked: unknown): Row[] | undefined =>
  typeof clicked === 'object' && clicked !== null ? rowsBehind.get(clicked)?.() : undefined;

export class FamilyEntry {
  readonly control: vscode.SourceControl;
  private readonly groups: [Side, vscode.SourceControlResourceGroup][];
  private readonly offer: vscode.SourceControlResourceGroup;
  readonly suggestion: Suggestion;
  /** A repository's list is made again only after it has been read again. */
  private readonly lists = new WeakMap<readonly Change[], Listed[]>();

  constructor(
    private readonly root: LiveNode,
    private readonly workspace: Workspace,
    private readonly builtIn: BuiltInGit,
  ) {
    const control = (this.control = vscode.scm.createSourceControl(
      'superproject',
      'Superproject',
      workspace.uriOf(root.location),
    ));
    this.suggestion = new Suggestion(root, control.inputBox);
    const args = (): Args => ({
      repository: root.location,
      message: control.inputBox.value.trim() || undefined,
    });
    rowsBehind.set(control, () => [new Row(root.location, { label: '' }, { args })]);
    control.acceptInputCommand = { title: 'Commit', command: 'superproject.commit', arguments: [control] };
    control.quickDiffProvider = {
      provideOriginalResource: (uri) => {
        const location = uri.scheme === 'file' ? workspace.locationOf(uri) : '';
        const node = workspace.nodeAt(location);
        if (!node?.member || !isInside(root.location, location) || builtIn.shows(node)) return undefined;
        const { repository } = node.member;
        const path = gitPath(node.location, location);
        return readIndexEntries(repository, [path]).then(([entry]) =>
          entry?.stage === 0 ? versionUri(uri, { kind: 'index', at: placeOf(repository), path }) : undefined,
        );
      },
    };
    this.offer = Object.assign(control.createResourceGroup('offer', 'Several Message Boxes'), {
      hideWhenEmpty: true,
    });
    this.groups = (Object.keys(sides) as Side[]).map((side) => {
      const group = Object.assign(control.createResourceGroup(side, sides[side]), {
        hideWhenEmpty: side !== 'changes',
      });
      rowsBehind.set(group, () => (group.resourceStates as Listed[]).map(({ row }) => row));
      return [side, group];
    });
  }

  paint(isCounted: (node: LiveNode) => boolean): void {
    const { control, root } = this;
    const all = parentsFirst(root).flatMap((node) => this.listOf(node));
    this.suggestion.follow();
    this.offer.resourceStates = this.builtIn.isOffering ? [offerRow] : [];
    const destination = this.describeDestination();
    for (const [side, group] of this.groups) {
      group.resourceStates = all.filter((one) => one.side === side);
      if (side === 'staged') group.label = `Staged, for ${destination}`;
    }
    control.count = parentsFirst(root).reduce(
      (sum, node) => sum + (node.changes.length > 0 && isCounted(node) ? node.changes.length : 0),
      0,
    );
    control.inputBox.placeholder = `Message for ${destination} ({0} commits)`;
    control.statusBarCommands = this.listButtons();
  }

  /** What is staged goes, or else all that is changed, with the repositories above it. */
  private describeDestination(): string {
    const nodes = parentsFirst(this.root);
    const isAnyStaged = nodes.some(({ changes }) => changes.some(({ staged }) => staged));
    const commits = (node: LiveNode): boolean =>
      node.changes.some(({ staged }) => !isAnyStaged || staged) || node.children.some(commits);
    const branch = this.root.status?.branch;
    // Which branch a detached submodule gets is decided at the commit, and may take a question.
    const labels = nodes
      .slice(1)
      .filter(commits)
      .map(({ location, status }) => {
        const label = this.workspace.labelOf(location);
        return status?.branch !== undefined && status.branch === branch
          ? label
          : `${label} (${status?.branch ?? 'detached'})`;
      });
    return plain(
      `${branch ?? 'a detached HEAD'}${labels.length > 0 ? `, also in ${listOf(labels, 2)}` : ''}`,
    );
  }

  private listButtons(): vscode.Command[] {
    const { status, location } = this.root;
    if (!status) return [];
    const title =
      `$(git-branch) ${plain(status.branch ?? shortId(status.commit ?? ''))} ${arrows(status)}`.trim();
    return [asCommand({ title, command: 'switchBranch', args: { repository: location } }, 'Switch Branch…')];
  }

  private listOf(node: LiveNode): Listed[] {
    const known = this.lists.get(node.changes);
    const list = known ?? node.changes.flatMap((change) => this.statesOf(node, change));
    this.lists.set(node.changes, list);
    // The pin of a submodule that has stopped is none of the user's, nor one that a rebase has yet to reach.
    const isWaiting = ({ resourceUri, side, contextValue }: Listed): boolean =>
      contextValue === 'pin' &&
      (side === 'changes'
        ? node.unfinished === 'rebase'
        : side === 'conflicts' &&
          this.workspace.nodeAt(this.workspace.locationOf(resourceUri))?.unfinished !== undefined);
    return node.unfinished ? list.filter((one) => !isWaiting(one)) : list;
  }

  private statesOf(node: LiveNode, change: Change): Listed[] {
    const { staged, unstaged } = change;
    // Git lists a repository that is not staged yet as a folder.
    const [isSubmodule, location] = [!isFile(change), resolve(node.location, change.path)];
    const [repository, path] = [this.root.location, gitPath(this.root.location, location)];
    const stateOn = (side: Side, kind: ChangeKind): Listed => {
      const isStaged = side === 'staged';
      const targets: Partial<Record<Target, Args>> = isSubmodule
        ? { submodule: { repository, path, paths: [path] } }
        : {
            files: { repository, paths: [path] },
            hunk: { file: location, staged: isStaged },
            location: { repository, paths: [location] },
          };
      const opening: Fix = !isSubmodule
        ? { title: 'Open Changes', command: 'openChanges', args: { file: location, staged: isStaged } }
        : kind === 'untracked'
          ? { title: 'Reveal', command: 'reveal', args: { repository: location } }
          : {
              title: 'Review',
              command: 'reviewPin',
              args: { repository: node.location, path: change.path, staged: isStaged },
            };
      const pinKind = side === 'conflicts' ? 'pinConflict' : kind === 'untracked' ? kind : 'pin';
      const state = {
        side,
        row: new Row(
          location,
          { label: path, kind: isSubmodule ? pinKind : 'file' },
          { args: (target) => targets[target] },
        ),
        resourceUri: this.workspace.uriOf(location),
        contextValue: isSubmodule ? 'pin' : 'file',
        command: asCommand(side === 'conflicts' ? conflictFix(node.location, change) : opening),
        decorations: {
          strikeThrough: kind === 'deleted',
          tooltip: isSubmodule ? `Pin of ${path}, ${kind}` : `${path}, ${kind}`,
        },
      };
      rowsBehind.set(state, () => [state.row]);
      return state;
    };
    return [
      ...(staged ? [stateOn('staged', staged)] : []),
      ...(unstaged ? [stateOn(unstaged === 'conflicted' ? 'conflicts' : 'changes', unstaged)] : []),
    ];
  }
}
