// What has to be done today to take one step back, as the family may have changed since.
import { basename, dirname, join } from 'node:path';
import { Refusal } from '../base/errors';
import { Branches } from '../branches/branches';
import { exists, listDirents, lstatIfPresent } from '../disk/files';
import { isInside } from '../disk/paths';
import { readConfig } from '../git/config';
import { isLinked } from '../git/links';
import { hasCommit } from '../git/objects';
import { shortId } from '../git/records';
import { readRef, shortRef } from '../git/refs';
import { locationOf, openCheckout, type Repository } from '../git/repository';
import { hasIndex } from '../git/staging';
import { stopState } from '../git/unfinished';
import type { Action } from '../recovery/action';
import { configSteps, unsetting } from '../recovery/plan';
import type { RecordFile } from '../recovery/record-file';
import type { Step, StepOf } from '../recovery/steps/step';
import { listLinks } from '../submodules/links';
import { fitEntries, fitFile } from './contents';
import { withRestaging } from './restage';

export const notCheckedOut = (): Refusal =>
  new Refusal('A submodule that it has changed is not checked out. Update that, then undo.');

/** `step` is the inverse of one in `source`. */
export async function fit(action: Action, source: RecordFile, step: Step): Promise<Step[]> {
  const { gitDir, workTree } = step.at;
  const repository = { ...source.runner, ...step.at };
  // An earlier step of the same Undo may still have to bring it here.
  const stored = (await exists(gitDir)) ? { ...repository, workTree: undefined } : undefined;
  const isThere = async (): Promise<boolean> => workTree !== undefined && isLinked({ gitDir, workTree });
  switch (step.kind) {
    case 'index':
      if (await isThere()) return fitEntries(source, repository, step);
      if (!stored || !(await hasIndex(stored))) throw notCheckedOut();
      return fitEntries(source, stored, step);
    case 'file':
      // A file of ours that is to go may be gone already, as a stash's record is after a pop.
      if (
        !step.to &&
        isInside(step.at.commonDir, step.folder) &&
        !(await exists(join(step.folder, step.path)))
      )
        return [];
      if (step.folder !== workTree) return [step];
      if (!(await isThere())) throw notCheckedOut();
      return fitFile(action, { ...repository, workTree }, step);
    case 'checkout':
      return stored ? fitHead(action, stored, step) : [step];
    case 'head': {
      const steps = stored ? await fitHead(action, stored, step) : [step];
      if (steps.length === 0 || workTree === undefined || !(await isThere())) return steps;
      return withRestaging(source, { ...repository, workTree }, step);
    }
    case 'ref':
      return stored ? fitRef(stored, step) : [step];
    case 'branch-name':
      return stored ? fitBranchName(action, stored, step) : [step];
    case 'config': {
      // Worktrees share this config, and another may have the submodule checked out.
      const deactivates = step.to.length === 0 && /^submodule\..*\.(url|active)$/.test(step.key);
      return deactivates && (await exists(join(step.at.commonDir, 'worktrees'))) ? [] : [step];
    }
    case 'folder':
      return fitFolder(action, source, step);
    default:
      return [step];
  }
}

async function checkIsHere(repository: Repository, commit: string | undefined): Promise<void> {
  if (commit !== undefined && !(await hasCommit(repository, commit)))
    throw new Refusal(`Commit ${shortId(commit)} is no longer here, so nothing was undone. Fetch it first.`);
}

async function fitHead(
  action: Action,
  repository: Repository,
  step: StepOf<'checkout' | 'head'>,
): Promise<Step[]> {
  const { branch: name, commit } = step.to;
  if (commit !== step.from.commit) await checkIsHere(repository, commit);
  if (step.kind !== 'head' || !step.mayStayDetached || name === undefined) return [step];
  const branch = (await Branches.read(repository)).local(name);
  if (branch?.id === commit && !branch?.checkedOutAt) return [step];
  action.add(
    locationOf(step.at),
    'done',
    `It is detached, as ${name} has moved or is checked out elsewhere.`,
    { notable: true },
  );
  return [];
}

async function fitRef(repository: Repository, step: StepOf<'ref'>): Promise<Step[]> {
  if (stopState.includes(step.ref)) return [{ ...step, from: await readRef(repository, step.ref) }];
  if (step.to !== undefined || !step.ref.startsWith('refs/heads/')) return [step];
  // A later branch of that name would inherit the upstream that this one has got since.
  const config = await readConfig(repository);
  return [
    step,
    ...configSteps(step.at, config, unsetting(config.local.section(`branch.${shortRef(step.ref)}`))),
  ];
}

async function fitBranchName(
  action: Action,
  repository: Repository,
  step: StepOf<'branch-name'>,
): Promise<Step[]> {
  const names = (await Branches.read(repository)).locals.map(({ name }) => shortRef(name));
  if (names.includes(step.from) || !names.includes(step.to)) return [step];
  const message = `It has no branch ${step.from} any more, and ${step.to} was left as it is.`;
  action.add(locationOf(step.at), 'skipped', message, { notable: true });
  return [];
}

async function fitFolder(action: Action, source: RecordFile, step: StepOf<'folder'>): Promise<Step[]> {
  const { at, from, to, within, links } = step;
  const store = /[/\\]superproject[/\\](scratch|journal)[/\\]/.exec(
    to.slice(source.holder.commonDir.length),
  )?.[1];
  // A download stays where it was put, as the user may have worked in it since.
  if (store === 'scratch') return [];
  if (store === 'journal') {
    const edited = await findWrittenSince(from, source.record.time);
    if (edited !== undefined)
      throw new Refusal(
        `${edited} has changed since, and would go too. Run the command itself again, which checks what is there.`,
      );
    return [action.keepStep(at, from, within)];
  }

  // Git leaves some of its notes behind after other work. No operation is unfinished here, so they are stale.
  if (dirname(to) === at.gitDir && stopState.includes(basename(to)) && (await exists(to)))
    return [action.keepStep(at, to, at.gitDir), step];
  if (dirname(to) === join(at.commonDir, 'worktrees') && (await exists(to)))
    throw new Refusal(
      `Git has given the name ${basename(to)} to another worktree since. Remove that one, then undo; or copy what you need from ${source.folder}.`,
    );
  if (links && (await exists(join(from, 'HEAD'))) && (await exists(join(from, 'worktrees'))))
    throw new Refusal(`${from} has linked worktrees now, so it cannot move back. Remove them first.`);

  // Submodules in it may have been checked out since.
  const workTree = links?.find(({ gitDir }) => gitDir === from)?.workTree ?? from;
  const checkout = links && (await openCheckout(source.runner, workTree).catch(() => undefined));
  return [checkout ? { ...step, links: await listLinks(checkout) } : step];
}

/** A file in a folder that was written after that time. Git rewrites an index, and we our lock, just by looking. */
export async function findWrittenSince(folder: string, time: number): Promise<string | undefined> {
  for (const entry of await listDirents(folder)) {
    const path = join(folder, entry.name);
    if (['index', 'superproject'].includes(entry.name) && (await exists(join(folder, 'HEAD')))) continue;
    const isNewer = async (): Promise<boolean> => ((await lstatIfPresent(path))?.mtimeMs ?? 0) > time;
    const found = entry.isDirectory()
      ? await findWrittenSince(path, time)
      : (await isNewer())
        ? path
        : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}
