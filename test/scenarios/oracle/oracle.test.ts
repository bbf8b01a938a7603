// Each rewrite against plain git in one flat repository, at every commit. SEED and RUNS explore further.
import { editCommits } from '../../../src/operations/edit-commits';
import { applyCommit, rebase } from '../../../src/operations/integrate';
import { assertSound } from '../../support/checks';
import { Dice } from '../model/dice';
import { open, scenarios } from '../setup';
import { editFlat, inventEdits } from './edits';
import { finishFlat, Twins } from './twins';
import { seeThrough } from './user';

const seeds = Array.from(
  { length: Number(process.env.RUNS ?? 3) },
  (_, at) => Number(process.env.SEED ?? 1) + at,
);

function times(dice: Dice, most: number, work: () => void) {
  for (let left = 1 + dice.below(most); left > 0; left--) work();
}

scenarios('The oracle agrees with', () => {
  for (const seed of seeds) {
    it(`rebase ${seed}`, async () => {
      const dice = new Dice(seed);
      const twins = new Twins(dice);
      const {
        flat,
        members: { p },
      } = twins;
      times(dice, 3, () => twins.work());
      if (dice.oneIn(3)) twins.sideBranch();
      if (dice.oneIn(3)) {
        twins.upstream([9, 11]);
        twins.merge('origin/main', 'main');
      }
      times(dice, 2, () => twins.work());
      times(dice, 3, () => twins.upstream());
      finishFlat(flat, 'rebase', '--reapply-cherry-picks', 'main');
      const subjects = await seeThrough(twins, dice, await rebase(open(p), { onto: 'origin/main' }));
      twins.compare({ subjects });
      assertSound(p);
    });

    it(`Edit Commits ${seed}`, async () => {
      const dice = new Dice(seed);
      const twins = new Twins(dice);
      const { p } = twins.members;
      const count = 3 + dice.below(4);
      for (let made = 0; made < count; made++) twins.work();
      if (dice.oneIn(2)) twins.upstream();
      const steps = inventEdits(dice, count);
      editFlat(twins.flat, steps);
      const subjects = await seeThrough(
        twins,
        dice,
        await editCommits(open(p), { base: 'origin/main', steps }),
      );
      twins.compare({ subjects });
      assertSound(p);
    });

    it(`cherry-pick and revert ${seed}`, async () => {
      const dice = new Dice(seed);
      const twins = new Twins(dice);
      const {
        flat,
        members: { p },
      } = twins;
      for (let count = 0; count < 4; count++) twins.work([0, 2]);
      const reverted = `HEAD~${dice.below(4)}`;
      const picks = [p, flat].map((repo) => repo.git('rev-parse', reverted));
      for (const verb of ['revert', 'cherry-pick'] as const) {
        finishFlat(flat, verb, '--no-edit', picks[1]);
        await seeThrough(twins, dice, await applyCommit(open(p), verb, { revision: picks[0] }), verb);
        twins.compare({ subjects: false });
        assertSound(p);
      }
    });
  }
});
