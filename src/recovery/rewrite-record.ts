// What a record keeps of a rewrite that has stopped.
import type { ThreeWay } from '../git/merge';

/** One commit to make again. */
export interface ScriptStep {
  readonly id: string;
  /** Its new parents. The id of an earlier step stands for what has become of that. */
  readonly on: readonly string[];
  readonly drops?: boolean;
}

export interface Script {
  readonly steps: readonly ScriptStep[];
  /** The step, or the commit, at which it ends. */
  readonly tip: string;
}

/** A script as git's rebase takes it. */
export interface Todo {
  readonly lines: readonly string[];
  readonly commits: readonly string[];
  /** Those that it only checks out on its way. */
  readonly visited?: readonly string[];
}

/** What has become of one commit. */
export interface Fate {
  /** The commits that it was put on. */
  readonly on: readonly string[];
  /** Its successor. If it was left out, that is the commit in whose place it would have come. */
  readonly result: string;
  /** The user dropped it, its change was there already, it only merged, nothing was left of it in a stop, or Re-pin replaced it. */
  readonly leftOut?: 'dropped' | 'there' | 'merge' | 'emptied' | 'replaced';
  /** Whose own rebase has made it, with notes and hooks. */
  readonly byGit?: boolean;
  /** The user has amended it after git had made it. */
  readonly isAmended?: boolean;
  readonly hasNotes?: boolean;
}

/** One repository's part in a rewrite. */
export interface Replayed {
  readonly fates: Record<string, Fate>;
  /** For each pin that a replay began from, the commit that took its place. */
  readonly bases: Record<string, string>;
  /** The commits whose files upstream has taken. */
  landed?: readonly string[];
  /** What git has been given to do, the refs below which it notes each successor, and where the branches were that go `along`. */
  handed?: Script & { readonly refs?: string; readonly along?: Readonly<Record<string, string>> };
}

/** A change of one commit that leaves its files as they are. */
export interface Rewording {
  readonly message?: string;
  /** It becomes one with the commit before it, if that is among these. */
  readonly joins?: readonly string[];
}

/** A rewrite of the family. Paths are from the repository in which it begins. */
export interface Rewrite {
  /** `edit` is a rebase in place, of commits that upstream has nothing to do with. */
  readonly verb: 'rebase' | 'edit' | 'cherry-pick' | 'revert';
  /** Applied once every commit is in its place: by path, then by old commit. */
  readonly rewordings?: Readonly<Record<string, Readonly<Record<string, Rewording>>>>;
  /** The submodule whose commits are replayed, if it is not the repository itself. */
  readonly inside?: {
    readonly path: string;
    /** Its commits from `base` to `theirs` go onto `ours`. */
    readonly sides: ThreeWay;
    /** The commits up to `base` for which `ours` stands from now on. */
    readonly replaced?: readonly string[];
    /** Its parents' commits pin the successors, or its parent's index pins the result. */
    readonly parents: 'repin' | 'stage';
    /** What that index pinned before, for Undo. */
    readonly staged?: string;
  };
  /** The user has agreed to that, even on a branch that everybody shares. */
  readonly mayRewritePublished?: boolean;
}
