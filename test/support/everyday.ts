// What people do daily, in a superproject of which five submodules change. The benchmark times it, and a test counts its processes.
import { type buildSuperproject, changing, importCommits } from './superprojects';

export interface Chore {
  /** Our command, and git's arguments for the same. Several git commands are joined by `&&`. */
  ours(): [command: string, args?: object];
  git: string | (() => string);
  /** Runs before each round of either. */
  before?(): unknown;
  target?: number;
}

export function listChores({
  sandbox,
  top,
  remote,
  names,
}: ReturnType<typeof buildSuperproject>): Record<string, Chore> {
  const changed = names.slice(0, changing);
  const edit = () => `M 100644 inline file0.txt\ndata <<END\n${Math.random()}\nEND\n`;
  const movePins = () =>
    changed
      .map(
        (name) =>
          `M 160000 ${importCommits(sandbox.at(`remotes/${name}.git`), 'main', [edit()])[0]} ${name}\n`,
      )
      .join('');
  const publish = () => importCommits(remote, 'main', [movePins()]);
  const catchUp = () => {
    top.git('pull', '--quiet', '--recurse-submodules=on-demand');
    top.git('submodule', 'update', '--quiet', ...changed);
  };
  let made = 0;
  const change = () => top.write({ [`${names[6]}/file1.txt`]: String(made++) });
  return {
    'Full refresh': {
      ours: () => ['refresh'],
      git: 'submodule foreach --recursive git status --porcelain=v2 --branch',
      target: 0.5,
    },
    'Update, nothing to do': {
      ours: () => ['update'],
      git: 'submodule update --init --recursive',
      target: 0.2,
    },
    'Fetch all': { ours: () => ['fetch', { mode: 'all' }], git: 'fetch --recurse-submodules', target: 1 },
    'Fetch on demand, 5 changed': { before: publish, ours: () => ['fetch'], git: 'fetch', target: 1.5 },
    'Pull, 5 changed': {
      before: () => (catchUp(), publish()),
      ours: () => ['pull'],
      git: 'pull --recurse-submodules',
      target: 0.5,
    },
    'Switch, 5 pins differ': {
      before() {
        top.git('switch', '--quiet', 'main');
        publish();
        catchUp();
        top.git('branch', '--force', 'earlier', 'HEAD^');
      },
      ours: () => ['switchBranch', { name: 'earlier' }],
      git: 'switch --recurse-submodules earlier',
      target: 0.7,
    },
    'Switch, and attach all': {
      before: () =>
        top.git('switch', '--quiet', '--recurse-submodules', 'earlier') +
        top.git('submodule', 'foreach', 'git switch --quiet --detach'),
      ours: () => ['switchBranch', { name: 'main' }],
      git: 'switch --recurse-submodules main',
    },
    'Create branch': {
      ours: () => ['createBranch', { name: `b${made++}`, checkout: false }],
      git: () => `-c submodule.propagateBranches=true branch --recurse-submodules b${made++}`,
      target: 1,
    },
    'Stash, one changed file': {
      before: change,
      ours: () => ['stash'],
      git: 'submodule foreach --recursive git stash && stash',
      target: 1,
    },
    'Commit, one changed file': {
      before: () => (top.at(names[6]).git('switch', '--quiet', 'main'), change()),
      ours: () => ['commit', { message: 'Change', all: true }],
      git: `-C ${names[6]} commit --all --message=Change && commit --all --message=Change`,
      target: 1,
    },
    'Push check, 1,000 commits': {
      before() {
        if (top.succeeds('rev-parse', '--verify', 'checked')) return;
        top.git('reset', '--quiet', '--hard', '--recurse-submodules', 'origin/main');
        const pins = changed.flatMap((name) =>
          importCommits(sandbox.at(`remotes/${name}.git`), 'main', Array(200).fill('')).map(
            (id) => `M 160000 ${id} ${name}\n`,
          ),
        );
        for (const name of changed) top.at(name).git('fetch', '--quiet');
        importCommits(top, 'main', pins);
        top.git('reset', '--quiet');
        top.git('tag', 'checked');
      },
      // With every pin published, this checks and pushes nothing.
      ours: () => ['push', { submodules: 'only' }],
      git: 'push --dry-run --recurse-submodules=check',
      target: 1,
    },
  };
}
