import assert from 'node:assert/strict';
import { Git } from '../../src/process/git';
import { memo, memoLimit } from '../../src/process/memo';

/** Each answer is the number of answers that have been computed. */
function counting() {
  const git = new Git({ path: 'git', env: {}, log() {} });
  let computed = 0;
  return (key: string, stamp = '', checks = {}) => memo(git, key, stamp, async () => ++computed, checks);
}

describe('The memo', () => {
  it('drops the answer that was used longest ago once it is full', async () => {
    const ask = counting();
    for (let key = 0; key < memoLimit; key++) await ask(String(key));
    assert.deepEqual([await ask('0'), await ask('new')], [1, memoLimit + 1]);
    assert.deepEqual([await ask('0'), await ask('1')], [1, memoLimit + 2]);
  });

  it('asks again for another stamp, or for an answer that was not kept', async () => {
    const ask = counting();
    assert.deepEqual([await ask('a'), await ask('a'), await ask('a', 'changed')], [1, 1, 2]);
    assert.deepEqual([await ask('b', '', { keeps: () => false }), await ask('b')], [3, 4]);
  });

  it('asks once for all who find an answer out of date together', async () => {
    const ask = counting();
    const checks = { isCurrent: async (answer) => answer > 1 };
    await ask('a', '', checks);
    assert.deepEqual(await Promise.all([ask('a', '', checks), ask('a', '', checks)]), [2, 2]);
  });
});
