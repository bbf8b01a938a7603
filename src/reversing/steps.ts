// Taking back the steps of a finished action. The family may have changed since, so each is fitted to it first.
import { basename, dirname, join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { ignoreGitError, Refusal } from '../base/errors';
import { listOf } from '../base/words';
import { Branches } from '../branches/branches';
import { exists, listDirents, lstatIfPresent } from '../disk/files';
import { isInside } from '../disk/paths';
import { readConfig } from '../git/config';
import { isLinked } from '../git/links';
import { isAt, readHead, readRef, shortRef } from '../git/refs';
import { isCheckout, locationOf, openCheckout, openGitDir } from '../git/repository';
import { hasIndex } from '../git/staging';
import { diffTrees } from '../git/tree-diff';
import { checkFinished, stopState } from '../git/unfinished';
import type { DueHook } from '../moving/draft';
import { runCheckoutHooks } from '../moving/hooks';
import type { Action } from '../recovery/action';
import { configSteps, unsetting } from '../recovery/plan';
import { type ActionRecord, listTaken } from '../recovery/record';
import type { RecordFile } from '../recovery/record-file';
import { relocate } from '../recovery/relocate';
import { pathsOf } from '../recovery/steps/entries';
import { invert, MovedOn, movesHead, type Step } from '../recovery/steps/step';
import { listLinks } from '../submodules/links';
import { fitEntries, fitFile } from './contents';

const notCheckedOut = (): Refusal =>
  new Refusal('A submodule that it has changed is not checked out. Update that, then undo.');

export async function takeBackSteps(action: Action, target: RecordFile): Promise<void> {
  const { record, gone } = await relocate(target.record, target.holder);
  if (gone.size > 0)
    throw new Refusal(
      `The repository ${listOf([...gone])} is gone, so nothing was undone. Bring that back first.`,
    );
  await checkNothingFollowed(target, record);

  const dueHooks: DueHook[] = [];
  for (const phases of listTaken(record).toReversed()) {
    const inverse = phases.toReversed().map((phase) => phase.toReversed().map(invert));
    const fitted = await mapLimited(
      inverse,
      (phase) => mapLimited(phase, (step) => fit(action, target, step), 4),
      1,
    );
    await action.apply(fitted.map((phase) => phase.flat()).filter(({ length }) => length > 0));
    for (const step of inverse.flat())
      if (
        step.kind === 'checkout' &&
        isCheckout({ ...target.runner, ...step.at }) &&
        !step.to.empty &&
        !step.to.tree
      )
        dueHooks.push({ place: step.at as DueHook['place'], head: step.from, to: step.to.commit ?? '' });
  }
  const latest = new Map(dueHooks.map((arrival) => [arrival.place.gitDir, arrival]));
  const present = await mapLimited([...latest.values()], async (one) =>
    (await isLinked(one.place)) ? [one] : [],
  );
  if (!record.aborted) await runCheckoutHooks(action, action.top, present.flat());
}

/** Refuses, before anything moves, where a HEAD has moved on, or what was staged has been committed. */
async function checkNothingFollowed({ runner }: RecordFile, record: ActionRecord): Promise<void> {
  const steps = listTaken(record).flat(2);
  const lastMoves = new Map(steps.filter(movesHead).map((step) => [step.at.gitDir, step]));
  await mapLimited(Object.values(record.repositories), async ({ gitDir, head }) => {
    const [repository, move] = [await openGitDir(runner, gitDir), lastMoves.get(gitDir)];
    if (!repository) return;
    const now = await readHead(repository);
    if (move) await checkFinished({ ...runner, ...move.at });
    if (move && !isAt(now, move.to)) throw new MovedOn('Its HEAD has moved since.');
    if (head === undefined || now.commit === undefined || head === now.commit) return;
    const staged = steps.flatMap((step) =>
      step.kind === 'index' && step.at.gitDir === gitDir ? step.from : [],
    );
    if (staged.some(({ stage }) => stage)) throw new MovedOn('Its conflict has been committed since.');
    if (record.isDestructive) return;
    const paths = new Set(
      steps.flatMap((step) => (step.kind === 'index' && step.at.gitDir === gitDir ? pathsOf(step) : [])),
    );
    const changed = (await diffTrees(repository, head, now.commit).catch(ignoreGitError)) ?? [];
    if (changed.some(({ path }) => paths.has(path))) throw new MovedOn('That has been committed since.');
  });
}

/** `step` is the inverse of one in `source`. Resolves to what has to be done for it today. */
export async function fit(action: Action, source: RecordFile, step: Step): Promise<Step[]> {
  const { gitDir, workTree } = step.at;
  const repository = { ...source.runner, ...step.at };
  if (step.kind === 'index') {
    const isThere = workTree !== undefined && (await isLinked({ gitDir, workTree }));
    if (!(await hasIndex(repository)) && !isThere) throw notCheckedOut();
    return fitEntries(source, isThere ? repository : { ...repository, workTree: undefined }, step);
  }
  if (step.kind === 'file') {
    if (step.folder !== workTree) return [step];
    if (!(await isLinked({ gitDir, workTree }))) throw notCheckedOut();
    return fitFile(action, { ...repository, workTree }, step);
  }
  if (step.kind === 'head' && step.mayStayDetached && step.to.branch !== undefined) {
    const branch = (await Branches.read(repository)).local(step.to.branch);
    if (branch?.id === step.to.commit && !branch?.checkedOutAt) return [step];
    action.add(
      locationOf(step.at),
      'done',
      `It is detached, as ${step.to.branch} has moved or is checked out elsewhere.`,
      { notable: true },
    );
    return [];
  }
  if (step.kind === 'ref' && step.to === undefined && step.ref.startsWith('refs/heads/')) {
    // A later branch of that name would inherit the upstream that this one has got since.
    const config = await readConfig({ ...repository, workTree: undefined }).catch(() => undefined);
    const section = config?.local.section(`branch.${shortRef(step.ref)}`) ?? [];
    return config ? [step, ...configSteps(step.at, config, unsetting(section))] : [step];
  }
  if (step.kind === 'ref' && stopState.includes(step.ref))
    return [{ ...step, from: await readRef(repository, step.ref) }];
  if (step.kind !== 'folder') return [step];

  const store = /[/\\]superproject[/\\](scratch|journal)[/\\]/.exec(
    step.to.slice(source.holder.commonDir.length),
  )?.[1];
  // A download stays where it was put, as the user may have worked in it since.
  if (store === 'scratch') return [];
  if (store === 'journal') {
    const edited = isInside(step.at.commonDir, step.from)
      ? undefined
      : await findWrittenSince(step.from, source.record.time);
    if (edited !== undefined)
      throw new Refusal(
        `${edited} has changed since, and would go too. Run the command itself again, which checks what is there.`,
      );
    return [action.keepStep(step.at, step.from, step.within)];
  }
  // Git leaves some of its notes behind after other work. No operation is unfinished here, so they are stale.
  if (dirname(step.to) === gitDir && stopState.includes(basename(step.to)) && (await exists(step.to)))
    return [action.keepStep(step.at, step.to, gitDir), step];
  const checkout = step.links && (await openCheckout(repository, step.from).catch(() => undefined));
  // Submodules in it may have been checked out since.
  return [checkout ? { ...step, links: await listLinks(checkout) } : step];
}

/** A file in a work tree's folder that was written after that time. */
async function findWrittenSince(folder: string, time: number): Promise<string | undefined> {
  for (const entry of await listDirents(folder)) {
    const path = join(folder, entry.name);
    if (entry.name === '.git') continue;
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
