import { join } from 'node:path';
import * as vscode from 'vscode';
import { redact, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { checkBranchName } from '../../branches/branches';
import { placeInFamily } from '../../family/locate';
import { roleOf, type Roles, rolesOf } from '../../family/roles';
import { checkUrl, nameInUrl } from '../../family/urls';
import { urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import { readHead } from '../../git/refs';
import { listRemotes } from '../../git/remotes';
import type { Checkout } from '../../git/repository';
import { clone } from '../../operations/clone';
import { fetch, type FetchOptions } from '../../operations/fetch';
import { pull } from '../../operations/pull';
import { push, type PushOptions } from '../../operations/push';
import { describeReplacements } from '../../operations/push/replacement';
import { update, updateFrom } from '../../operations/update';
import type { CloneOptions } from '../../remotes/download';
import { askFolder, askOptional, askText, confirm, Dismissed, pick, pickMany } from '../prompts';
import { setContext, setting } from '../settings';
import type { Handlers, Invocation } from './command';
import { listNodesBelow } from './gather';

/** Who decides about submodules that are new upstream. */
export function approvalFor(interactive: boolean): FetchOptions['approve'] {
  const policy = setting('fetch.newSubmodules');
  if (policy === 'always') return (candidates) => Promise.resolve(candidates);
  if (policy === 'never' || !interactive) return undefined;
  return (candidates) => {
    const options = candidates.map((value) => ({
      value,
      label: value.label,
      description: value.url,
      picked: value.isExpected,
    }));
    return pickMany(
      'New Submodules Upstream',
      options,
      'Clone these, so that the new commits work offline?',
    ).catch(() => []);
  };
}

const fetchWith = (
  { repository, ...options }: FetchOptions & { repository: Checkout },
  { interactive, context }: Invocation,
): Promise<Report> => fetch(repository, { ...options, approve: approvalFor(interactive) }, context);

/** A person sees what a force push replaces, and is asked. */
async function pushWith(
  { repository, ...options }: PushOptions & { repository: Checkout },
  { interactive, context, workspace }: Invocation,
): Promise<Report> {
  const approve: PushOptions['approve'] = (replacements) =>
    confirm(
      'Replace these commits on the server?',
      describeReplacements(replacements, (location) => workspace.labelOf(location)),
      'Force Push',
    ).then(
      () => true,
      () => false,
    );
  const report = await push(repository, { ...options, approve: interactive ? approve : undefined }, context);
  if (report.ok) setContext('hasPushed', true);
  return report;
}

/** The remote in the role `usual` comes first. */
export async function pickRemote(title: string, repository: Checkout, usual: keyof Roles): Promise<string> {
  const [member, config, { branch }] = await Promise.all([
    placeInFamily(repository),
    readConfig(repository),
    readHead(repository),
  ]);
  const [remotes, roles] = [listRemotes(config), rolesOf(member, config, branch)];
  if (remotes.length === 0) throw new Refusal('This repository has no remote. Add one first.');
  const options = remotes.map((value) => ({
    value,
    label: value,
    description: roleOf(member, config, branch, value),
    detail: redact(urlOfRemote(config, value)),
  }));
  return pick(
    title,
    options.sort((a, b) => Number(b.value === roles[usual]) - Number(a.value === roles[usual])),
  );
}

export const remoteHandlers = {
  fetch: { progress: 'Fetching', run: fetchWith },
  fetchAll: {
    progress: 'Fetching',
    run: (args, call) => fetchWith({ ...args, mode: 'all' }, call),
  },
  fetchFrom: {
    progress: 'Fetching',
    ask: async ({ repository, remote }) => ({
      remote: remote ?? (await pickRemote('Fetch From', repository, 'shared')),
    }),
    run: fetchWith,
  },
  fetchRef: {
    progress: 'Fetching',
    async ask({ repository, ref, remote }) {
      const hasChoice = listRemotes(await readConfig(repository)).length > 1;
      return {
        remote:
          remote ??
          (hasChoice ? await pickRemote('Fetch Ref: From Which Remote?', repository, 'shared') : undefined),
        ref:
          ref ??
          (await askText('Fetch Ref', {
            prompt: 'A ref such as refs/pull/7/head. It arrives as FETCH_HEAD, with the commits it pins.',
            check: checkBranchName,
          })),
      };
    },
    run: ({ ref, ...args }, call) => fetchWith({ ...args, refspecs: [ref] }, call),
  },
  pull: {
    progress: 'Pulling',
    run: ({ repository, ...options }, { context }) => pull(repository, options, context),
  },
  update: {
    target: 'submodule',
    progress: 'Updating',
    run: ({ repository, ...options }, { context }) => update(repository, options, context),
  },
  initialise: {
    target: 'submodule',
    progress: 'Initialising',
    async ask({ repository, paths }, call) {
      if (paths) return {};
      const absent = (await listNodesBelow(call, repository)).filter(
        ({ node }) => !node.member && !node.problem,
      );
      if (absent.length === 0) throw new Refusal('All submodules here are initialised.');
      const chosen = await pickMany(
        'Initialise Submodules',
        absent.map(({ path }) => ({ value: path, label: path })),
        'Tick those to check out',
      );
      if (chosen.length === 0) throw new Dismissed();
      return { paths: chosen };
    },
    run: ({ repository, paths }, { context }) => update(repository, { paths }, context),
  },
  updateFrom: {
    progress: 'Updating',
    ask: async ({ url }) => ({
      url:
        url ??
        (await askText('Take Submodules from Upstream', {
          prompt: 'The URL of the repository that this one was forked from.',
          check: checkUrl,
        })),
    }),
    run: ({ repository, ...options }, { context }) => updateFrom(repository, options, context),
  },
  updateToRemote: {
    target: 'submodule',
    progress: 'Updating',
    run: ({ repository, paths }, { context }) => update(repository, { paths, remote: true }, context),
  },
  push: {
    progress: 'Pushing',
    run: pushWith,
  },
  pushTo: {
    progress: 'Pushing',
    ask: async ({ repository, remote }) => ({
      remote: remote ?? (await pickRemote('Push To', repository, 'published')),
    }),
    run: pushWith,
  },
  forcePush: {
    progress: 'Pushing',
    run: (args, call) => pushWith({ ...args, force: true }, call),
  },
  clone: {
    progress: 'Cloning',
    async ask(given) {
      const title = 'Clone with Submodules';
      const url =
        given.url ?? (await askText(title, { prompt: 'The URL of the repository.', check: checkUrl }));
      const branch =
        given.branch ??
        (await askOptional(title, {
          prompt: 'A branch or tag, or nothing for the default.',
          check: checkBranchName,
        }));
      const limits = await pick<CloneOptions>(title, [
        { value: {}, label: 'Everything' },
        {
          value: { filter: 'blob:none' },
          label: 'All history, and old files on demand',
          description: 'a partial clone',
        },
        { value: { depth: 1 }, label: 'Only the latest commit', description: 'a shallow clone' },
      ]);
      const name = nameInUrl(url);
      return {
        ...limits,
        url,
        branch,
        directory: given.directory ?? join(await askFolder(`Choose the Folder to Put ${name} In`), name),
      };
    },
    async run({ open = true, ...request }, { git, context, handOver }) {
      const report = await clone({ git }, request, context);
      const [top] = report.results;
      // A submodule that could not be reached is no reason to withhold the rest.
      if (open && top?.outcome === 'done' && !context.signal?.aborted) {
        if (!report.ok) await handOver.leave(top.repository, report);
        const forceNewWindow = vscode.workspace.workspaceFolders !== undefined;
        // Not awaited: in an empty window it ends this process, and the caller gets its report first.
        setTimeout(
          () =>
            void vscode.commands.executeCommand('vscode.openFolder', vscode.Uri.file(request.directory), {
              forceNewWindow,
            }),
        );
      }
      return report;
    },
  },
} satisfies Partial<Handlers>;
