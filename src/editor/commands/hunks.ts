import { basename, join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import type { Report } from '../../base/report';
import { locationOfFile, type WorkFile } from '../../family/locate';
import type { Checkout } from '../../git/repository';
import { isFile, readStatus } from '../../git/status';
import { lineOf } from '../../hunks/diff';
import { identifyHunks } from '../../hunks/identity';
import { indexesOf } from '../../hunks/lines';
import { compare } from '../../operations/hunks/comparison';
import { discard } from '../../operations/hunks/discard';
import { editHunk } from '../../operations/hunks/edit';
import { fixupHunk } from '../../operations/hunks/fixup';
import { applyHunk } from '../../operations/hunks/pick';
import { restoreHunk } from '../../operations/hunks/restore';
import { chooseHunk, compareLines, type Selection } from '../../operations/hunks/selection';
import { stage, unstage } from '../../operations/hunks/stage';
import { type StashedPart, stashHunks } from '../../operations/hunks/stash';
import { chooseRevision } from '../choose-revision';
import { actionsFor } from '../lenses/actions';
import { Dismissed, type Option, pick, pickMany } from '../prompts';
import { runFix } from '../reports';
import { describeHunk, dotted, excerpt } from '../text';
import type { Handlers } from './command';
import { hunkAtCursor, selectedLines } from './cursor';
import { filesOf } from './files';

const onDisk = ({ file }: { file: WorkFile }): string[] => [locationOfFile(file)];

type Operation = (file: WorkFile, selection: Selection) => Promise<Report>;

const hunkCommand = (operation: Operation, staged = false): Handlers['stageHunk'] => ({
  target: 'hunk',
  changesHunks: true,
  ask: async ({ file, line }, call) => (line === undefined ? hunkAtCursor(call, file, { staged }) : {}),
  reads: staged ? undefined : onDisk,
  run: ({ file, ...selection }) => operation(file, selection),
});

const linesCommand = (operation: Operation, staged = false): Handlers['stageLines'] => ({
  target: 'hunk',
  ask: async ({ file, added, removed }, call) =>
    (added ?? removed) ? {} : selectedLines(call, file, { staged }),
  reads: staged ? undefined : onDisk,
  run: ({ file, ...selection }) => operation(file, selection),
});

async function chooseLinesOf(
  file: WorkFile,
  selection: Selection,
  staged: boolean | undefined,
  verb: string,
): Promise<Selection> {
  const comparison = await compareLines(file, { staged });
  const { diff } = comparison;
  const hunk = chooseHunk(comparison, selection);
  const options = (side: 'left' | 'right'): Option<{ side: string; line: number }>[] =>
    indexesOf(hunk[side]).map((index) => ({
      value: { side, line: index + 1 },
      label: `${side === 'left' ? '−' : '+'} ${excerpt(diff[side].at(index))}`,
      description: `line ${index + 1}`,
    }));
  const chosen = await pickMany(
    `${verb} Lines of ${basename(file.path)}`,
    [...options('left'), ...options('right')],
    `Tick the lines to ${verb.toLowerCase()}`,
  );
  if (chosen.length === 0) throw new Dismissed();
  const linesOn = (wanted: string): number[] =>
    chosen.filter(({ side }) => side === wanted).map(({ line }) => line);
  return {
    hunk: identifyHunks(diff)[diff.hunks.indexOf(hunk)],
    removed: linesOn('left'),
    added: linesOn('right'),
  };
}

async function chooseHunksOf(repository: Checkout): Promise<StashedPart[]> {
  const changes = (await readStatus(repository)).changes.filter(
    (change) => isFile(change) && change.unstaged,
  );
  const lists = await mapLimited(changes.slice(0, 200), async ({ path }) => {
    const { diff } = await compare({ repository, path }, {});
    const ids = diff ? identifyHunks(diff) : [];
    return (diff?.hunks ?? []).flatMap((hunk, at) => {
      if (!diff) return [];
      const { label, description } = describeHunk(diff, hunk);
      return {
        value: { path, line: lineOf(diff, hunk), hunk: ids[at] },
        label,
        description: dotted(path, description),
      };
    });
  });
  const chosen = await pickMany('Stash Hunks', lists.flat(), 'Tick the hunks to put into one stash entry');
  if (chosen.length === 0) throw new Dismissed();
  return chosen;
}

export const hunkHandlers = {
  stageHunk: hunkCommand(stage),
  unstageHunk: hunkCommand(unstage, true),
  discardHunk: hunkCommand(discard),
  stashHunk: hunkCommand(({ repository, path }, selection) =>
    stashHunks(repository, [{ path, ...selection }]),
  ),
  fixupHunk: {
    target: 'hunk',
    ask: async ({ file, line }, call) => (line === undefined ? hunkAtCursor(call, file, {}) : {}),
    reads: onDisk,
    run: ({ file, ...options }) => fixupHunk(file, options),
  },
  stageLines: linesCommand(stage),
  unstageLines: linesCommand(unstage, true),
  discardLines: linesCommand(discard),
  splitHunk: {
    target: 'hunk',
    ask: async ({ file, line, staged }, call) =>
      line === undefined ? hunkAtCursor(call, file, { staged }) : {},
    reads: (args) => (args.staged ? [] : onDisk(args)),
    async run({ file, staged, discard: discards, ...selection }) {
      const [verb, operation] = staged
        ? ['Unstage', unstage]
        : discards
          ? ['Discard', discard]
          : ['Stage', stage];
      return operation(file, await chooseLinesOf(file, selection, staged, verb));
    },
  },
  stashHunks: {
    target: 'files',
    ask: async ({ hunks, ...place }) => ({
      hunks: hunks ?? (await chooseHunksOf(filesOf(place).repository)),
    }),
    reads: ({ hunks, ...place }) => hunks.map(({ path }) => join(filesOf(place).repository.workTree, path)),
    run: ({ hunks, message, ...place }) => stashHunks(filesOf(place).repository, hunks, message),
  },
  restoreHunk: {
    target: 'hunk',
    async ask({ file, line, staged, ...given }, call) {
      const revision = given.revision ?? (await chooseRevision(file.repository, 'Restore Hunk From'));
      return {
        revision,
        ...(line === undefined ? await hunkAtCursor(call, file, { staged, revision }) : {}),
      };
    },
    reads: onDisk,
    run: ({ file, ...options }) => restoreHunk(file, options),
  },
  applyHunk: {
    target: 'hunk',
    reads: onDisk,
    run: ({ file, ...options }) => applyHunk(file, options),
  },
  editHunk: {
    target: 'hunk',
    ask: async ({ file, line }, call) => (line === undefined ? hunkAtCursor(call, file, {}) : {}),
    reads: onDisk,
    async run({ file, patch, ...selection }, { hunkEditor }) {
      if (patch !== undefined) return editHunk(file, selection, patch, await hunkEditor.codecFor(file));
      await hunkEditor.open(file, selection);
      return undefined;
    },
  },
  applyHunkEdit: {
    run: (_, { hunkEditor, git }) => hunkEditor.apply({ git, priority: 'urgent' }),
  },
  restartHunkEdit: { run: (_, { hunkEditor, git }) => hunkEditor.startOver({ git, priority: 'urgent' }) },
  cancelHunkEdit: { run: (_, { hunkEditor }) => hunkEditor.cancel() },
  showHunkActions: {
    target: 'hunk',
    ask: async ({ file, line, staged, revision, target }, call) =>
      line === undefined ? hunkAtCursor(call, file, { staged, revision, target }) : {},
    relays: true,
    async run({ file, ...args }) {
      const { main, more } = actionsFor({ ...args, file: locationOfFile(file) });
      return runFix(
        await pick(
          `Hunk at Line ${args.line} of ${basename(file.path)}`,
          [...more, ...main].map((value) => ({ value, label: value.title })),
        ),
      );
    },
  },
} satisfies Partial<Handlers>;
