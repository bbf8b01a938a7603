import { Refusal } from '../../base/errors';
import { Branches, checkBranchName } from '../../branches/branches';
import { isActive } from '../../family/walk';
import { listRefs, shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { attach, attachTo, detach } from '../../operations/branch/attach';
import { createBranch } from '../../operations/branch/create';
import { type BranchSummary, describeBranch, listBranches } from '../../operations/branch/overview';
import { deleteBranch, renameBranch } from '../../operations/branch/rename-delete';
import { checkOut, switchBranch } from '../../operations/branch/switch';
import { chooseRevision } from '../choose-revision';
import { askText, type Option, pick, pickMany } from '../prompts';
import { dotted } from '../text';
import { branchRows } from '../views/report-rows';
import type { Row } from '../views/row';
import type { Handlers, Invocation } from './command';
import { listNodesBelow } from './gather';

async function chooseBranch(
  top: Checkout,
  title: string,
  fits: (branch: BranchSummary) => boolean,
  more: readonly Option<string>[] = [],
): Promise<string> {
  const { branches, total } = await listBranches(top);
  const options = branches
    .filter(fits)
    .sort((a, b) => Number(a.isRemote) - Number(b.isRemote))
    .map(({ name, repositories, isCurrent, isRemote }) => ({
      value: name,
      label: name,
      icon: isCurrent ? 'check' : isRemote ? 'cloud' : 'git-branch',
      description: dotted(
        total > 1 && `in ${repositories} of ${total} repositories`,
        isCurrent && 'current',
        isRemote && 'remote',
      ),
    }));
  if (more.length + options.length === 0)
    throw new Refusal('There is no branch to choose from. Create one first.');
  return pick(title, [...options, ...more]);
}

/** A tag is chosen by its full name. */
async function chooseDestination(top: Checkout): Promise<string> {
  const tags = (await listRefs(top, '--sort=-creatordate', 'refs/tags')).map(({ name }) => ({
    value: name,
    label: shortRef(name),
    icon: 'tag',
    description: 'tag',
  }));
  return chooseBranch(top, 'Switch Branch', ({ isInTop }) => isInTop, tags);
}

async function askNewName(top: Checkout, title: string, value?: string): Promise<string> {
  const branches = await Branches.read(top);
  const check = (name: string): void => {
    checkBranchName(name);
    const obstacle = branches.obstacleTo(name);
    if (obstacle && (obstacle !== value || name === value))
      throw new Refusal(`A branch ${obstacle} exists already.`);
  };
  return askText(title, { prompt: 'The name of the branch.', value, check });
}

/** Nothing stands for all. */
async function chooseSubset(top: Checkout, call: Invocation): Promise<string[] | undefined> {
  const candidates = (await listNodesBelow(call, top)).filter(
    ({ node }) =>
      node.member && node.submodule && isActive(node.submodule) && node.parent?.location === top.workTree,
  );
  if (candidates.length === 0) return undefined;
  const chosen = await pickMany(
    'Create Branch: In Which Submodules?',
    candidates.map(({ path }) => ({ value: path, label: path, picked: true })),
    'Each starts at its pin, with the submodules in it',
  );
  return chosen.length === candidates.length ? undefined : chosen;
}

const creating = (asksStart: boolean): Handlers['createBranch'] => ({
  progress: 'Creating the branch',
  ask: async ({ repository, name, startPoint, paths }, call) =>
    name !== undefined
      ? {}
      : {
          startPoint:
            startPoint ??
            (asksStart ? await chooseRevision(repository, 'Create Branch: Start From') : undefined),
          name: await askNewName(repository, 'Create Branch'),
          paths: paths ?? (await chooseSubset(repository, call)),
        },
  run: ({ repository, ...options }, { context }) => createBranch(repository, options, context),
});

export const branchHandlers = {
  createBranch: creating(false),
  createBranchFrom: creating(true),
  switchBranch: {
    progress: 'Switching',
    ask: async ({ repository, name }) => ({
      name: name ?? (await chooseDestination(repository)),
    }),
    run: ({ repository, ...options }, { context }) =>
      options.name.startsWith('refs/tags/')
        ? checkOut(repository, { ...options, revision: options.name }, context)
        : switchBranch(repository, options, context),
  },
  checkout: {
    progress: 'Checking out',
    ask: async ({ repository, revision }) => ({
      revision: revision ?? (await chooseRevision(repository, 'Check Out', true)),
    }),
    run: ({ repository, ...options }, { context }) => checkOut(repository, options, context),
  },
  renameBranch: {
    progress: 'Renaming the branch',
    async ask({ repository, ...given }) {
      const name =
        given.name ?? (await chooseBranch(repository, 'Rename Branch', ({ isRemote }) => !isRemote));
      return { name, newName: given.newName ?? (await askNewName(repository, `Rename ${name}`, name)) };
    },
    run: ({ repository, name, newName }, { context }) => renameBranch(repository, name, newName, context),
  },
  deleteBranch: {
    progress: 'Deleting the branch',
    ask: async ({ repository, name }) => ({
      name:
        name ??
        (await chooseBranch(
          repository,
          'Delete Branch',
          ({ isRemote, isCurrent }) => !isRemote && !isCurrent,
        )),
    }),
    run: ({ repository, ...options }, { context }) => deleteBranch(repository, options, context),
  },
  showBranch: {
    ask: async ({ repository, name }) => ({
      name: name ?? (await chooseBranch(repository, 'Show Branch across the Family', () => true)),
    }),
    async run({ repository, name }, { views, workspace }) {
      const list = async (): Promise<Row[]> => branchRows(workspace, await describeBranch(repository, name));
      await views.branch.show(name, await list(), list);
    },
  },
  attach: {
    target: 'submodule',
    progress: 'Attaching',
    run: ({ repository, paths }, { context }) => attach(repository, paths, context),
  },
  detach: {
    target: 'submodule',
    progress: 'Detaching',
    run: ({ repository, paths }, { context }) => detach(repository, paths, context),
  },
  attachTo: {
    async ask({ repository, name }, { workspace }) {
      const prompt = 'A new branch, or one that can move to this commit without losing any. No file changes.';
      return {
        name:
          name ??
          (await askText(`Attach ${workspace.labelOf(repository.workTree)}`, {
            prompt,
            check: checkBranchName,
          })),
      };
    },
    run: ({ repository, name }) => attachTo(repository, name),
  },
} satisfies Partial<Handlers>;
