import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openCheckout } from '../../../src/git/repository';
import { Git } from '../../../src/process/git';
import { writers } from './operations';

const writes =
  /^(update-ref -m|symbolic-ref -m|update-index -z|checkout|read-tree|config --local --(replace|unset|add)|branch|commit |stash|merge |rebase|cherry-pick|revert|worktree (add|remove)|fetch|push|clone)/;

export const faults = ['a killed git', 'a killed process', 'a cancel'] as const;

/** Runs an operation on `<root>/p`, with a fault at git's nth write. Resolves to whether it got that far. */
export async function strike(root: string, env, name: string, step: number, fault: (typeof faults)[number]) {
  const cancelling = new AbortController();
  const dying = new Git({ path: join(root, 'dying-git'), env, log() {} });
  let written = 0;
  class StrikingGit extends Git {
    override run(...call: Parameters<Git['run']>) {
      const words = call[1].join(' ');
      const isWrite =
        writes.test(words.replace(/^(-c \S+ )+/, '')) &&
        !words.includes('--prefix=') &&
        !call[2]?.env?.GIT_INDEX_FILE;
      if (!isWrite || ++written !== step) return super.run(...call);
      if (fault === 'a killed git') return dying.run(...call);
      if (fault === 'a killed process') process.kill(process.pid, 'SIGKILL');
      setImmediate(() => cancelling.abort());
      return super.run(...call);
    }
  }
  writeFileSync(join(root, 'dying-git'), '#!/bin/sh\nkill -KILL $$\n', { mode: 0o755 });
  const top = await openCheckout({ git: new StrikingGit({ path: 'git', env, log() {} }) }, join(root, 'p'));
  await writers[name].run(top, { signal: cancelling.signal });
  return written >= step;
}
