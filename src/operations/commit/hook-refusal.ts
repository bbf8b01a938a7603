// When a hook refuses a commit, git passes on its output and says nothing itself, not even which hook it was.
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { GitError, Refusal } from '../../base/errors';
import { stampOf } from '../../disk/files';
import { hasHook } from '../../git/hooks';
import type { Repository } from '../../git/repository';

export class HookRefused extends Refusal {
  /** `--no-verify` does not skip `prepare-commit-msg`. */
  readonly canBeSkipped: boolean;

  constructor(
    hooks: readonly string[],
    readonly output: string,
  ) {
    const reason = reasonIn(output);
    super(`the ${hooks.join(' or ')} hook refused${reason ? `: ${reason}` : ' without a word.'}`);
    this.canBeSkipped = hooks.some((name) => name !== 'prepare-commit-msg');
  }
}

/** What package managers and hook runners print around the tool that has the reason. */
const frame =
  /^(> |\$ |npm (ERR!|error|warn)|husky - |yarn run |info |error Command failed|ELIFECYCLE|hint:)/;

/** As a word of its own, and not in a name such as `src/error.ts`. */
const failure = /(?<![\w/-])(error|fail(s|ed|ure)?)(?![\w/-]|\.\w)|✖/i;
/** How pre-commit lists a check that is not the reason. */
const passed = /\.{3}.*(Passed|Skipped)$/;

function reasonIn(output: string): string | undefined {
  const lines = stripVTControlCharacters(output)
    .split('\n')
    .map((line) => line.trim().replace(/\s+/g, ' '));
  const telling = lines.filter((line) => /\p{L}/u.test(line) && !frame.test(line) && !passed.test(line));
  return telling.find((line) => failure.test(line)) ?? telling.at(-1) ?? lines.findLast(Boolean);
}

/** Runs `git commit`. It writes its message file after `pre-commit` and before the other hooks, which tells them apart. */
export async function namingHook<T>(
  repository: Repository,
  skipsHooks: boolean,
  commit: () => Promise<T>,
): Promise<T> {
  const messageFile = join(repository.gitDir, 'COMMIT_EDITMSG');
  const before = await stampOf(messageFile);
  try {
    return await commit();
  } catch (error) {
    // Git's own failures, such as of signing, end with 128, but for an empty message.
    if (!(error instanceof GitError) || error.exitCode !== 1 || error.reasons.has('empty-message'))
      throw error;
    const due =
      (await stampOf(messageFile)) === before ? ['pre-commit'] : ['commit-msg', 'prepare-commit-msg'];
    const hooks = [];
    for (const name of due)
      if ((!skipsHooks || name === 'prepare-commit-msg') && (await hasHook(repository, name)))
        hooks.push(name);
    throw hooks.length > 0 ? new HookRefused(hooks, error.output) : error;
  }
}
