// Seeded random stories of a family, checked with plain git after each step. SEED and STEPS explore further,
// and VERBOSE tells the stories.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { removeSandboxes } from '../../support/fixtures';
import { scenarios } from '../setup';
import { gitlinksOf } from './product';
import { choose, fileNames, places, Upstream } from './upstream';
import { plainGit, work } from './user';
import { World } from './world';

const [seed, wanted] = [Number(process.env.SEED ?? 1), Number(process.env.STEPS ?? 120)];
const storyLength = 60;

const number = fc.noBias(fc.nat(59));
const oneOf = (...values) => fc.noBias(fc.constantFrom(...values));
const flag = oneOf(false, true);

/** A step needs no model of its own: the world holds what must not be lost. */
const step = (parameters, act) =>
  fc.tuple(...parameters).map((values) => ({
    check: () => true,
    async run(tally, world: World) {
      const outcome = await act(world, ...values);
      tally[outcome === true ? 'ok' : outcome === false ? 'refused' : 'other']++;
    },
    toString: () => '.',
  }));

const command = (name: string, ...rest) => {
  const argsOf = rest.pop() ?? (() => ({}));
  return step(rest, (world: World, ...values) => world.run(name, argsOf(world, ...values)));
};

/** A submodule of the top, or one inside it. */
const pathIn = ({ top, checkouts }: World, at: number) =>
  choose([...gitlinksOf(top).map(({ path }) => path), ...checkouts.filter(Boolean)], at) ?? 's';

const steps = [
  [
    16,
    step(
      [
        oneOf(...Upstream.kinds, 'bump', 'bump'),
        oneOf('main', 'main', 'side'),
        oneOf(false, false, true),
        number,
        number,
        number,
      ],
      (world: World, kind, branch, isNested, ...numbers) =>
        void world.log.push(world.upstream.change(kind, branch, isNested, numbers)),
    ),
  ],
  [
    12,
    step(
      [oneOf(...Object.keys(work), 'write', 'write'), number, oneOf(...fileNames, ...fileNames, ...places)],
      (world: World, kind, at, path) => world.work(kind, choose(world.checkouts, at), path),
    ),
  ],
  [3, step([oneOf(...plainGit)], (world: World, args) => world.git(args))],
  [6, step([number], (world: World, at) => world.click(at))],
  [9, command('pull')],
  [2, command('fetch')],
  [2, command('update')],
  [6, command('switchBranch', oneOf('main', 'main', 'side', 'topic'), (_, name) => ({ name }))],
  [
    1,
    command(
      'createBranch',
      oneOf('topic', 'other'),
      oneOf('HEAD', 'origin/main', 'origin/side'),
      (_, name, startPoint) => ({ name, startPoint }),
    ),
  ],
  [1, command('update', number, flag, (world, at, remote) => ({ paths: [pathIn(world, at)], remote }))],
  [1, command('resetPin', number, (world, at) => ({ paths: [pathIn(world, at)] }))],
  [3, command('commit', oneOf(true, true, false), (_, all) => ({ all }))],
  [2, command('push', flag, (_, force) => ({ force }))],
  [1, command('commit', () => ({ all: true, amend: true }))],
  [1, command('uncommit')],
  [1, command('checkout', oneOf('origin/main', 'origin/side~'), (_, revision) => ({ revision }))],
  [3, command('merge', oneOf('origin/main', 'origin/side', 'topic'), (_, revision) => ({ revision }))],
  [3, command('rebase', oneOf('origin/main', 'origin/side'), (_, onto) => ({ onto }))],
  [1, command('cherryPick', oneOf('origin/main', 'origin/side', 'topic'), (_, revision) => ({ revision }))],
  [1, command('revert', oneOf('HEAD', 'HEAD~'), (_, revision) => ({ revision }))],
  [2, command('continue')],
  [3, command('abort')],
  [
    1,
    command('stageFile', number, (world, at) => ({
      repository: world.top.file(choose(world.checkouts, at)),
    })),
  ],
  [
    1,
    step([oneOf('addWorktree', 'removeWorktree')], (world: World, name) =>
      world.run(name, { directory: world.top.sandbox.path('worktree'), name: 'apart' }),
    ),
  ],
  [2, command('stash', flag, (_, untracked) => ({ untracked }))],
  [2, command('popStash')],
  [1, command('dropStash')],
  [1, command('undo')],
  [1, command('discardFile', number, (world, at) => ({ paths: [pathIn(world, at)] }))],
  [
    1,
    command('moveSubmodule', number, oneOf(...places), (world, at, to) => ({ path: pathIn(world, at), to })),
  ],
  [
    1,
    step([oneOf('removeSubmodule', 'deinitSubmodule'), number, flag], (world: World, name, at, force) =>
      world.run(name, { path: pathIn(world, at), force }),
    ),
  ],
  [1, command('addSubmodule', oneOf(...places), (_, path) => ({ url: '../a.git', path }))],
];

scenarios('Random stories', () => {
  it('lose nothing, change nothing when refused, and leave git working', async () => {
    const tally = { ok: 0, refused: 0, other: 0 };
    const anyStep = fc.oneof(...steps.map(([weight, arbitrary]) => ({ weight, arbitrary })));
    const story = fc.noBias(fc.commands([anyStep], { maxCommands: storyLength, size: 'max' }));
    for (let at = seed; tally.ok + tally.refused + tally.other < wanted; at++) {
      const property = fc.asyncProperty(story, oneOf(false, false, true), async (sequence, isPartial) => {
        const world = new World(isPartial);
        await fc
          .asyncModelRun(() => ({ model: tally, real: world }), sequence)
          .catch((error) => {
            throw new Error(
              `SEED=${at} STEPS=1${isPartial ? ', a partial checkout' : ''}\n${world.log.join('\n')}\n${error.message}`,
            );
          });
        if (process.env.VERBOSE) console.log(world.log.join('\n'));
      });
      await fc.assert(property, { seed: at, numRuns: 1, endOnFailure: true, includeErrorInReport: true });
      removeSandboxes();
    }
    if (process.env.STEPS) console.log(tally);
    else assert.ok(tally.ok > 0 && tally.refused > 0, 'The stories must lead to both answers.');
  }).timeout(0);
});
