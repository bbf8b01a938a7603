export type Environment = Readonly<Record<string, string | undefined>>;

/** Inherited variables that would point git at another repository or change how it reads our arguments. */
const misleading = new Set([
  'GIT_DIR',
  'GIT_WORK_TREE',
  'GIT_IMPLICIT_WORK_TREE',
  'GIT_COMMON_DIR',
  'GIT_INDEX_FILE',
  'GIT_OBJECT_DIRECTORY',
  'GIT_ALTERNATE_OBJECT_DIRECTORIES',
  'GIT_GRAFT_FILE',
  'GIT_SHALLOW_FILE',
  'GIT_NAMESPACE',
  'GIT_PREFIX',
  'GIT_CONFIG',
  'GIT_DIFF_OPTS',
  'GIT_LITERAL_PATHSPECS',
  'GIT_GLOB_PATHSPECS',
  'GIT_NOGLOB_PATHSPECS',
  'GIT_ICASE_PATHSPECS',
]);

export function baseEnvironment(inherited: Environment): Environment {
  // `git commit` gives its editor the author and date of that one commit, and a window that it starts keeps them.
  const isFromCommit =
    inherited.GIT_AUTHOR_DATE !== undefined &&
    (inherited.GIT_COMMITTER_DATE === undefined || inherited.GIT_INDEX_FILE !== undefined);
  const isKept = (name: string): boolean =>
    !misleading.has(name) && !(isFromCommit && name.startsWith('GIT_AUTHOR_'));
  return {
    ...Object.fromEntries(Object.entries(inherited).filter(([name]) => isKept(name.toUpperCase()))),
    // We recognise some of git's messages. Unlike LC_ALL, this leaves hooks their character set.
    LANGUAGE: 'en',
    // There is no terminal to answer in, so either would hang.
    GIT_TERMINAL_PROMPT: '0',
    GIT_EDITOR: ':',
  };
}

/** No lazy download in a partial clone. The empty protocol list covers a git that lacks the first. */
export const offline: Environment = { GIT_NO_LAZY_FETCH: '1', GIT_ALLOW_PROTOCOL: '' };

/** What git sets for a URL that came from `.gitmodules`, so that `protocol.*.allow` applies. */
export const untrustedUrl: Environment = { GIT_PROTOCOL_FROM_USER: '0' };

/** Settings for git and all that it starts, after those that `base` has already. */
export function configEnvironment(base: Environment, settings: readonly (readonly string[])[]): Environment {
  const first = Number(base.GIT_CONFIG_COUNT ?? 0);
  const variables = settings.flatMap(([key, value], at) => [
    [`GIT_CONFIG_KEY_${first + at}`, key] as const,
    [`GIT_CONFIG_VALUE_${first + at}`, value] as const,
  ]);
  return { ...Object.fromEntries(variables), GIT_CONFIG_COUNT: String(first + settings.length) };
}
