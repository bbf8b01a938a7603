import assert from 'node:assert/strict';
import { followSeries } from '../../src/base/series';

/** The tags of one line of history, a month apart. A star marks the pin. */
function follow(line: string) {
  const names = line.split(' ');
  const pin = names.findIndex((name) => name.endsWith('*'));
  const { newest, other } = followSeries(
    names.map((name, at) => ({
      name: name.replace('*', ''),
      time: (at + 1) * 30 * 86_400,
      isAtPin: at === pin,
      isBeforePin: at <= pin,
      isAfterPin: at > pin,
    })),
  );
  return [newest?.isBeforePin ? undefined : newest?.name, other?.name];
}

describe('The newest release', () => {
  for (const [line, newest, other] of [
    ['1.5.3 1.5.4 kit-1.4.300.0* kit-1.4.310.0', 'kit-1.4.310.0'],
    ['1.5.4 kit-1.4.300.0 kit-1.4.310.0*', undefined],
    ['1.5.4* kit-1.2.1 kit-1.3.0 kit-1.4.0', 'kit-1.4.0'],
    ['sdk-1.2.0* sdk-1.3.0 big-sdk-1.3.2', 'big-sdk-1.3.2'],
    ['net-1-9-0* net-1-38-2', 'net-1-38-2'],
    ['v2.46.0.windows.1* v2.47.0 v2.47.0.windows.1 v2.48.0-rc0.windows.1', 'v2.47.0.windows.1'],
    ['2024-07-01* 2025-07-22', '2025-07-22'],
    ['v1.0* cli-3.0 v1.1 cli-3.1 v1.2 cli-3.2 v1.3 cli-4.0', 'v1.3'],
    ['v1.0 v2.0-rc.1*', undefined],
    ['core-1.0 core-1.1* plugin-9.0', undefined, 'plugin-9.0'],
  ])
    it(`of ${line} is ${newest ?? 'none'}`, () => assert.deepEqual(follow(line), [newest, other]));
});
