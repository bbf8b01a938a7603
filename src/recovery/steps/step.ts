// The changes that an action is made of. Each is plain data and knows both its ends, so that it can be taken
// back after a failure, after a crash, or days later.
import { Untouched } from '../../base/errors';
import { type Link, linkAfter } from '../../git/links';
import type { Entry } from '../../git/objects';
import type { Head } from '../../git/refs';
import { type Place, placeOf } from '../../git/repository';

/** Bytes and their mode: a small file's in Base64, and any other's as the path of a copy in the record. */
export type FileVersion =
  { readonly base64: string; readonly mode?: number } | { readonly saved: string; readonly mode: number };

export interface Staged extends Entry {
  readonly path: string;
  /** 1 to 3 in a conflict. */
  readonly stage?: number;
  readonly sparse?: boolean;
  /** From `git add --intent-to-add`. */
  readonly isIntended?: boolean;
  /** Its bytes, in a record of an earlier release. That has no id. */
  readonly copy?: FileVersion;
}

export interface Position extends Head {
  /** No file is checked out, and there is no index. */
  readonly empty?: boolean;
  /** Stands in for the commit's tree, where the index differs from it. */
  readonly tree?: string;
  /** Files of the move that the user has deleted on disk. */
  readonly absent?: readonly string[];
}

export interface Rename {
  readonly from: string;
  readonly to: string;
  /** Folders below this one go too, if the rename empties them. */
  readonly within: string;
  /** The checkouts whose links the rename breaks, as they are before it. */
  readonly links?: readonly Link[];
}

type Move<Kind extends string, Value, Rest = unknown> = {
  readonly kind: Kind;
  readonly at: Place;
  readonly from: Value;
  readonly to: Value;
} & Readonly<Rest>;

export type Step =
  | Move<'ref', string | undefined, { ref: string }>
  | Move<'branch-name', string>
  | Move<'config', readonly string[], { key: string }>
  | Move<'checkout', Position>
  /**
   * No file changes. With `mayStayDetached`, Undo does without a branch that it cannot have back. An Undo notes
   * in `leavesStaged` whether the index stays at the commit that HEAD leaves.
   */
  | Move<'head', Head, { mayStayDetached?: boolean; leavesStaged?: boolean }>
  /** All entries of the paths that either side names. */
  | Move<'index', readonly Staged[]>
  | Move<'file', FileVersion | undefined, { folder: string; path: string }>
  /** Whether `git stash list` has a commit. */
  | Move<'stash', boolean, { commit: string; message: string }>
  /** Renames a folder or a file. */
  | Move<'folder', string, Rename>
  /** The work tree that a git directory is joined to. */
  | Move<'link', string | undefined>
  /** Whether an empty folder exists. One with anything in it is never removed. */
  | Move<'empty-folder', boolean, { path: string }>;

export type StepOf<Kind extends Step['kind']> = Extract<Step, { kind: Kind }>;

/** Phases run in order; the steps of one phase run side by side. */
export type Phases = readonly (readonly Step[])[];

export const movesHead = (step: Step): step is StepOf<'checkout' | 'head'> =>
  step.kind === 'checkout' || step.kind === 'head';

/** A step found a HEAD or a branch elsewhere than it expected. */
export class MovedOn extends Untouched {}

export const changedMeanwhile = (subject: string): string =>
  `${subject} has changed in the meantime, and was left as it is.`;

export function invert(step: Step): Step {
  const inverse = { ...step, from: step.to, to: step.from } as Step;
  return step.kind === 'folder' && inverse.kind === 'folder'
    ? { ...inverse, links: step.links?.map((link) => linkAfter(link, step.from, step.to)) }
    : inverse;
}

export const headStep = (repository: Place, from: Head, to: Head): StepOf<'head'> => ({
  kind: 'head',
  at: placeOf(repository),
  from: { commit: from.commit, branch: from.branch },
  to: { commit: to.commit, branch: to.branch },
});

export const linkStep = (gitDir: string, from: string | undefined, to: string | undefined): Step => ({
  kind: 'link',
  at: { gitDir, commonDir: gitDir },
  from,
  to,
});
