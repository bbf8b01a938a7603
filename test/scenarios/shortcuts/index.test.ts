import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readConfig } from '../../../src/git/config';
import { listHiddenEdits } from '../../../src/git/hidden-edits';
import { readIndexEntries, readIndexGitlinks } from '../../../src/git/staging';
import { familyWith, gitDirOf } from '../../support/fixtures';
import { callsDuring, open, scenarios } from '../setup';

async function assertIndexAgrees(repo) {
  const listed = [
    ...repo
      .bytes(['ls-files', '--stage', '-t', '-z'])
      .toString()
      .matchAll(/(.) (\d+) (\w+) (\d)\t([^\0]*)/g),
  ];
  const expected = listed.map(([, tag, mode, id, stage, path]) => ({
    mode,
    id,
    stage: Number(stage),
    path,
    sparse: tag === 'S',
  }));
  const paths = [...expected.map(({ path }) => path), 'absent'];
  assert.deepEqual(await readIndexEntries(open(repo), paths), expected);
  assert.deepEqual(
    (await readIndexGitlinks(open(repo))).map(({ path }) => path),
    ['t'],
  );
}

scenarios('The index without a process', () => {
  for (const format of ['sha1', 'sha256'])
    it(`gives git's index, of whatever kind, with ${format}`, async () => {
      const { sandbox, s } = familyWith({ 'init.defaultObjectFormat': format });
      // Every length of padding.
      const names = Array.from({ length: 9 }, (_, at) => [`a b/ü${'x'.repeat(at)}`, '']);
      s.commit(Object.fromEntries(names));
      const id = s.git('rev-parse', ':s.txt');
      s.bytes(
        ['update-index', '--index-info'],
        `100755 ${id} 1\tclash\n120000 ${id} 3\tclash\n100644 ${id} 0\t${'long/'.repeat(1000)}name\n`,
      );
      await readConfig(open(s));
      assert.deepEqual(await callsDuring(sandbox, () => assertIndexAgrees(s)), []);
      const plain = readFileSync(join(gitDirOf(s), 'index'));
      s.write({ 's.txt': 'edited', new: '' });
      for (const step of [
        'update-index --assume-unchanged s.txt',
        'update-index --skip-worktree s.txt',
        'add --intent-to-add new',
        'update-index --index-version 4',
        'update-index --split-index',
        '-c index.skipHash=true add new',
      ]) {
        writeFileSync(join(gitDirOf(s), 'index'), plain);
        s.git(...step.split(' '));
        await assertIndexAgrees(s);
        assert.equal((await listHiddenEdits(open(s))).length, Number(step.endsWith('s.txt')), step);
      }
      writeFileSync(join(gitDirOf(s), 'index'), plain.subarray(0, 20));
      await assert.rejects(readIndexEntries(open(s), ['s.txt']), /index file/);
    });
});
