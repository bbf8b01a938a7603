import { resolve } from 'node:path';
import { failedFor, type Fix, GitError, messageOf, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { conceal, reveal } from '../../base/secrets';
import type { Context } from '../../base/task';
import { attachIfPossible } from '../../branches/attachment';
import type { updateModes } from '../../catalog/fields';
import type { IgnoreMode } from '../../family/changes';
import { memberOf, populatedMember, settingOf, topOf } from '../../family/member';
import { preferenceSettings } from '../../family/preferences';
import { nameProblem, urlProblem } from '../../family/safety';
import { findSubmodule } from '../../family/submodules';
import { absoluteUrl } from '../../family/urls';
import { withoutCredentials } from '../../git/addresses';
import { branchNameProblem, branchRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { type Action, runSlowAction, undoFix } from '../../recovery/action';
import { configSteps, Plan, when } from '../../recovery/plan';
import { SignInFailed } from '../../remotes/failures';
import { listRemoteRefs } from '../../remotes/listing';
import { networkFor } from '../../remotes/network';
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
  /** Stores a URL or branch without asking the server about it. */
  readonly unchecked?: boolean;
}

/** Refuses what the server says is not there. Resolves to a warning if it gives no answer. */
async function checkAtServer(
  action: Action,
  top: Checkout,
  path: string,
  settings: SubmoduleSettings,
): Promise<string | undefined> {
  const submodule = await findSubmodule(topOf(top), path);
  const branch = [settings.branch ?? settingOf(submodule, 'branch')].find((name) => name && name !== '.');
  const given = settings.url ?? settingOf(submodule, 'url');
  if (given === undefined || (settings.url === undefined && (!settings.branch || !branch))) return undefined;
  const url = await absoluteUrl(submodule.parent, given);
  const anyway: Fix = {
    title: 'Change Anyway',
    command: 'configureSubmodule',
    args: { repository: top.workTree, path, ...settings, url: conceal(settings.url), unchecked: true },
  };
  // As the submodule, so that git's limits on its protocols apply to the URL.
  const member = memberOf(submodule, submodule.repository ?? submodule.parent.repository);
  try {
    const patterns = branch ? [branchRef(branch), `refs/tags/${branch}`] : ['HEAD'];
    const refs = await listRemoteRefs(await networkFor(action, top), member, url, { patterns });
    if (!branch || refs.some(({ name }) => name === branchRef(branch))) return undefined;
    throw new Refusal(
      refs.length > 0
        ? `${branch} is a tag, and a submodule can only follow a branch. Bump it to that tag instead.`
        : `${url} has no branch ${branch}. Check the name.`,
      [anyway],
    );
  } catch (error) {
    if (failedFor(error, 'no-repository'))
      throw new Refusal(`There is no repository at ${url}. Check the URL.`, [anyway]);
    if (!(error instanceof GitError || error instanceof SignInFailed)) throw error;
    return `It is changed, but ${url} could not be asked whether that is right: ${messageOf(error)}`;
  }
}

export function configureSubmodule(
  top: Checkout,
  path: string,
  given: SubmoduleSettings,
  context: Context = {},
): Promise<Report> {
  const settings = { ...given, url: reveal(given.url) };
  const { url, branch, active } = settings;
  const change = async (action: Action): Promise<void> => {
    const submodule = await findSubmodule(topOf(top), path);
    const { parent, parentConfig, name, location } = submodule;
    const problem = nameProblem(name);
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
  };
  return runSlowAction(top, context, async (action) => {
    const problem =
      (url === undefined ? undefined : urlProblem(url)) ??
      (branch && branch !== '.' ? branchNameProblem(branch) : undefined);
    if (problem) throw new Refusal(problem);
    const doubt = settings.unchecked ? undefined : await checkAtServer(action, top, path, settings);
    await action.locked(() => change(action));
    if (doubt)
      action.add(resolve(top.workTree, path), 'unchanged', doubt, {
        notable: true,
        fixes: [undoFix(action.file)],
      });
  });
}
