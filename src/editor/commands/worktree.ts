import { basename } from 'node:path';
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import { Branches, checkBranchName } from '../../branches/branches';
import { requireAbsolute } from '../../family/locate';
import type { Checkout } from '../../git/repository';
import { listWorktrees } from '../../git/worktrees';
import { addWorktree } from '../../operations/worktree/add';
import { removeWorktree } from '../../operations/worktree/remove';
import { chooseRevision } from '../choose-revision';
import { askText, confirm, pick } from '../prompts';
import { dotted } from '../text';
import type { Handlers } from './command';

async function chooseWorktree(top: Checkout): Promise<string> {
  const linked = (await listWorktrees(top)).slice(1);
  if (linked.length === 0) throw new Refusal('This repository has no other worktree.');
  const directory = await pick(
    'Remove Worktree',
    linked.map(({ location, branch }) => ({
      value: location,
      label: basename(location),
      description: dotted(branch, location),
      icon: 'folder',
    })),
  );
  await confirm(
    `Remove the worktree ${basename(directory)}?`,
    'All that it has, ignored files too, moves into the Recovery view until that entry expires. Its branch stays.',
    'Remove',
  );
  return directory;
}

export const worktreeHandlers = {
  addWorktree: {
    progress: 'Adding the worktree',
    async ask({ repository, ...given }) {
      const title = 'Add Worktree';
      const name =
        given.name ??
        (await askText(title, {
          prompt: 'Its branch: a new one, or one that is not checked out.',
          check: checkBranchName,
        }));
      const value = `${repository.workTree}-${name.replaceAll('/', '-')}`;
      const isNew = given.name === undefined && !(await Branches.read(repository)).usable(name);
      return {
        name,
        startPoint:
          given.startPoint ??
          (isNew ? await chooseRevision(repository, `${title}: Where Does ${name} Start?`) : undefined),
        directory:
          given.directory ?? (await askText(title, { prompt: 'Its folder.', value, check: requireAbsolute })),
      };
    },
    async run({ repository, open = true, ...request }, { context }) {
      const report = await addWorktree(repository, request, context);
      if (open && report.ok)
        void vscode.commands.executeCommand('vscode.openFolder', vscode.Uri.file(request.directory), {
          forceNewWindow: true,
        });
      return report;
    },
  },
  removeWorktree: {
    progress: 'Removing the worktree',
    ask: async ({ repository, directory }) => ({
      directory: directory ?? (await chooseWorktree(repository)),
    }),
    reads: ({ directory }) => [directory],
    run: ({ repository, ...options }, { context }) => removeWorktree(repository, options, context),
  },
} satisfies Partial<Handlers>;
