// Seeded random stories of a family, checked with plain git after each step. SEED and STEPS explore further,
// LAYOUT picks another kind of clone, and VERBOSE tells the stories. Those with an even seed run with git's own defaults.
import assert from 'node:assert/strict';
import { commandNames } from '../../../src/catalog';
import { removeSandboxes } from '../../support/fixtures';
import { scenarios } from '../setup';
import { drivers, excuses } from './drivers';
import { tellStory } from './story';

const [seed, wanted] = [Number(process.env.SEED ?? 1), Number(process.env.STEPS ?? 100)];
const storyLength = 50;

scenarios('Random stories', () => {
  it('draw on every command that is not excused by name', () => {
    assert.deepEqual(
      [...Object.keys(drivers), ...Object.values(excuses).flat()].sort(),
      commandNames.toSorted(),
    );
  });

  it('lose nothing, take back what they undo, and leave git and the servers working', async () => {
    const tally: Record<string, { ok: number; refused: number }> = {};
    const failures: Error[] = [];
    for (let at = 0; at * storyLength < wanted; at++) {
      // A long run goes on after a failure, so that it reports them all.
      const world = await tellStory(seed + at, storyLength).catch((error) => void failures.push(error));
      if (process.env.VERBOSE) console.log(world?.log.join('\n'));
      for (const [name, ok] of world?.outcomes ?? [])
        (tally[name] ??= { ok: 0, refused: 0 })[ok ? 'ok' : 'refused']++;
      removeSandboxes();
    }
    if (process.env.STEPS) console.table(tally);
    // For a failed assertion, mocha shows only the end of its message, which leaves the story out.
    for (const failure of failures) console.log(`${failure.message}\n`);
    if (failures.length > 0) throw failures[0];
    const counts = Object.values(tally);
    assert.ok(
      counts.some(({ ok }) => ok) && counts.some(({ refused }) => refused),
      'The stories must lead to both answers.',
    );
  }).timeout(0);
});
