// A random list for Edit Commits, and the same list for plain `git rebase -i`.
import { writeFileSync } from 'node:fs';
import type { Repo } from '../../../scripts/sandbox';
import type { EditStep } from '../../../src/catalog/fields';
import type { Dice } from '../model/dice';
import { finishFlat } from './twins';

/** It names the last `count` commits from HEAD, and so fits both twins. */
export function inventEdits(dice: Dice, count: number): EditStep[] {
  const left = Array.from({ length: count }, (_, at) => `HEAD~${count - 1 - at}`);
  const steps: EditStep[] = [];
  while (left.length > 0) {
    const [revision] = left.splice(dice.oneIn(3) ? dice.below(left.length) : 0, 1);
    const joins = steps.some(({ action }) => action !== 'drop') ? (['squash', 'fixup'] as const) : [];
    const action = dice.pick(['pick', 'pick', 'reword', 'drop', ...joins] as const);
    steps.push({ revision, action, message: action === 'reword' ? `Reworded ${steps.length}` : undefined });
  }
  return steps;
}

export function editFlat(flat: Repo, steps: EditStep[]) {
  const lines = steps.map(({ revision, action, message }) =>
    // A copy with the new message needs no editor, wherever git stops.
    action === 'reword'
      ? `pick ${flat.git('commit-tree', '-p', `${revision}^`, '-m', message, `${revision}^{tree}`)}\n`
      : `${action} ${flat.git('rev-parse', revision)}\n`,
  );
  const todo = flat.sandbox.path('todo');
  writeFileSync(todo, lines.join(''));
  flat.git('config', 'sequence.editor', `cp '${todo}'`);
  finishFlat(flat, 'rebase', '--interactive', '--empty=drop', `HEAD~${steps.length}`);
}
