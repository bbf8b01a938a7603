// What an entry of the undo journal would bring back, as the rows below it.
import { basename, join } from 'node:path';
import type * as vscode from 'vscode';
import { isInside } from '../../disk/paths';
import { isGitlink } from '../../git/objects';
import { shortId } from '../../git/records';
import { type Head, isAt, shortRef } from '../../git/refs';
import { locationOf, type Place } from '../../git/repository';
import type { JournalEntry } from '../../recovery/journal';
import { hasMoved, listLeft, listTaken } from '../../recovery/record';
import { groupByPath, listDiffering, pathsOf } from '../../recovery/steps/entries';
import { type FileVersion, movesHead, type Staged, type Step } from '../../recovery/steps/step';
import { versionUri } from '../documents/versions';
import { asCommand } from '../reports';
import { dotted } from '../text';
import type { Workspace } from '../workspace';
import type { Look } from './row';

export function looksOf(workspace: Workspace, { file, hasAction, hasLeft }: JournalEntry): Look[] {
  const { record } = file;
  const steps = listTaken(record).flat(2);
  const hasMoves = steps.some(movesHead);
  const nameOf = (at: Pick<Place, 'gitDir' | 'workTree'>): string =>
    workspace.labelOf(
      locationOf(Object.values(record.repositories).find(({ gitDir }) => gitDir === at.gitDir) ?? at),
    );

  const moveLook = (at: Pick<Place, 'gitDir'>, from: Head, to: Head): Look => ({
    label: nameOf(at),
    description: `from ${[from, to].map(({ branch, commit = '' }) => (from.commit === to.commit ? (branch ?? 'detached') : shortId(commit))).join(' to ')}`,
    icon: 'git-commit',
  });
  const commitLook = (at: Place, commit: string, label = shortId(commit)): Look => {
    const args = { repository: at.workTree, revision: commit };
    const click =
      at.workTree === undefined ? undefined : asCommand({ title: 'Show', command: 'showCommit', args });
    return { label, description: dotted(nameOf(at), shortId(commit)), icon: 'git-commit', click };
  };
  const fileLook = (
    at: Place,
    path: string,
    sides: (uri: vscode.Uri) => vscode.Uri[],
    note?: string,
  ): Look => {
    const uri = workspace.uriOf(join(locationOf(at), path));
    const title = `${basename(path)} (What Undo Brings Back)`;
    const click = { title: 'Preview', command: 'vscode.diff', arguments: [...sides(uri), title] };
    return { label: path, description: dotted(nameOf(at), note), file: uri, click };
  };
  const savedUri = (uri: vscode.Uri, version: FileVersion | undefined): vscode.Uri =>
    versionUri(uri, { kind: 'saved', file: version && 'saved' in version ? version.saved : undefined });

  const stepLooks = (step: Step): Look[] => {
    const { at } = step;
    if (movesHead(step)) return isAt(step.from, step.to) ? [] : [moveLook(at, step.from, step.to)];
    if (step.kind === 'ref' && step.from !== undefined)
      return [commitLook(at, step.from, shortRef(step.ref))];
    if (step.kind === 'stash') return [commitLook(at, step.commit, step.message)];
    if (step.kind === 'folder' && isInside(file.folder, step.to) && !isInside(at.gitDir, step.from))
      return [{ label: basename(step.from), description: 'its folder is kept', icon: 'file-submodule' }];
    if (step.kind === 'file' && (step.from ?? step.to)?.mode !== undefined)
      return [fileLook(at, step.path, (uri) => [savedUri(uri, step.to), savedUri(uri, step.from)])];
    if (step.kind !== 'index') return [];
    const [from, to] = [groupByPath(step.from), groupByPath(step.to)];
    const stagedUri = (uri: vscode.Uri, entry: Staged | undefined): vscode.Uri =>
      entry && !entry.copy
        ? versionUri(uri, { kind: 'saved', file: file.blobPath(entry.id), blob: { at, id: entry.id } })
        : savedUri(uri, entry?.copy);
    const paths = step.from[0]?.copy ? pathsOf(step) : listDiffering(step.from, step.to);
    return paths.flatMap((path): Look[] => {
      const sides = [to.get(path)?.[0], from.get(path)?.[0]];
      if (!sides.some(isGitlink))
        return [fileLook(at, path, (uri) => sides.map((side) => stagedUri(uri, side)), 'staged version')];
      // Beside the move of its submodule, a pin says nothing new.
      return hasMoves
        ? []
        : [{ label: path, description: dotted(nameOf(at), 'pin'), icon: 'file-submodule' }];
    });
  };

  const left = (hasLeft ? listLeft(record) : []).flatMap((item) =>
    'step' in item ? stepLooks(item.step) : commitLook(item.at, item.commit, item.branch ?? item.stash),
  );
  if (!hasAction) return left;
  const moved = Object.values(record.participants).filter(hasMoved);
  const own = record.merge
    ? moved.map((participant) => moveLook(participant, participant.start, participant.reached))
    : steps.flatMap(stepLooks);
  return [...own, ...left];
}
