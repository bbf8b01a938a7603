import { Refusal } from '../../base/errors';
import { Branches, checkBranchName } from '../../branches/branches';
import { isActive } from '../../family/walk';
import type { Checkout } from '../../git/repository';
import { attach, attachTo, detach, listAttachments } from '../../operations/branch/attach';
import { createBranch } from '../../operations/branch/create';
import { type BranchSummary, describeBranch, listBranches } from '../../operations/branch/overview';
import { deleteBranch, renameBranch } from '../../operations/branch/rename-delete';
import { checkOut, switchBranch } from '../../operations/branch/switch';
import { chooseRevision } from '../choose-revision';
import { gitSettings } from '../git-settings';
import { askText, pick, pickMany, pickOrType } from '../prompts';
import { dotted } from '../text';
import { branchRows } from '../views/report-rows';
import type { Row } from '../views/row';
import type { Handlers, Invocation } from './command';
import { listNodesBelow } from './gather';

async function chooseBranch(
  top: Checkout,
  title: string,
  fits: (branch: BranchSummary) => boolean,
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
  if (options.length === 0) throw new Refusal('There is no branch to choose from. Create one first.');
  return pick(title, options);
}

async function chooseDestination(top: Checkout): Promise<string> {
  const { branches, total } = await listBranches(top);
  const counts = new Map(branches.map(({ name, repositories }) => [name, repositories]));
  return chooseRevision(top, 'Switch To', {
    describe(ref) {
      const amount = counts.get(/^refs\/(?:heads|remotes\/[^/]+)\/(.*)/.exec(ref)?.[1] ?? '');
      return total > 1 && amount !== undefined && `in ${amount} of ${total} repositories`;
    },
    withoutHead: true,
  });
}

/** A name that only a remote has is one too. */
async function isBranch(top: Checkout, name: string): Promise<boolean> {
  const branches = await Branches.read(top);
  return Boolean(branches.local(name) ?? branches.remote(name) ?? branches.byRef(`refs/remotes/${name}`));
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

/** Resolves to the submodules that are not to get the branch. Nothing if all are. */
async function chooseExceptions(top: Checkout, call: Invocation): Promise<string[] | undefined> {
  const paths = (await listNodesBelow(call, top))
    .filter(({ node }) => node.member && node.submodule && isActive(node.submodule))
    .map(({ path }) => path);
  if (paths.length === 0) return undefined;
  const chosen = await pickMany(
    'Create Branch: In Which Submodules?',
    paths.map((path) => ({ value: path, label: path, picked: true })),
    'Each starts at its pin. Those above a ticked one get the branch too',
  );
  const others = paths.filter((path) => !chosen.some((one) => `${one}/`.startsWith(`${path}/`)));
  return others.length > 0 ? others : undefined;
}

const creating = (asksStart: boolean): Handlers['createBranch'] => ({
  progress: 'Creating the branch',
  ask: async ({ repository, name, startPoint, paths, except }, call) =>
    name !== undefined
      ? {}
      : {
          startPoint:
            startPoint ??
            (asksStart ? await chooseRevision(repository, 'Create Branch: Start From') : undefined),
          name: await askNewName(
            repository,
            'Create Branch',
            gitSettings(repository.workTree).get('branchPrefix'),
          ),
          except: except ?? (paths ? undefined : await chooseExceptions(repository, call)),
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
    run: async ({ repository, name, ...options }, { context, interactive }) =>
      name.startsWith('refs/tags/') || (interactive && !(await isBranch(repository, name)))
        ? checkOut(repository, { ...options, revision: name }, context)
        : switchBranch(repository, { ...options, name }, context),
  },
  checkout: {
    progress: 'Checking out',
    ask: async ({ repository, revision }) => ({
      revision: revision ?? (await chooseRevision(repository, 'Check Out', { isOther: true })),
    }),
    run: ({ repository, ...options }, { context }) => checkOut(repository, options, context),
  },
  renameBranch: {
    progress: 'Renaming the branch',
    async ask({ repository, ...given }) {
      const name =
        given.name ?? (await chooseBranch(repository, 'Rename Branch', ({ locals }) => locals > 0));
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
          ({ locals, isCurrent }) => locals > 0 && !isCurrent,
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
      if (name !== undefined) return {};
      const options = (await listAttachments(repository)).map(({ branch, message }) => ({
        value: branch,
        label: branch,
        description: message,
        icon: 'git-branch',
      }));
      const title = `Put ${workspace.labelOf(repository.workTree)} on a Branch`;
      return { name: await pickOrType(title, options, 'Choose one, or type a new name. No file changes') };
    },
    run: ({ repository, name }) => attachTo(repository, name),
  },
} satisfies Partial<Handlers>;
