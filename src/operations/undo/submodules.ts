import { dirname, join, resolve } from 'node:path';
import { Refusal } from '../../base/errors';
import type { Task } from '../../base/task';
import { exists, isFree } from '../../disk/files';
import { afterRename, passesThroughLink } from '../../disk/paths';
import { readGitmodules } from '../../family/gitmodules';
import { readConfig } from '../../git/config';
import { readWorkTreeSetting } from '../../git/links';
import { type Checkout, openGitDir } from '../../git/repository';
import { findTrackedAround } from '../../git/staging';
import { type JournalEntry, keptFolder, type SubmoduleItem } from '../../recovery/journal';
import { configSteps, pinStep, Plan, valuesByKey, when } from '../../recovery/plan';
import { placeOf, type Step } from '../../recovery/steps';
import { type Rewrite, rewriteEntry, rewriteSteps, type SectionEdit } from '../../submodules/entries';
import { gitFileStep, workTreeStep } from '../../submodules/links';

/** Checks that a removed or deinitialised submodule can come back, and resolves to the action that brings it. */
export async function planSubmoduleUndo(
  task: Task,
  parent: Checkout,
  entry: JournalEntry,
  item: SubmoduleItem,
): Promise<() => Promise<void>> {
  const { path, name, pin, declaration } = item;
  const [location, kept] = [join(parent.workTree, path), keptFolder(parent, entry.id)];
  const tracked = await findTrackedAround(parent, path);
  const isNameTaken =
    declaration && (await readGitmodules(parent)).declarations.some((other) => other.name === name);
  if (
    !(await isFree(location)) ||
    (await passesThroughLink(location)) ||
    isNameTaken ||
    (declaration && tracked !== undefined)
  ) {
    throw new Refusal(
      `Something else has taken the place or the name of ${path} since. Move or remove that, then undo.`,
    );
  }
  const plan = new Plan(parent, `Bring back ${path}`);
  const at = placeOf(parent);
  plan.add(
    when.first,
    (await exists(kept))
      ? { kind: 'folder', at, from: kept, to: location, within: dirname(kept) }
      : { kind: 'empty-folder', at, path, from: false, to: true },
  );
  for (const checkout of item.checkouts) {
    const stored = await openGitDir(parent, resolve(parent.gitDir, checkout.gitDir));
    if (!stored)
      throw new Refusal(`The git directory of ${checkout.path} is gone. Its files are in ${kept}.`);
    const user = await readWorkTreeSetting(stored);
    if (user !== undefined && (await exists(join(user, '.git'))))
      throw new Refusal(
        `The git directory of ${checkout.path} is in use by ${user} now. Its old files are in ${kept}.`,
      );
    // The parent may have got another name or path since, so both ends of the link are written anew.
    const workTree = join(parent.workTree, checkout.path);
    plan.add(
      when.last,
      await gitFileStep({ workTree, gitDir: stored.gitDir }, afterRename(workTree, location, kept)),
      await workTreeStep(stored, workTree),
    );
  }
  plan.add(when.last, ...configSteps(parent, await readConfig(parent), valuesByKey(item.config)));
  if (declaration) plan.add(when.last, ...(await redeclare(parent, item, declaration)));
  if (tracked === undefined) plan.add(when.last, pinStep(parent, path, undefined, pin));
  return () => plan.apply(task);
}

/** A version of `.gitmodules` that is as the removal left it gets its old bytes back. Any other gets the entry at its end. */
async function redeclare(
  parent: Checkout,
  { name, gitmodules }: SubmoduleItem,
  declaration: SectionEdit,
): Promise<Step[]> {
  const appended = await rewriteEntry(parent, name, declaration);
  const restore = (version: 'file' | 'index'): Rewrite => {
    const [now, then] = [appended[version].before, gitmodules?.[version]];
    const isUnchanged = then?.before !== undefined && now?.toString('base64') === then.after;
    return isUnchanged ? { before: now, after: Buffer.from(then.before, 'base64') } : appended[version];
  };
  return rewriteSteps(parent, { file: restore('file'), index: restore('index') });
}
