import type { Fix } from '../../base/errors';
import type { Task } from '../../base/task';
import type { problemKinds } from '../../catalog/fields';
import type { Checkout } from '../../git/repository';
import { Plan, when } from '../../recovery/plan';
import type { Step } from '../../recovery/steps';

export interface Problem {
  readonly kind: (typeof problemKinds)[number];
  /** The repository whose submodule it concerns. */
  readonly repository: string;
  /** The submodule's path, or else its name. */
  readonly subject: string;
  readonly message: string;
  /** In `.gitmodules`, from 1. */
  readonly line?: number;
  readonly fix?: Fix;
}

export interface Diagnosis extends Problem {
  readonly cure?: { readonly title: string; readonly apply: (task: Task, top: Checkout) => Promise<void> };
}

/** A cure that is one transaction. */
export const cureBy = (title: string, steps: () => Promise<Step[]>): Diagnosis['cure'] => ({
  title,
  async apply(task, top) {
    const plan = new Plan(top, title);
    plan.add(when.first, ...(await steps()));
    await plan.apply(task);
  },
});
