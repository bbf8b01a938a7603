import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import { mapLimited } from '../../src/base/concurrency';
import { FolderLocks } from '../../src/disk/locks';

describe('Concurrency', () => {
  it('mapLimited keeps the order and the limit', async () => {
    let [running, most] = [0, 0];
    const doubled = await mapLimited(
      [1, 2, 3, 4, 5],
      async (value) => {
        most = Math.max(most, ++running);
        await turn();
        running--;
        return value * 2;
      },
      2,
    );
    assert.deepEqual([doubled, most], [[2, 4, 6, 8, 10], 2]);
  });

  it('mapLimited rejects only after the started work has settled, and starts no more', async () => {
    const finished = [];
    const work = async (value) => {
      if (value === 1) throw new Error('first');
      await turn();
      finished.push(value);
    };
    await assert.rejects(mapLimited([1, 2, 3], work, 2), /first/);
    assert.deepEqual(finished, [2]);
  });

  it('a folder lock holds up folders inside it, but not its neighbours', async () => {
    const [locks, order] = [new FolderLocks(), []];
    const hold = (folder, turns) =>
      locks.holding(folder, async () => {
        for (let done = 0; done < turns; done++) await turn();
        order.push(folder);
      });
    await Promise.all([hold('/a', 3), hold('/a/b', 0), hold('/ab', 1)]);
    assert.deepEqual(order, ['/ab', '/a', '/a/b']);
  });
});
