import { isAbsolute, join } from 'node:path';
import { redact, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { attachIfPossible } from '../../branches/attachment';
import { checkBranchName } from '../../branches/branches';
import { exists } from '../../disk/files';
import { afterRename } from '../../disk/paths';
import { memberOf, requirePopulated, type Submodule, topOf } from '../../family/member';
import { findSubmodule, homeOf } from '../../family/submodules';
import { absoluteUrl } from '../../family/urls';
import { readConfig } from '../../git/config';
import { shortId } from '../../git/records';
import { type Head, readHead } from '../../git/refs';
import { isLocalPath } from '../../git/remotes';
import { type Checkout, openCheckout, openGitDir, type Repository } from '../../git/repository';
import { moveFamily, Mover } from '../../moving/mover';
import { perform, writing } from '../../recovery/perform';
import { configSteps, pinStep, Plan, when } from '../../recovery/plan';
import { placeOf } from '../../recovery/steps';
import { withDownload } from '../../remotes/download';
import { Network, networkFor } from '../../remotes/network';
import { fetchRemoteTip } from '../../remotes/remote-tip';
import { declarationSteps } from '../../submodules/entries';
import { checkNewPath } from './destination';
import { checkName, proposeName } from './name';

export interface AddOptions {
  readonly url: string;
  readonly path: string;
  readonly name?: string;
  readonly branch?: string;
  readonly depth?: number;
}

export function addSubmodule(top: Checkout, options: AddOptions, context: Context = {}): Promise<Report> {
  const { url, branch, depth } = options;
  /** Resolves to its path, unless a repository that was there has been adopted. */
  const add = async (task: Task): Promise<string | undefined> => {
    const parent = topOf(top);
    const absolute = await absoluteUrl(parent, url);
    if (isLocalPath(absolute) && !isAbsolute(absolute))
      throw new Refusal(`The URL '${url}' is neither absolute nor starts with ./ or ../. Correct it.`);
    if (branch !== undefined && branch !== '.') checkBranchName(branch);
    const path = await checkNewPath(top, options.path);
    const name = await (options.name === undefined
      ? proposeName(parent, path, url)
      : checkName(parent, options.name, url));
    const declaring = await declarationSteps(top, name, { path, url, branch });
    const config = await readConfig(top);
    const [location, home] = [join(top.workTree, path), homeOf(top, config, name)];
    const submodule: Submodule = {
      parent,
      parentConfig: config,
      path,
      name,
      location,
      home,
      pin: '',
      activation: 'active',
    };

    const plan = new Plan(top, `Add the submodule ${path}`);
    const declare = (pin: string | undefined): string => {
      if (pin === undefined)
        throw new Refusal(`${url} has no commit to check out. Push one, or name a branch that exists.`);
      const settings = configSteps(top, config, [
        [`submodule.${name}.url`, [absolute]],
        [`submodule.${name}.active`, ['true']],
      ]);
      plan.add(when.last, ...settings, ...declaring, pinStep(top, path, undefined, pin));
      const renamed = name !== path && options.name === undefined;
      plan.note(
        location,
        'done',
        `Added at ${shortId(pin)}${renamed ? ` under the name ${name}, as ${path} is taken` : ''}.`,
        { notable: renamed },
      );
      return pin;
    };
    const populate = async (stored: Repository, to: Head): Promise<void> => {
      if (!(await exists(location)))
        plan.add(when.first, { kind: 'empty-folder', at: placeOf(top), path, from: false, to: true });
      const later = (one: string): string => afterRename(one, stored.gitDir, home);
      const site = { member: memberOf(submodule, stored), ground: top.workTree, later };
      await (
        await Mover.create(task, top)
      ).checkOut({ kind: 'shape' }, plan, site, { ...to, commit: declare(to.commit) }, false);
    };

    const network = new Network(task);
    const branchToClone = branch === '.' ? (await readHead(top)).branch : branch;
    const [present, leftOver] = await Promise.all([openCheckout(top, location), openGitDir(top, home)]);
    task.progress(redact(url));
    if (present) {
      declare((await readHead(present)).commit);
      await plan.apply(task);
    } else if (leftOver)
      await populate(leftOver, {
        commit: await fetchRemoteTip(network, memberOf(submodule, leftOver), branchToClone),
      });
    else {
      await withDownload(
        network,
        parent,
        absolute,
        { branch: branchToClone, depth, untrusted: true },
        async (gitDir) => {
          const stored = { ...top, workTree: undefined, gitDir, commonDir: gitDir };
          plan.add(when.first, {
            kind: 'folder',
            at: placeOf(top),
            from: gitDir,
            to: home,
            within: top.gitDir,
          });
          await populate(stored, await readHead(stored));
        },
      );
    }
    return present ? undefined : path;
  };
  return perform(top.workTree, context, async (task) => {
    const path = await writing(top, () => add(task));
    if (path !== undefined && task.ok) await updateNested(task, top, path);
  });
}

/** The submodule is added by now, so trouble further down is told, but is no failure of the add. */
async function updateNested(task: Task, top: Checkout, path: string): Promise<void> {
  const member = requirePopulated(await findSubmodule(topOf(top), path));
  const { results } = await perform(member.location, task.context, async (nested) => {
    await moveFamily(nested, top, { network: await networkFor(nested, top) }, async (mover) => {
      await attachIfPossible(nested, top, member);
      await mover.catchUp(member, { goal: { kind: 'update', all: true } });
    });
  });
  task.results.push(
    ...results.map((result) =>
      result.outcome === 'failed' ? { ...result, outcome: 'skipped' as const, notable: true } : result,
    ),
  );
}
