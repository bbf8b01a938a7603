// Taking a step, and taking it back as far as it got. Each step first checks that it finds what it names as
// its start, and so never replaces something that the record does not know.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ignoreGitError, Untouched } from '../../base/errors';
import { exists, removeEmptyFolders } from '../../disk/files';
import { readConfigValues, writeConfig } from '../../git/config-writing';
import { branchRef, listRefs, readHead, readRef, readRefTarget, shortRef } from '../../git/refs';
import { locationOf, type Repository } from '../../git/repository';
import { listStashes } from '../../git/stash';
import { checkNoWorktreeIn } from '../../git/worktrees';
import { dropStash, moveRefs, renameBranch, storeStash } from '../../git/writes';
import type { Runner } from '../../process/git';
import { checkNotElsewhere, stepBack, stepForward } from './checkout';
import { replaceEntries, takeBackEntries } from './entries';
import { replaceFile, takeBackFile } from './files';
import { checkCanLink, relink, renameBack, renameFolder } from './folders';
import { changedMeanwhile, invert, MovedOn, movesHead, type Step, type StepOf } from './step';

export async function applyStep(runner: Runner, step: Step): Promise<void> {
  const repository = { ...runner, ...step.at };
  switch (step.kind) {
    case 'ref':
      if (step.from !== undefined && step.ref.startsWith('refs/heads/'))
        await checkCanChange(repository, step);
      return write(repository, step);
    case 'config': {
      const now = await readConfigValues(repository, step.key);
      if (![step.from, step.to].some((values) => isDeepStrictEqual(values, now)))
        throw new Untouched(changedMeanwhile(step.key));
      return write(repository, step);
    }
    case 'branch-name':
    case 'stash':
      return write(repository, step);
    case 'checkout':
      return stepForward(repository, step.from, step.to);
    case 'head':
      return stepForward({ ...repository, workTree: undefined }, step.from, step.to);
    case 'index':
      return replaceEntries(repository, step);
    case 'file':
      return replaceFile(step);
    case 'folder':
      await checkNoWorktreeIn(runner, step.from, step.links);
      return renameFolder(runner, step);
    case 'link':
      await checkCanLink(repository, step.to);
      return relink(repository, step.from, step.to);
    case 'empty-folder': {
      const root = locationOf(step.at);
      await (step.to
        ? mkdir(join(root, step.path), { recursive: true })
        : removeEmptyFolders(root, step.path));
    }
  }
}

/**
 * Takes a step back as far as it took effect, and checks that. Resolves to what was left because somebody
 * else has changed it since. The lock that stopped a step does not stop this too, as there is nothing to write.
 * `others` are all steps of its transaction.
 */
export async function revertStep(
  runner: Runner,
  step: Step,
  others: readonly Step[],
): Promise<string | undefined> {
  const repository = { ...runner, withoutHooks: true, ...step.at };
  if (step.kind === 'folder') return renameBack(runner, step);
  if (!(await exists(step.at.gitDir))) return undefined;
  switch (step.kind) {
    case 'checkout':
      return stepBack(repository, step.from, step.to);
    case 'head':
      return stepBack({ ...repository, workTree: undefined }, step.from, step.to);
    case 'index':
      return takeBackEntries(repository, step);
    case 'file':
      return takeBackFile(step);
    case 'link':
      return relink(repository, step.to, step.from).then(() => undefined);
    case 'empty-folder':
      return applyStep(repository, invert(step)).then(() => undefined);
    case 'ref':
      await checkCanTakeBack(repository, step, others);
      return takeBackValue(repository, step);
    default:
      return takeBackValue(repository, step);
  }
}

/** A step that changes one value, which can be read back. */
type ValueStep = StepOf<'ref' | 'branch-name' | 'config' | 'stash'>;

async function takeBackValue(repository: Repository, step: ValueStep): Promise<string | undefined> {
  const now = await read(repository, step);
  if (isDeepStrictEqual(now, step.from)) return undefined;
  // The values of a key are written one by one.
  const written =
    step.kind === 'config' && Array.isArray(now) && now.length > 0 ? step.to.slice(0, now.length) : step.to;
  if (isDeepStrictEqual(now, written)) await write(repository, invert(step) as ValueStep);
  if (isDeepStrictEqual(await read(repository, step), step.from)) return undefined;
  if (step.kind === 'ref') return changedMeanwhile(shortRef(step.ref));
  return changedMeanwhile(
    step.kind === 'config' ? step.key : step.kind === 'stash' ? 'The stash' : step.from,
  );
}

async function read(repository: Repository, step: ValueStep): Promise<unknown> {
  switch (step.kind) {
    case 'ref':
      return readRef(repository, step.ref);
    case 'branch-name': {
      // By exactly these names. Where letter case is ignored, reading a ref finds its other spellings too.
      const names = (await listRefs(repository, 'refs/heads')).map(({ name }) => name);
      return names.includes(branchRef(step.from)) || !names.includes(branchRef(step.to))
        ? step.from
        : step.to;
    }
    case 'config':
      return readConfigValues(repository, step.key);
    case 'stash':
      return (await listStashes(repository)).some(({ id }) => id === step.commit);
  }
}

async function write(repository: Repository, step: ValueStep): Promise<void> {
  if (step.kind === 'config') return writeConfig(repository, step.key, step.to);
  if (step.kind === 'ref')
    return moveRefs(repository, [step], 'superproject').catch(async (error: unknown) => {
      const now = await readRef(repository, step.ref).catch(ignoreGitError);
      if (now === step.from) throw error;
      if (now !== step.to) throw new MovedOn(changedMeanwhile(shortRef(step.ref)));
    });
  if ((await read(repository, step)) === step.to) return;
  if (step.kind === 'branch-name') return renameBranch(repository, step.from, step.to);
  return step.to ? storeStash(repository, step.commit, step.message) : dropStash(repository, step.commit);
}

/** Git follows a symbolic ref, and so would move or delete the branch that it names. */
async function checkCanChange(repository: Repository, { ref, to }: StepOf<'ref'>): Promise<void> {
  const target = await readRefTarget(repository, ref);
  if (target && to === undefined)
    throw new Untouched(
      `${shortRef(ref)} is another name for ${shortRef(target)}. To remove just the name, run git symbolic-ref --delete ${ref}.`,
    );
  await checkNotCheckedOut(repository, shortRef(target ?? ref));
}

/** After a crash, the branch may have been checked out in a terminal. Only a HEAD that was unborn on it may stay. */
async function checkCanTakeBack(
  repository: Repository,
  { ref, from, to }: StepOf<'ref'>,
  others: readonly Step[],
): Promise<void> {
  if (!ref.startsWith('refs/heads/') || to === undefined || to === from) return;
  const branch = shortRef(ref);
  const wasUnborn = others
    .filter(movesHead)
    .some((move) => move.at.gitDir === repository.gitDir && move.from.branch === branch && !move.from.commit);
  if (!wasUnborn && (await readRef(repository, ref)) === to) await checkNotCheckedOut(repository, branch);
}

/** Moving such a branch alone would make its files look changed. */
async function checkNotCheckedOut(repository: Repository, branch: string): Promise<void> {
  if ((await readHead(repository)).branch === branch)
    throw new MovedOn(`${branch} is checked out, so it was left as it is. Switch to another branch first.`);
  await checkNotElsewhere(repository, branch);
}
