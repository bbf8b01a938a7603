// What the extension and the page of Edit Commits tell each other.
import type { ListedCommit } from '../../operations/edit-commits/groups';
import type { SavedDraft } from './draft';

export interface Listing {
  /** The work tree, by which the tab is found again after a restart. */
  readonly location: string;
  readonly repository: string;
  readonly branch: string;
  /** Such as "since origin/main". */
  readonly extent: string;
  /** The repository that pins this one. */
  readonly parent?: string;
  readonly commits: readonly ListedCommit[];
}

/** Only a list that is `ready` can be applied. */
export type Standing = 'reading' | 'ready' | 'applying' | 'stopped' | 'stale';

/** A commit to start at, and what to do with it. */
export interface Start {
  readonly id: string;
  readonly action: 'reword' | 'squash' | 'drop';
}

export type ToPage =
  | { readonly kind: 'list'; readonly listing: Listing; readonly draft: SavedDraft }
  | { readonly kind: 'standing'; readonly standing: Standing }
  | ({ readonly kind: 'start' } & Start);

export type FromPage =
  | { readonly kind: 'loaded' | 'apply' | 'reload' | 'chooseBase' | 'continue' | 'abort' }
  | { readonly kind: 'save'; readonly draft: SavedDraft }
  | { readonly kind: 'showCommit'; readonly id: string };
