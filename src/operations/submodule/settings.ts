import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { attachIfPossible } from '../../branches/attachment';
import type { updateModes } from '../../catalog/fields';
import type { IgnoreMode } from '../../family/changes';
import { populatedMember, topOf } from '../../family/member';
import { preferenceSettings } from '../../family/preferences';
import { nameProblem, urlProblem } from '../../family/safety';
import { findSubmodule } from '../../family/submodules';
import { absoluteUrl } from '../../family/urls';
import { withoutCredentials } from '../../git/addresses';
import { branchNameProblem } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { runAction } from '../../recovery/action';
import { configSteps, Plan, when } from '../../recovery/plan';
import { declarationSteps, noteSecrets } from '../../submodules/entries';
import { syncSteps } from '../../submodules/registration';

/** An empty text unsets a setting. */
export interface SubmoduleSettings {
  readonly url?: string;
  readonly branch?: string;
  readonly update?: (typeof updateModes)[number] | '';
  readonly ignore?: IgnoreMode | '';
  readonly active?: boolean;
  readonly keepAttached?: boolean;
  readonly pushCheck?: boolean;
}

export function configureSubmodule(
  top: Checkout,
  path: string,
  settings: SubmoduleSettings,
): Promise<Report> {
  return runAction(top, {}, async (action) => {
    const { url, branch, active } = settings;
    const submodule = await findSubmodule(topOf(top), path);
    const { parent, parentConfig, name, location } = submodule;
    const problem =
      nameProblem(name) ??
      (url === undefined ? undefined : urlProblem(url)) ??
      (branch && branch !== '.' ? branchNameProblem(branch) : undefined);
    if (problem) throw new Refusal(problem);

    const plan = new Plan(action, `Change the settings of ${path}`);
    const shared = (['url', 'branch', 'update', 'ignore'] as const).filter(
      (key) => settings[key] !== undefined,
    );
    const valueOf = (key: (typeof shared)[number]): string | undefined =>
      settings[key] === '' ? undefined : settings[key];
    const edit = Object.fromEntries(
      shared.map((key) => [key, key === 'url' ? withoutCredentials(url ?? '') : valueOf(key)]),
    );
    if (shared.length > 0)
      plan.add(
        when.first,
        ...(await declarationSteps(
          parent.repository,
          name,
          submodule.declaration ? edit : { path: submodule.path, ...edit },
        )),
      );

    const own = new Map<string, string[]>();
    // The parent's own config overrules .gitmodules, so a value there has to follow.
    for (const key of shared.filter(
      (one) => one !== 'url' && parentConfig.local.get(`submodule.${name}.${one}`) !== undefined,
    )) {
      own.set(`submodule.${name}.${key}`, [valueOf(key) ?? []].flat());
    }
    if (active !== undefined) own.set(`submodule.${name}.active`, [String(active)]);
    for (const key of ['keepAttached', 'pushCheck'] as const) {
      const value = settings[key];
      for (const [setting, values] of value === undefined ? [] : preferenceSettings(submodule, key, value))
        own.set(setting, values);
    }
    plan.add(when.first, ...configSteps(parent.repository, parentConfig, own));
    if (url !== undefined)
      plan.add(when.first, ...(await syncSteps(submodule, await absoluteUrl(parent, url))));
    plan.note(location, 'done', shared.length > 0 ? 'Changed, and staged in .gitmodules.' : 'Changed.');
    if (url !== undefined) noteSecrets(plan, location, url);
    await plan.apply();
    const member = populatedMember(submodule);
    if (member && settings.keepAttached) await attachIfPossible(action, member);
  });
}
