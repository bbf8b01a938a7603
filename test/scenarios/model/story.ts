// What happens next in a story: a command, a button, the user's own work, a terminal, or a colleague.
import { catalog } from '../../../src/catalog';
import { Dice } from './dice';
import { drivers } from './drivers';
import { folders } from './observe';
import { fileNames, places, Upstream } from './upstream';
import { plainGit, plainGitInStop, work } from './user';
import { World } from './world';

type Step = (world: World) => unknown;

const anyCommand: Step = (world) =>
  world.command(world.dice.weighted(Object.entries(drivers).map(([name, { weight }]) => [weight, name])));

const command =
  (name: string, args = {}): Step =>
  (world) =>
    world.command(name, args);

/** Mostly one of the newest report. Those without a driver only show something. */
const pressButton: Step = async (world) => {
  const { buttons, dice } = world;
  const offered = (dice.oneIn(4) ? dice.pick(buttons) : buttons[0]) ?? [];
  const fix = dice.pick(offered.filter(({ command }) => command in drivers));
  if (!fix) return;
  // The editor asks for what a button leaves open.
  const missing = Object.keys(catalog[fix.command].required ?? {}).filter(
    (name) => fix.args[name] === undefined,
  );
  const answers = missing.length > 0 ? await drivers[fix.command].draw(world) : {};
  if (!answers) return;
  world.log.push(`press ${fix.title}`);
  await world.run(fix.command, {
    ...fix.args,
    ...Object.fromEntries(missing.map((name) => [name, answers[name]])),
  });
};

const ownWork =
  (
    kinds = [...Object.keys(work), 'write', 'write', 'write'],
    paths = [...fileNames, ...fileNames, ...places],
  ): Step =>
  (world) =>
    world.work(world.dice.pick(kinds), world.dice.pick(world.checkouts), world.dice.pick(paths));

const terminal: Step = (world) => {
  const { dice, stopped, checkouts } = world;
  if (stopped.length > 0 && !dice.oneIn(3)) world.git(dice.pick(stopped), dice.pick(plainGitInStop));
  else world.git(dice.oneIn(2) ? '' : dice.pick(checkouts), dice.pick(plainGit));
};

const colleagueChanges =
  (kinds = [...Upstream.kinds, 'bump', 'bump']): Step =>
  ({ dice, upstream, log }) => {
    const numbers = [dice.below(60), dice.below(60), dice.below(60)];
    log.push(upstream.change(dice.pick(kinds), dice.pick(['main', 'main', 'side']), dice.oneIn(3), numbers));
  };

/** To any branch of any server, the user's own too, and without moving a pin. */
const colleaguePushes: Step = ({ dice, upstream, log }) => {
  const [remote, branch] = dice.pick(upstream.listBranches());
  upstream.pushTo(remote, branch, dice.pick(fileNames));
  log.push(`upstream, on ${branch} of ${remote}: a commit`);
};

/** Squashes a library's topic into its main, or deletes a topic, or does both. */
const maintainerTakes: Step = ({ dice, upstream, servers, log }) => {
  const topics = upstream.listBranches().filter(([, branch]) => ['topic', 'other'].includes(branch));
  const [remote, branch] = dice.pick(topics) ?? [];
  if (!remote) return;
  const squashes = /^[ab]\b/.test(remote) && !dice.oneIn(4);
  const deletes = !squashes || !dice.oneIn(4);
  if (squashes) upstream.squash(remote, branch);
  if (deletes) servers.deleteBranch(remote, branch);
  log.push(`upstream, ${branch} of ${remote}:${squashes ? ' squashed' : ''}${deletes ? ' deleted' : ''}`);
};

const maintainerProtects: Step = ({ dice, upstream, log }) => {
  const remote = dice.pick(['a', 'b', 'm', 'p']);
  upstream.toggleProtection(remote);
  log.push(`upstream, main of ${remote}: protected, or no longer`);
};

/** By several commits at once. */
const colleagueBumps: Step = ({ upstream, log }) => {
  for (const name of fileNames.slice(0, 2)) upstream.pushTo('a', 'main', name);
  log.push(upstream.change('bump', 'main', false, [0, 0, 4]));
};

const changeWorktree: Step = (world) =>
  world.goTo(world.worktree === folders.main ? folders.second : folders.main);
