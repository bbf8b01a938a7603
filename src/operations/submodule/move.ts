import { join } from 'node:path';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { exists, isFree } from '../../disk/files';
import { isSamePlace } from '../../disk/same-place';
import { goesByPath } from '../../family/activation';
import { populatedMember } from '../../family/member';
import { isActive } from '../../family/walk';
import { linkAfter } from '../../git/links';
import type { Checkout } from '../../git/repository';
import { runAction } from '../../recovery/action';
import { configSteps, Plan, when } from '../../recovery/plan';
import { pinStep } from '../../recovery/steps/entries';
import { declarationSteps } from '../../submodules/entries';
import { listLinks, relocationStep } from '../../submodules/links';
import { checkDestination } from './destination';
import { findChangeable } from './find';

export function moveSubmodule(
  top: Checkout,
  from: string,
  to: string,
  context: Context = {},
): Promise<Report> {
  return runAction(top, context, async (action) => {
    const submodule = await findChangeable(top, from);
    const { parent, parentConfig, name, pin, location, declaration } = submodule;
    const path = await checkDestination(parent, top.workTree, to, submodule.path);
    const destination = join(parent.location, path);
    const isRespelled = await isSamePlace(location, destination);
    if (!isRespelled && !(await isFree(destination)))
      throw new Refusal(`${path} exists and is not empty. Choose another path.`);

    const plan = new Plan(action, `Move ${from} to ${to}`);
    const member = populatedMember(submodule);
    const links = member ? await listLinks(member.repository) : [];
    // A folder cannot take its own place, so a change of spelling goes by another name.
    const via = isRespelled ? `${location}-${action.id}` : location;
    const linksThere = links.map((link) => linkAfter(link, location, via));
    if (await exists(location)) {
      if (isRespelled) plan.add(when.first, relocationStep(parent.repository, location, via, links));
      plan.add(when.at(parent, 'placing'), relocationStep(parent.repository, via, destination, linksThere));
    }
    // `submodule.active` goes by path, and need not match the new one.
    plan.add(
      when.last,
      ...configSteps(
        parent.repository,
        parentConfig,
        goesByPath(parentConfig) ? [[`submodule.${name}.active`, [String(isActive(submodule))]]] : [],
      ),
      ...(declaration ? await declarationSteps(parent.repository, name, { path }) : []),
      pinStep(parent.repository, submodule.path, pin, undefined),
      pinStep(parent.repository, path, undefined, pin),
    );
    plan.note(destination, 'done', `Moved from ${submodule.path}.`);
    await plan.apply();
  });
}
