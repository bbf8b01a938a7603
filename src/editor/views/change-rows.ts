// The rows under a repository: its changed files and pins, and their hunks and commits.
import { join } from 'node:path';
import type { Fix } from '../../base/errors';
import { count } from '../../base/words';
import { conflictFix, resolvePinFix } from '../../family/fixes';
import type { LiveNode } from '../../family/live';
import type { Member } from '../../family/member';
import { modes } from '../../git/objects';
import type { Checkout } from '../../git/repository';
import { type Change, isFile } from '../../git/status';
import { lineOf } from '../../hunks/diff';
import { identifyHunks } from '../../hunks/identity';
import { lengthOf } from '../../hunks/lines';
import { compare } from '../../operations/hunks/comparison';
import { modeChangeOf } from '../../operations/hunks/mode';
import { diffOfChange, type FileDiff } from '../../operations/review/file-diff';
import { describePin } from '../../operations/review/pin';
import { type Diffs, isNotebook } from '../documents/diffs';
import { asCommand } from '../reports';
import { describeHunk } from '../text';
import type { Workspace } from '../workspace';
import type { CommitRows } from './commit-rows';
import { type Args, colors, noteRow, paged, Row, type Target } from './row';

export class ChangeRows {
  constructor(
    private readonly workspace: Workspace,
    private readonly diffs: Diffs,
    private readonly commitRows: CommitRows,
  ) {}

  groupsOf({ member, changes, location }: LiveNode): Row[] {
    return [true, false].flatMap((staged) => {
      const listed = changes.filter((change) => (staged ? change.staged : change.unstaged));
      if (!member || listed.length === 0) return [];
      const side = staged ? 'staged' : 'unstaged';
      const id = `${location}/${side}`;
      const look = {
        label: staged ? 'Staged' : 'Changes',
        description: String(listed.length),
        icon: staged ? 'check' : 'edit',
        kind: `group ${side}`,
        children: 'open' as const,
      };
      return new Row(`group ${id}`, look, {
        children: () =>
          paged(id, listed, (change) =>
            change.isSubmodule
              ? this.pinRow(id, member, change, staged)
              : this.changeRow(id, member, change, staged),
          ),
        args: (target) =>
          target === 'files' || target === 'repository' ? { repository: location } : undefined,
      });
    });
  }

  private changeRow(parentId: string, member: Member<Checkout>, change: Change, staged: boolean): Row {
    const { path } = change;
    const id = `${parentId}/${path}`;
    if (!isFile(change))
      return noteRow(id, `${path} is a repository, but not a submodule.`, {
        title: 'Add Submodule…',
        command: 'addSubmodule',
        args: { repository: member.location, path: path.slice(0, -1) },
      });
    const diff = diffOfChange(member, change, staged);
    const look = {
      ...this.commitRows.fileLook(diff),
      ...(change.unstaged === 'conflicted' ? { click: asCommand(conflictFix(member.location, change)) } : {}),
      kind: `file ${staged ? 'staged' : 'unstaged'}`,
      children: 'closed' as const,
    };
    const args: Partial<Record<Target, Args>> = {
      files: { repository: member.location, paths: [path] },
      hunk: { file: join(member.location, path), staged },
      location: { repository: member.location, paths: [join(member.location, path)] },
    };
    return new Row(`file ${id}`, look, {
      children: () => this.hunkRows(id, member, change, diff),
      args: (target) => args[target],
    });
  }

  private async hunkRows(
    id: string,
    { repository }: Member<Checkout>,
    change: Change,
    fileDiff: FileDiff,
  ): Promise<Row[]> {
    const { path, staged = false } = fileDiff;
    const [file, side] = [join(repository.workTree, path), staged ? 'staged' : 'unstaged'];
    const mode = modeChangeOf(change, staged);
    const modeLook = {
      label: mode?.to === modes.executable ? 'Made executable' : 'No longer executable',
      icon: 'key',
      kind: `mode ${side}`,
    };
    const modeRows = mode ? [new Row(`mode ${id}`, modeLook, { args: () => ({ file }) })] : [];
    const comparison = await compare({ repository, path }, { staged });
    const { diff } = comparison;
    if (!diff) return [...modeRows, noteRow(id, `No hunks, because ${comparison.whyWholeFile}.`)];
    const ids = identifyHunks(diff);
    const hunks = paged(id, diff.hunks, (hunk, at) => {
      const selection = { line: lineOf(diff, hunk), hunk: ids[at] };
      const kind = lengthOf(hunk.left) === 0 ? 'added' : lengthOf(hunk.right) === 0 ? 'deleted' : 'changed';
      const icons = { added: 'diff-added', deleted: 'diff-removed', changed: 'diff-modified' };
      const look = {
        ...describeHunk(diff, hunk),
        icon: icons[kind],
        color: colors[kind],
        kind: `hunk ${side}`,
        click: this.diffs.commandFor(fileDiff, selection.line),
      };
      const args: Partial<Record<Target, Args>> = {
        hunk: { file, staged, ...selection },
        files: { repository: repository.workTree, hunks: [{ path, ...selection }] },
      };
      return new Row(`hunk ${id}/${hunk.left.start} ${hunk.right.start}`, look, {
        args: (target) => args[target],
      });
    });
    const asText: Fix = { title: 'Open as Text', command: 'openChanges', args: { file, staged } };
    return [
      ...modeRows,
      ...(isNotebook(path) ? [noteRow(id, 'A notebook has lenses only as text.', asText)] : []),
      ...hunks,
    ];
  }

  private pinRow(parentId: string, parent: Member<Checkout>, change: Change, staged: boolean): Row {
    const { path } = change;
    const [id, kind] = [`${parentId}/${path}`, staged ? change.staged : change.unstaged];
    const args = { repository: parent.location, path, paths: [path] };
    const parts = { args: (target: Target) => (target === 'submodule' ? args : undefined) };
    if (kind === 'conflicted' && this.workspace.nodeAt(join(parent.location, path))?.unfinished)
      return new Row(`pin ${id}`, {
        label: path,
        description: 'pin waits for its submodule',
        icon: 'pinned',
      });
    if (kind === 'conflicted') {
      const click = asCommand(resolvePinFix(parent.location, path));
      return new Row(
        `pin ${id}`,
        {
          label: path,
          description: 'pin conflict',
          icon: 'error',
          color: colors.error,
          kind: 'pinConflict',
          click,
        },
        parts,
      );
    }
    const state = staged ? undefined : this.workspace.nodeAt(join(parent.location, path))?.pinState;
    const isBackwards = state?.kind === 'behind' || state?.kind === 'diverged';
    const moved =
      state?.kind === 'ahead'
        ? `pin gains ${count(state.ahead, 'commit')}`
        : isBackwards
          ? `pin would lose ${count(state.behind, 'commit')}`
          : 'pin moved';
    const description =
      kind === 'modified'
        ? moved
        : kind === 'renamed'
          ? `submodule moved from ${change.from ?? ''}`
          : `submodule ${kind ?? ''}`;
    const look = {
      label: path,
      description,
      icon: isBackwards ? 'warning' : 'pinned',
      color: isBackwards ? colors.warning : undefined,
      kind: `pin ${staged ? 'staged' : 'unstaged'}`,
      children: 'closed' as const,
    };
    return new Row(`pin ${id}`, look, {
      ...parts,
      children: async () => this.commitRows.rowsOfMove(id, await describePin(parent, change, staged)),
    });
  }
}
