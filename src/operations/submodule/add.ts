import { isAbsolute, join } from 'node:path';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { conceal, reveal } from '../../base/secrets';
import type { Context } from '../../base/task';
import { attachIfPossible } from '../../branches/attachment';
import { checkBranchName } from '../../branches/branches';
import { exists } from '../../disk/files';
import { afterRename } from '../../disk/paths';
import { memberOf, requirePopulated, type Submodule, topOf } from '../../family/member';
import { findSubmodule, homeOf } from '../../family/submodules';
import { absoluteUrl } from '../../family/urls';
import { withoutCredentials } from '../../git/addresses';
import { readConfig } from '../../git/config';
import { emptyTree } from '../../git/objects';
import { shortId } from '../../git/records';
import { type Head, readHead } from '../../git/refs';
import { isLocalPath } from '../../git/remotes';
import {
  type Checkout,
  isCheckout,
  openCheckout,
  openGitDir,
  placeOf,
  type Repository,
} from '../../git/repository';
import { checkOutAll, type MoveOptions, sourcesFor } from '../../moving/goal';
import { moveFamily, type Mover } from '../../moving/mover';
import { type Action, runSlowAction } from '../../recovery/action';
import { configSteps, Plan, when } from '../../recovery/plan';
import { pinStep } from '../../recovery/steps/entries';
import type { Step } from '../../recovery/steps/step';
import { withDownload } from '../../remotes/download';
import { networkFor } from '../../remotes/network';
import { fetchRemoteTip } from '../../remotes/remote-tip';
import { declarationSteps, noteSecrets } from '../../submodules/entries';
import { homeSettings } from '../../submodules/registration';
import { checkNewPath } from './destination';
import { checkName, proposeName } from './name';

export interface AddOptions extends Pick<MoveOptions, 'skipMissing'> {
  readonly url: string;
  readonly path: string;
  readonly name?: string;
  readonly branch?: string;
  readonly depth?: number;
}

/** Where its repository comes from: one that is at its path already, or a git directory without a work tree. */
interface Origin {
  readonly repository: Repository;
  readonly head: Head;
}

/** With the submodules in it, or not at all. */
export function addSubmodule(top: Checkout, given: AddOptions, context: Context = {}): Promise<Report> {
  const options = { ...given, url: reveal(given.url) ?? given.url };
  const { branch, depth } = options;
  return runSlowAction(top, context, async (action) => {
    const { submodule, url } = await describeAddition(top, options);
    const { parent, path, location, home } = submodule;
    const network = await networkFor(action, top);
    const args = { repository: top.workTree, ...options, url: conceal(options.url) };
    const sources = {
      ...sourcesFor(options, { title: 'Add Without It', command: 'addSubmodule', args }),
      downloads: true,
    };
    const add = (origin: Origin): Promise<void> =>
      moveFamily(action, top, sources, (mover) =>
        addFrom(action, mover, top, options, submodule.name, origin),
      );
    const branchToClone = branch === '.' ? (await readHead(top)).branch : branch;
    const [present, leftOver] = await Promise.all([openCheckout(top, location), openGitDir(top, home)]);
    if (present) return add({ repository: present, head: await readHead(present) });
    if (leftOver) {
      const commit = await fetchRemoteTip(network, memberOf(submodule, leftOver), branchToClone);
      await add({ repository: leftOver, head: { commit } });
    } else {
      await withDownload(
        network,
        parent,
        url,
        { branch: branchToClone, depth, label: path },
        async (gitDir) => {
          const repository = { ...top, workTree: undefined, gitDir, commonDir: gitDir };
          const head = await readHead(repository);
          // A clone takes a tag for a branch, but `git submodule update --remote` does not.
          if (branchToClone !== undefined && head.branch === undefined)
            throw new Refusal(
              `${branchToClone} is a tag, and a submodule can only follow a branch. Add it without a branch, then bump it to that tag.`,
            );
          await add({ repository, head });
        },
      );
    }
    if (action.ok)
      await action.locked(async () =>
        attachIfPossible(action, requirePopulated(await findSubmodule(topOf(top), path))),
      );
  });
}

/** Checks the request. `url` is absolute. */
async function describeAddition(
  top: Checkout,
  options: AddOptions,
): Promise<{ submodule: Submodule; url: string; declaring: Step[] }> {
  const { branch } = options;
  const parent = topOf(top);
  const url = await absoluteUrl(parent, options.url);
  if (isLocalPath(url) && !isAbsolute(url))
    throw new Refusal(`The URL '${options.url}' is neither absolute nor starts with ./ or ../. Correct it.`);
  if (branch !== undefined && branch !== '.') checkBranchName(branch);
  const path = await checkNewPath(top, options.path);
  const name = await (options.name === undefined
    ? proposeName(parent, path, options.url)
    : checkName(parent, options.name, options.url));
  const declaring = await declarationSteps(top, name, { path, url: withoutCredentials(options.url), branch });
  const parentConfig = await readConfig(top);
  const [location, home] = [join(top.workTree, path), homeOf(top, parentConfig, name)];
  return {
    url,
    declaring,
    submodule: { parent, parentConfig, path, name, location, home, pin: '', activation: 'active' },
  };
}

/** Checks again, since the download has held no lock. */
async function addFrom(
  action: Action,
  mover: Mover,
  top: Checkout,
  options: AddOptions,
  name: string,
  { repository, head }: Origin,
): Promise<void> {
  const { submodule, url, declaring } = await describeAddition(top, { ...options, name });
  const { path, location, home, parentConfig } = submodule;
  const { commit } = head;
  if (commit === undefined)
    throw new Refusal(`${options.url} has no commit to check out. Push one, or name a branch that exists.`);
  const [own, parents] = [commit, await emptyTree(top)].map(({ length }) =>
    length > 40 ? 'SHA-256' : 'SHA-1',
  );
  if (own !== parents)
    throw new Refusal(
      `${options.url} uses ${own} and this repository ${parents}, and git cannot pin a commit of the other kind. Add a ${parents} copy of it.`,
    );
  const plan = new Plan(action, `Add the submodule ${path}`);
  const settings = configSteps(top, parentConfig, [
    [`submodule.${name}.url`, [url]],
    [`submodule.${name}.active`, ['true']],
    ...homeSettings(submodule),
  ]);
  plan.add(when.last, ...settings, ...declaring, pinStep(top, path, undefined, commit));
  const renamed = name !== path && options.name === undefined;
  plan.note(
    location,
    'done',
    `Added at ${shortId(commit)}${renamed ? ` under the name ${name}, as ${path} is taken` : ''}.`,
    { notable: renamed },
  );
  noteSecrets(plan, location, options.url);
  if (isCheckout(repository)) return plan.apply();

  const { gitDir } = repository;
  if (gitDir !== home)
    plan.add(when.first, { kind: 'folder', at: placeOf(top), from: gitDir, to: home, within: top.gitDir });
  if (!(await exists(location)))
    plan.add(when.first, { kind: 'empty-folder', at: placeOf(top), path, from: false, to: true });
  const planned = {
    member: memberOf(submodule, repository),
    nearestWorkTree: top.workTree,
    futurePath: (one: string) => afterRename(one, gitDir, home),
  };
  await mover.checkOut(checkOutAll, plan, planned, { ...head, commit });
}
