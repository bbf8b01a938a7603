import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import type { Sides } from '../../git/diff';
import { shortRevision } from '../../git/records';
import { placeOf } from '../../git/repository';
import type { FileDiff } from '../../operations/review/file-diff';
import type { Workspace } from '../workspace';
import { versionOf, versionUri } from './versions';

/** What a diff editor compares, as far as hunks can be acted on in it. */
export interface Shown extends Sides {
  /** The absolute path of the file. */
  readonly file: string;
  readonly left?: vscode.Uri;
  readonly right: vscode.Uri;
}

/** The editor builds a model of every file in a multi-file diff before it shows any. */
export const reviewLimit = 1000;

type Pair = readonly [left: vscode.Uri, right: vscode.Uri];

/** Our URIs and the built-in Git's, whose `ref` is `~` or empty for the index. */
function readUri(
  uri: vscode.Uri,
): { place: 'disk' | 'index' } | { place: 'revision'; revision: string } | undefined {
  const version = versionOf(uri);
  if (uri.scheme === 'file' || version?.kind === 'absent') return { place: 'disk' };
  if (version?.kind === 'index') return { place: 'index' };
  if (version?.kind === 'revision') return { place: 'revision', revision: version.revision };
  const { ref, submoduleOf } =
    uri.scheme === 'git' ? (JSON.parse(uri.query) as { ref?: string; submoduleOf?: string }) : {};
  if (ref === undefined || submoduleOf !== undefined || /^~\d/.test(ref)) return undefined;
  return ref === '' || ref === '~' ? { place: 'index' } : { place: 'revision', revision: ref };
}

/** Opens diffs, and knows which are in sight. */
export class Diffs {
  /** The stable API tells nothing about a multi-file diff but its label. */
  private readonly reviews = new Map<string, readonly Pair[]>();

  constructor(private readonly workspace: Workspace) {}

  private pairOf({ member, path, from, kind, staged, revision, target }: FileDiff): Pair {
    const at = placeOf(member.repository);
    const file = this.workspace.uriOf(join(member.repository.workTree ?? member.location, path));
    const base = revision ?? (staged ? 'HEAD' : undefined);
    const left = versionUri(
      file,
      base === undefined
        ? { kind: 'index', at, path }
        : { kind: 'revision', at, path: from ?? path, revision: base, isStaged: staged },
    );
    if (target !== undefined)
      return [left, versionUri(file, { kind: 'revision', at, path, revision: target })];
    return [
      left,
      staged || kind === 'deleted'
        ? versionUri(file, { kind: staged ? 'index' : 'absent', at, path, isStaged: staged })
        : file,
    ];
  }

  /** `line` counts from 1. */
  commandFor(diff: FileDiff, line?: number): vscode.Command {
    const { staged, revision, target } = diff;
    const right = target === undefined ? (staged ? 'Staged' : 'Changes') : shortRevision(target);
    const title = `${basename(diff.path)} (${revision === undefined ? right : `${shortRevision(revision)} ↔ ${right === 'Changes' ? 'Work Tree' : right}`})`;
    const options = {
      selection: line === undefined ? undefined : new vscode.Range(line - 1, 0, line - 1, 0),
      // A line is one of the text, which a notebook's own editor does not show.
      override: line !== undefined && isNotebook(diff.path) ? true : undefined,
    };
    return {
      title: 'Open Changes',
      command: 'vscode.diff',
      arguments: [...this.pairOf(diff), title, options],
    };
  }

  async open(diff: FileDiff, line?: number): Promise<void> {
    const { command, arguments: args = [] } = this.commandFor(diff, line);
    await vscode.commands.executeCommand(command, ...(args as unknown[]));
  }

  async openReview(title: string, diffs: readonly FileDiff[]): Promise<void> {
    const pairs = diffs.map((diff) => this.pairOf(diff));
    const stale = vscode.window.tabGroups.all
      .flatMap(({ tabs }) => tabs)
      .filter((tab) => isReview(tab, title) && !tab.isDirty);
    await vscode.window.tabGroups.close(stale);
    this.reviews.set(title, pairs);
    await vscode.commands.executeCommand(
      'vscode.changes',
      title,
      pairs.map(([left, right]) => [right.with({ scheme: 'file', query: '' }), left, right]),
    );
  }

  /** The diffs of each editor group's active tab, the group with the focus first. */
  private get inSight(): (readonly Pair[])[] {
    const { all, activeTabGroup } = vscode.window.tabGroups;
    return [activeTabGroup, ...all].map(({ activeTab }): readonly Pair[] => {
      if (activeTab?.input instanceof vscode.TabInputTextDiff)
        return [[activeTab.input.original, activeTab.input.modified]];
      return [...this.reviews].find(([title]) => activeTab && isReview(activeTab, title))?.[1] ?? [];
    });
  }

  /** The different diffs in sight that have this document on the right. */
  endingIn(document: vscode.Uri): Shown[] {
    const shown = this.inSight
      .flat()
      .filter(([, right]) => isSame(right, document))
      .flatMap((pair) => this.describe(pair) ?? []);
    return [...new Map(shown.map((one) => [`${one.revision ?? ''} ${one.target ?? ''}`, one])).values()];
  }

  /** The diff with this document on either side, preferring the focused one. A plain file counts as compared with the index. */
  find(document: vscode.Uri): Shown | undefined {
    const [pair] = this.inSight.flatMap((pairs) => [
      ...pairs.filter(([, right]) => isSame(right, document)),
      ...pairs.filter(([left]) => isSame(left, document)),
    ]);
    const plain =
      document.scheme === 'file' ? { file: this.workspace.locationOf(document), right: document } : undefined;
    return (pair && this.describe(pair)) ?? plain;
  }

  /** The diff of a deleted file cannot turn into that of one that is back. */
  async closeOutdated(): Promise<void> {
    const tabs = vscode.window.tabGroups.all.flatMap((group) => group.tabs);
    const outdated = tabs.filter(
      ({ input }) => input instanceof vscode.TabInputTextDiff && isBack(input.modified),
    );
    if (outdated.length > 0) await vscode.window.tabGroups.close(outdated, true);
  }

  private describe([left, right]: Pair): Shown | undefined {
    const [before, after] = [readUri(left), readUri(right)];
    if (!before || !after || before.place === 'disk' || isBack(right)) return undefined;
    const target = after.place === 'revision' ? after.revision : undefined;
    const version = versionOf(right);
    const isStored = version?.kind === 'revision' && version.at.workTree === undefined;
    if (target !== undefined && (before.place !== 'revision' || isStored)) return undefined;
    const staged = after.place === 'index';
    const revision =
      before.place === 'revision' && !(staged && before.revision === 'HEAD') ? before.revision : undefined;
    return {
      file: this.workspace.locationOf(right.with({ scheme: 'file', query: '' })),
      left,
      right,
      staged,
      revision,
      target,
    };
  }
}

export const isNotebook = (path: string): boolean => path.endsWith('.ipynb');

/** The editor adds the number of files to the title. */
const isReview = ({ label }: vscode.Tab, title: string): boolean =>
  label === title || label.startsWith(`${title} (`);

const isSame = (a: vscode.Uri, b: vscode.Uri): boolean =>
  a.path === b.path && a.scheme === b.scheme && a.query === b.query;

const isBack = (uri: vscode.Uri): boolean => versionOf(uri)?.kind === 'absent' && existsSync(uri.fsPath);
