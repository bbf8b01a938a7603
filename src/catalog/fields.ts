// The types of a command's arguments, as a button or a keybinding gives them.

export interface GivenValues {
  /** An absolute path in a repository. */
  repository: string;
  /** The absolute path of a file in a work tree. */
  file: string;
  /** An absolute path that need not be in a repository. */
  location: string;
  text: string;
  flag: boolean;
  number: number;
  texts: readonly string[];
  numbers: readonly number[];
  hunks: readonly { path: string; line: number; hunk?: string }[];
  steps: readonly EditStep[];
}

export const editActions = ['pick', 'reword', 'squash', 'fixup', 'drop'] as const;

/** What Edit Commits does with one commit. */
export interface EditStep {
  readonly revision: string;
  readonly action: (typeof editActions)[number];
  /** For `reword` and `squash`. */
  readonly message?: string;
}

/** A list stands for one of its words. */
type Field = keyof GivenValues | readonly string[];
export type Fields = Readonly<Record<string, Field>>;

/** The values of these fields, where `Values` says what each type of field holds. */
export type ValuesOf<F, Values = GivenValues> = {
  readonly [Name in keyof F]: F[Name] extends readonly (infer Word)[] ? Word : Values[F[Name] & keyof Values];
};

export const fetchModes = ['on-demand', 'all', 'none'] as const;
export const pushModes = ['check', 'on-demand', 'only', 'none'] as const;
export const updateModes = ['checkout', 'merge', 'rebase', 'none'] as const;
export const ignoreModes = ['none', 'untracked', 'dirty', 'all'] as const;
export const destinations = ['worktree', 'index', 'both'] as const;
export const problemKinds = [
  ...['unreadable', 'unsafe', 'no-entry', 'no-gitlink', 'duplicate-path', 'url'],
  ...['embedded', 'git-file', 'work-tree', 'pin', 'damaged', 'unused'],
] as const;

export const inRepository = { repository: 'repository' } as const;
export const atPath = { ...inRepository, path: 'text' } as const;
export const atLine = { file: 'file', line: 'number' } as const;
export const ofMoves = { skipMissing: 'flag', useNewUrl: 'texts' } as const;
export const ofMerges = { ...ofMoves, dropPins: 'texts' } as const;
