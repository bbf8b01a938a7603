import assert from 'node:assert/strict';
import { commit } from '../../../src/operations/commit';
import { findResolved, stageFiles } from '../../../src/operations/files/stage';
import { merge, proceed } from '../../../src/operations/integrate';
import { assertFails, assertOk, assertSound } from '../../support/checks';
import { plainRepo, ten } from '../../support/fixtures';
import { diverged, tenWith } from '../../support/topics';
import { open, scenarios } from '../setup';

function conflicted(base, ours, theirs, files = {}) {
  const repo = plainRepo(base === undefined ? files : { ...files, f: base });
  repo.git('switch', '--create', 'other');
  repo.commit({ f: theirs });
  repo.git('switch', 'main');
  repo.commit({ f: ours });
  assert.ok(!repo.succeeds('merge', 'other'));
  return repo;
}

const two = [ten, tenWith({ 2: 'a', 5: 'clean', 8: 'c' }), tenWith({ 2: 'b', 8: 'd' })] as const;

scenarios('A conflict without markers', () => {
  it('blocks Continue, Commit and Stage while it has the base text, until Stage Anyway', async () => {
    const { p, t } = diverged(2);
    assertFails(await merge(open(p), { revision: 'origin/main' }), /conflict in t.txt/);
    t.write({ 't.txt': tenWith({ 4: 'second' }) });
    assert.deepEqual(await findResolved(open(p)), []);
    assertFails(await proceed(open(p)), /conflict in t.txt/);
    assertFails(await commit(open(p), { message: 'All', all: true }), /has merge conflicts/);
    const { message, fixes } = (await stageFiles(open(p), ['s/t/t.txt'])).results.at(-1);
    assert.match(message, /Did not stage s\/t\/t.txt, where a conflict has the base text/);
    assert.equal(t.status, 'UU t.txt');
    assertOk(await stageFiles(open(p), fixes[0].args.paths, fixes[0].args.force));
    assertOk(await proceed(open(p)));
    assert.equal(t.read('t.txt'), tenWith({ 4: 'second' }));
    assertSound(p);
  });

  for (const [name, [sides, saved, isHandled]] of Object.entries({
    'one of two is left': [two, tenWith({ 2: 'a', 5: 'clean' }), false],
    'it is left, and saved with CRLF': [two, tenWith({ 5: 'clean' }).replaceAll('\n', '\r\n'), false],
    'both sides insert, and neither is there': [[ten, `${ten}a\n`, `${ten}b\n`], ten, false],
    'both sides add the file, and it is empty': [[undefined, 'a\n', 'b\n'], '', false],
    'each has a side': [two, tenWith({ 2: 'a', 5: 'clean', 8: 'd' }), true],
    'one side is taken whole': [two, two[2], true],
    'its lines are deleted': [two, '1\n3\n4\n5\n6\n7\n9\n10\n', true],
    'one of two neighbours is taken': [
      [ten, tenWith({ 2: 'a' }), tenWith({ 3: 'b' })],
      tenWith({ 2: 'a' }),
      true,
    ],
  }))
    it(`is ${isHandled ? '' : 'not '}handled if ${name}`, async () => {
      const repo = conflicted(...sides).write({ f: saved });
      assert.deepEqual(await findResolved(open(repo)), isHandled ? ['f'] : []);
      assertOk(await stageFiles(open(repo)));
      assert.equal(repo.git('ls-files', '--unmerged') === '', isHandled);
    });

  for (const [name, sides] of Object.entries({
    binary: ['\0', '\0a', '\0b'],
    deleted: [ten, undefined, 'b\n'],
    'not to be merged': [ten, 'a\n', 'b\n', { '.gitattributes': 'f -merge\n' }],
  }))
    it(`is not offered while a file that is ${name} is as git left it, but can be staged`, async () => {
      const repo = conflicted(...sides);
      assert.deepEqual(await findResolved(open(repo)), []);
      assertOk(await stageFiles(open(repo), ['f']));
      assert.equal(repo.git('ls-files', '--unmerged'), '');
    });
});
