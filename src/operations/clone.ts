import { basename, dirname, join, resolve } from 'node:path';
import { type Call, failedFor, Refusal } from '../base/errors';
import type { Report } from '../base/report';
import type { Context } from '../base/task';
import { exists, isFree } from '../disk/files';
import { canonicalPathOf } from '../disk/paths';
import { OwnFolder } from '../disk/scratch';
import { requireAbsolute } from '../family/locate';
import { topOf } from '../family/member';
import { remotesAt } from '../family/roles';
import { checkUrl } from '../family/urls';
import { parentsFirst, readFamily } from '../family/walk';
import { readConfig } from '../git/config';
import { hasCommit } from '../git/objects';
import { listRefs, readHead } from '../git/refs';
import { isLocalPath } from '../git/remotes';
import { type Checkout, openCheckout, run } from '../git/repository';
import { checkOutAll } from '../moving/goal';
import { moveFamily } from '../moving/mover';
import type { Runner } from '../process/git';
import { type Action, runSlowAction } from '../recovery/action';
import { removeHalfClone, unfinishedMark } from '../recovery/making/clone';
import { configSteps, takeSteps } from '../recovery/plan';
import { headStep } from '../recovery/steps/step';
import { cloneArguments, type CloneOptions, honourLimits } from '../remotes/download';
import { keepFailure } from '../remotes/failures';
import { Network, ordinaryFetch } from '../remotes/network';

interface CloneRequest extends CloneOptions {
  readonly url: string;
  readonly directory: string;
}

export async function clone(runner: Runner, request: CloneRequest, context: Context = {}): Promise<Report> {
  const workTree = await canonicalPathOf(request.directory).catch(() => request.directory);
  const gitDir = join(workTree, '.git');
  // Nothing is written to its record before the repository is there.
  return runSlowAction({ ...runner, workTree, gitDir, commonDir: gitDir }, context, async (action) => {
    const { url, reference } = request;
    const directory = await checkRequest(runner, request);
    const network = Network.of(action, runner, directory);
    const folder = await OwnFolder.at(directory);
    const settings = [
      '--config=submodule.active=.',
      `--config=${unfinishedMark}=true`,
      ...(reference === undefined
        ? []
        : [
            '--config=submodule.alternateLocation=superproject',
            '--config=submodule.alternateErrorStrategy=info',
          ]),
    ];
    const args = [
      ...cloneArguments(request),
      ...honourLimits(url, request),
      ...settings,
      '--',
      url,
      directory,
    ];
    const failure = await network.clone(dirname(directory), args, { url, label: basename(directory) }).then(
      () => undefined,
      async (error: unknown) => {
        // Git tidies up inside the folder itself, unless it is killed outright.
        await (folder?.remove() ?? removeHalfClone(directory));
        return keepFailure(error);
      },
    );
    if (failure && !failedFor(failure, 'not-a-commit')) throw failure;

    const top = failure
      ? await downloadUnborn(runner, network, request, directory)
      : await openCheckout(runner, directory);
    if (!top) throw new Refusal(`${directory} vanished after it was cloned. Try again.`);
    await checkOutClone(action, top, request, failure !== undefined);
  });
}

async function checkOutClone(
  action: Action,
  top: Checkout,
  { branch, depth, filter }: CloneRequest,
  isUnborn: boolean,
): Promise<void> {
  const directory = top.workTree;
  await action.markFinal();
  await takeSteps(action, 'Clone', configSteps(top, await readConfig(top), [[unfinishedMark, []]]));
  const head = await readHead(top);
  if (head.commit === undefined || !(await hasCommit(top, head.commit))) {
    if (!isUnborn && (await listRefs(top)).length === 0)
      return action.add(directory, 'done', 'Cloned. The repository is empty.', { notable: true });
    const unborn = (await readConfig(top)).get('init.defaultBranch') ?? 'master';
    if (head.commit !== undefined) await action.applyUnlisted(headStep(top, { ...head }, { branch: unborn }));
    throw new Refusal(
      `${branch === undefined ? "The remote's HEAD" : `'${branch}'`} is not a commit, so nothing was checked out. The download is kept in ${directory}; switch to a branch there.`,
    );
  }
  action.add(directory, 'done', 'Cloned.');
  const again: Call = { command: 'update', args: { repository: directory, all: true } };
  const sources = { downloads: true, clone: { depth, filter } };
  await action.begin('Clone submodules', again, top);
  await moveFamily(action, top, sources, (mover) => mover.catchUp(topOf(top), { goal: checkOutAll }));
  await markUnreached(action, top);
}

/** As git does, it leaves those that it could not clone active. So the tree marks them, and Update tries them again. */
async function markUnreached(action: Action, top: Checkout): Promise<void> {
  const failed = new Set(action.results.flatMap((one) => (one.outcome === 'failed' ? one.repository : [])));
  if (failed.size === 0) return;
  const steps = parentsFirst(await readFamily(topOf(top)))
    .flatMap(({ submodules }) => submodules)
    .filter(
      (one) => failed.has(one.location) && one.activation === 'unset' && one.declaration && !one.problem,
    )
    .flatMap(({ parent, parentConfig, name }) =>
      configSteps(parent.repository, parentConfig, [[`submodule.${name}.active`, ['true']]]),
    );
  await takeSteps(action, '', steps);
}

async function checkRequest(runner: Runner, { url, directory, reference }: CloneRequest): Promise<string> {
  checkUrl(url);

  if (reference !== undefined && !(await exists(reference)))
    throw new Refusal(`The reference repository ${reference} does not exist. Check the path.`);
  const location = await canonicalPathOf(requireAbsolute(directory));
  await removeHalfClone(location);
  if (await isFree(location)) return location;
  const there = await openCheckout(runner, location).catch(() => undefined);
  if (!there || remotesAt(await readConfig(there), url).length === 0)
    throw new Refusal(`${directory} exists and is not empty. Choose another folder.`);
  throw new Refusal(
    `${directory} is not empty: it is a clone of that URL already. Open it, or choose another folder.`,
    [
      { title: 'Open It', command: 'openInNewWindow', args: { repository: location } },
      { title: 'Clone Its Missing Submodules', command: 'update', args: { repository: location, all: true } },
    ],
  );
}

/** Git gives up on a ref that is no commit, and deletes what it had downloaded. */
async function downloadUnborn(
  runner: Runner,
  network: Network,
  { url, depth, filter }: CloneRequest,
  directory: string,
): Promise<Checkout | undefined> {
  await runner.git.run(dirname(directory), ['init', '--quiet', '--', directory]);
  const top = await openCheckout(runner, directory);
  if (!top) return undefined;
  const remote = (await readConfig(top)).get('clone.defaultRemoteName') ?? 'origin';
  await run(top, ['remote', 'add', '--', remote, isLocalPath(url) ? resolve(dirname(directory), url) : url]);
  const limits = [
    ...(depth === undefined ? [] : [`--depth=${depth}`]),
    ...(filter === undefined ? [] : [`--filter=${filter}`]),
  ];
  await network.contact(topOf(top), [...ordinaryFetch, '--tags', ...limits, '--', remote], { remote });
  return top;
}
