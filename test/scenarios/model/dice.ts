import fc from 'fast-check';

/** The same seed gives the same choices. */
export class Dice {
  private readonly numbers: number[];

  constructor(seed: number) {
    this.numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 5000 });
  }

  below(limit: number) {
    return this.numbers.pop() % limit;
  }

  /** Nothing if there is nothing to choose from. */
  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  oneIn(times: number) {
    return this.below(times) === 0;
  }

  weighted<T>(choices: readonly (readonly [weight: number, value: T])[]): T {
    return this.pick(choices.flatMap(([weight, value]) => Array<T>(weight).fill(value)));
  }
}
