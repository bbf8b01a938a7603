import assert from 'node:assert/strict';
import { distance, findMergeBase, isAncestor } from '../../../src/git/history';
import { plainRepo } from '../../support/fixtures';
import { callsDuring, open, scenarios } from '../setup';

scenarios('History without a process', () => {
  it('asks about two commits once, and again when their history is rewritten', async () => {
    const repo = plainRepo();
    const [first, second, third] = [repo.head, repo.commit(), repo.commit()];
    const checkout = open(repo);
    const ask = async () => [
      await isAncestor(checkout, first, third),
      await findMergeBase(checkout, first, third),
      (await distance(checkout, first, third)).behind,
    ];
    for (const cut of [
      () => (repo.git('replace', '--graft', second), () => repo.git('replace', '--delete', second)),
      () => (repo.write({ '.git/shallow': `${second}\n` }), () => repo.write({ '.git/shallow': undefined })),
    ]) {
      assert.deepEqual(await ask(), [true, first, 0]);
      assert.deepEqual(await callsDuring(repo.sandbox, ask), []);
      const mend = cut();
      assert.deepEqual(await ask(), [false, undefined, 1]);
      mend();
    }
    repo.git('replace', '--graft', second);
    assert.deepEqual(await ask(), [false, undefined, 1]);
    repo.git('config', 'core.useReplaceRefs', 'false');
    assert.deepEqual(await ask(), [true, first, 0]);
    assert.ok(await isAncestor(checkout, second, 'HEAD'));
    repo.git('reset', '--quiet', first);
    assert.ok(!(await isAncestor(checkout, second, 'HEAD')));
  });
});
