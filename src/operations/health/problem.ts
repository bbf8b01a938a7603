import type { Fix } from '../../base/errors';
import type { problemKinds } from '../../catalog/fields';
import type { Action } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import type { Step } from '../../recovery/steps/step';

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
  readonly cure?: { readonly title: string; readonly apply: (action: Action) => Promise<void> };
}

/** A cure that is one transaction. */
export const cureBy = (
  title: string,
  steps: (action: Action) => Promise<Step[]> | Step[],
): Diagnosis['cure'] => ({
  title,
  apply: async (action) => new Plan(action, title).add(when.first, ...(await steps(action))).apply(),
});
