import assert from 'node:assert/strict';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkCommits, describeObjects, readBlob } from '../../../src/git/objects';
import { familyWith, gitDirOf } from '../../support/fixtures';
import { callsDuring, open, scenarios } from '../setup';

scenarios('Objects without a process', () => {
  for (const format of ['sha1', 'sha256'])
    it(`gives git's objects, wherever they are, with ${format}`, async () => {
      const { sandbox, s } = familyWith({ 'init.defaultObjectFormat': format });
      const first = s.commit({ '.gitmodules': '# one', 'x .gitignore': '', 'folder/file': 'deep' });
      const second = s.commit({ '.gitmodules': undefined });
      const [blob, absent] = [s.git('rev-parse', `${first}:.gitmodules`), first.replace(/./g, 'f')];
      const ids = [first, second, blob, absent, first.replace(/.$/, (last) => (last === '0' ? '1' : '0'))];
      const inTrees = [first, second].flatMap((id) => [`${id}:.gitmodules`, `${id}:.gitignore`]);
      const others = [`${first}:folder`, `${first}:folder/file`, `${first}:t`, `${absent}:f`, `${blob}:f`];
      const askGit = (name) =>
        /^(\w+) (blob|tree|commit) (\d+)/.exec(s.bytes(['cat-file', '--batch-check'], name).toString());
      const agree = async (names) => {
        for (const name of names) {
          const [, id, type, size] = askGit(name) ?? [];
          if (ids.includes(name)) {
            const presence = type === 'commit' ? 'present' : type ? 'not-a-commit' : 'missing';
            assert.equal((await checkCommits(open(s), [name])).get(name), presence, name);
          }
          if (id ?? name.includes(':'))
            assert.deepEqual(
              await describeObjects(open(s), [name]),
              [id && { id, type, size: Number(size) }],
              name,
            );
          if (type === 'blob')
            assert.deepEqual(await readBlob(open(s), id), s.bytes(['cat-file', 'blob', id]));
        }
      };
      assert.deepEqual(await callsDuring(sandbox, () => agree([...ids, ...inTrees])), []);
      ids.push(s.bytes(['hash-object', '-t', 'tree', '--stdin']).toString().trim());
      const [objects, borrowed] = [join(gitDirOf(s), 'objects'), sandbox.path('borrowed')];
      for (const step of [
        () => s.git('replace', second, first),
        () => s.git('replace', '--delete', second),
        () => s.git('repack', '-d'),
        () => s.git('-c', 'pack.indexVersion=1', 'repack', '-a', '-d', '-f', '--no-write-bitmap-index'),
        () => {
          renameSync(objects, borrowed);
          mkdirSync(join(objects, 'info'), { recursive: true });
          writeFileSync(join(objects, 'info/alternates'), borrowed);
        },
      ]) {
        step();
        await agree([...ids, ...inTrees, ...others]);
      }
    });
});