const maintenance: Step = (world) => world.gitEverywhere(['maintenance', 'run', '--task=commit-graph']);
const renameWorktree: Step = (world) => world.renameWorktree();
const undoLatest: Step = (world) => world.entries[0] && world.run('undo', { entry: world.entries[0].id });
const editTracked = ownWork(['write'], ['a.txt', 'b.txt']);
const commitAll = command('commit', { all: true, amend: false });
const pushAll = command('push', { submodules: 'on-demand' });
const oneOf =
  (...steps: Step[]): Step =>
  (world) =>
    world.dice.pick(steps)(world);

const editOnBranch: Step = async (world) => {
  const folder = world.dice.pick(world.checkouts.filter(Boolean)) ?? '';
  await world.run('attachTo', { repository: world.top.file(folder), name: 'main' });
  world.work('write', folder, 'a.txt');
};

const hunkCommands = Object.keys(drivers).filter((name) => /Hunks?$|Lines$/.test(name));

/** Steps that people take in a row. By chance alone, a story would hardly ever get as far as their last. */
const errands: Step[][] = [
  [oneOf(editTracked, editOnBranch), commitAll, pushAll, pressButton],
  [
    editTracked,
    commitAll,
    pushAll,
    oneOf(command('commit', { amend: true }), command('uncommit'), colleaguePushes),
    pressButton,
    command('forcePush'),
  ],
  [
    editTracked,
    commitAll,
    colleagueChanges(['bump', 'editFile']),
    command('pull'),
    undoLatest,
    command('forcePush'),
  ],
  [
    editTracked,
    editTracked,
    commitAll,
    colleagueChanges(['bump']),
    colleagueChanges(['editFile']),
    command('fetch'),
    oneOf(command('merge', { revision: 'origin/main' }), command('rebase', { onto: 'origin/main' })),
  ],
  [
    command('addWorktree'),
    changeWorktree,
    ownWork(['commit']),
    oneOf(anyCommand, renameWorktree),
    oneOf(command('addWorktree'), command('removeWorktree')),
    pressButton,
  ],
  [editTracked, oneOf(...hunkCommands.map((name) => command(name))), oneOf(undoLatest, anyCommand)],
  [
    oneOf(command('useFork'), maintainerProtects),
    pressButton,
    command('createBranch'),
    editTracked,
    editTracked,
    commitAll,
    pushAll,
    maintainerTakes,
    command('fetchAll'),
    oneOf(pressButton, commitAll),
    oneOf(pushAll, command('forcePush')),
  ],
  [colleagueBumps, colleagueBumps, command('pull'), maintenance, command('revert')],
  [anyCommand, oneOf(ownWork(), terminal, undoLatest), undoLatest],
];

const usually: [number, Step[]][] = [
  [50, [anyCommand]],
  [6, [pressButton]],
  [13, [colleagueChanges()]],
  [3, [colleaguePushes]],
  [1, [maintainerTakes]],
  [12, [ownWork()]],
  [6, [terminal]],
  [4, [changeWorktree]],
  [1, [renameWorktree]],
  ...errands.map((steps): [number, Step[]] => [2, steps]),
];

const duringStop: [number, Step[]][] = [
  [4, [command('abort')]],
  [2, [command('continue')]],
  [1, [command('resolvePin')]],
  [1, [command('stageFile', { force: true }), command('continue')]],
  [2, [pressButton]],
  [4, [terminal]],
  [2, [ownWork()]],
];

/** Resolves to the world at its end. A failure tells the whole story. */
export async function tellStory(seed: number, length: number) {
  const dice = new Dice(seed);
  const setting = {
    isPartial: dice.oneIn(3),
    hasDefaults: seed % 2 === 0,
    isBehind: dice.oneIn(2),
    layout: process.env.LAYOUT,
  };
  const world = new World(dice, setting);
  try {
    for (let told = 0; told < length;) {
      const steps = dice.weighted(world.stopped.length > 0 && !dice.oneIn(3) ? duringStop : usually);
      for (const step of steps) await step(world);
      told += steps.length;
    }
  } catch (error) {
    error.message = `SEED=${seed} STEPS=1 ${JSON.stringify(setting)}\n${world.log.join('\n')}\n${error.message}`;
    throw error;
  }
  return world;
}
