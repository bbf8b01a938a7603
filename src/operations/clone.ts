import { mkdir } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { type Call, GitError, Refusal, wasKilled } from '../base/errors';
import type { Report } from '../base/report';
import type { Context } from '../base/task';
import { exists, isFree, listFolder, readIfPresent } from '../disk/files';
import { removeAll } from '../disk/held';
import { canonicalPathOf } from '../disk/paths';
import { requireAbsolute } from '../family/locate';
import { topOf } from '../family/member';
import { checkUrl } from '../family/urls';
import { pointHead } from '../git/checkout';
import { readConfig } from '../git/config';
import { writeConfig } from '../git/config-writing';
import { hasCommit } from '../git/objects';
import { listRefs, readHead } from '../git/refs';
import { isLocalPath } from '../git/remotes';
import { type Checkout, openCheckout, run } from '../git/repository';
import { moveFamily } from '../moving/mover';
import type { Runner } from '../process/git';
import { resumable } from '../recovery/pending';
import { perform } from '../recovery/perform';
import { cloneArguments, type CloneOptions, honourLimits } from '../remotes/download';
import { keepFailure } from '../remotes/failures';
import { Network, ordinaryFetch } from '../remotes/network';

export interface CloneRequest extends CloneOptions {
  readonly url: string;
  readonly directory: string;
}

/** In the config of a clone until its download has ended. */
const unfinishedMark = 'superproject.cloning';

const notACommit = /non-commit|not a commit|is a (blob|tree)|BUG:|unable to update HEAD/;

export function clone(runner: Runner, request: CloneRequest, context: Context = {}): Promise<Report> {
  return perform(request.directory, context, async (task) => {
    const { url, branch, depth, filter, reference } = request;
    const directory = await checkRequest(request);
    const network = Network.of(task, runner, directory);
    const wasThere = await exists(directory);
    await mkdir(dirname(directory), { recursive: true });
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
        // Git tidies up itself, unless it is killed outright.
        if (wasKilled(error)) {
          await removeAll(directory);
          if (wasThere) await mkdir(directory);
        }
        return keepFailure(error);
      },
    );
    if (failure && !(failure instanceof GitError && notACommit.test(failure.output))) throw failure;

    const top = failure
      ? await downloadUnborn(runner, network, request, directory)
      : await openCheckout(runner, directory);
    if (!top) throw new Refusal(`${directory} vanished after it was cloned. Try again.`);
    await writeConfig(top, unfinishedMark, []);
    const head = await readHead(top);
    if (head.commit === undefined || !(await hasCommit(top, head.commit))) {
      if (!failure && (await listRefs(top)).length === 0)
        return task.add(directory, 'done', 'Cloned. The repository is empty.', { notable: true });
      if (head.commit !== undefined)
        await pointHead(
          top,
          { branch: (await readConfig(top)).get('init.defaultBranch') ?? 'master' },
          'clone',
        );
      throw new Refusal(
        `${branch === undefined ? "The remote's HEAD" : `'${branch}'`} is not a commit, so nothing was checked out. The download is kept in ${directory}; switch to a branch there.`,
      );
    }
    task.add(directory, 'done', 'Cloned.');
    const again: Call = { command: 'update', args: { repository: directory, all: true } };
    const sources = { downloads: true, clone: { depth, filter } };
    await resumable(top, { title: 'Clone submodules', again }, () =>
      moveFamily(task, top, sources, (mover) =>
        mover.catchUp(topOf(top), { goal: { kind: 'update', all: true } }),
      ),
    );
  });
}

async function checkRequest({ url, directory, reference }: CloneRequest): Promise<string> {
  checkUrl(url);

  if (reference !== undefined && !(await exists(reference)))
    throw new Refusal(`The reference repository ${reference} does not exist. Check the path.`);
  const location = await canonicalPathOf(requireAbsolute(directory));
  if (await isHalfMade(location)) await removeAll(join(location, '.git'));
  if (!(await isFree(location)))
    throw new Refusal(`${directory} exists and is not empty. Choose another folder.`);
  return location;
}

/** All that a clone of ours leaves if the window dies during its download. */
async function isHalfMade(location: string): Promise<boolean> {
  const config = await readIfPresent(join(location, '.git/config'));
  return (
    /^\s*cloning = true/m.test(config?.toString() ?? '') &&
    (await listFolder(location)).length === 1 &&
    !(await exists(join(location, '.git/index')))
  );
}

/** Git gives up on a ref that is no commit, and deletes what it had downloaded. */
async function downloadUnborn(
  runner: Runner,
  network: Network,
  { url, depth, filter }: CloneRequest,
  directory: string,
): Promise<Checkout | undefined> {
  // The folder was empty before this clone, so all that is in it is from the crash.
  await removeAll(join(directory, '.git'));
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
