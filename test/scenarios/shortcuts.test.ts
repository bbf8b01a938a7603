// Where a file is read to save a process, the answer is held against git's.
import assert from 'node:assert/strict';
import {
  appendFileSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { readConfig } from '../../src/git/config';
import { readConfigValues } from '../../src/git/config-writing';
import { listHiddenEdits } from '../../src/git/hidden-edits';
import { distance, findMergeBase, isAncestor } from '../../src/git/history';
import { checkCommits, describeObjects, readBlob } from '../../src/git/objects';
import { listRefs, readHead, readRef } from '../../src/git/refs';
import { readIndexEntries, readIndexGitlinks } from '../../src/git/staging';
import { familyWith, gitDirOf, plainRepo } from '../support/fixtures';
import { needing } from '../support/needs';
import { callsDuring, open, scenarios } from './setup';

async function assertRefsAgree(repo) {
  const commit = repo.succeeds('rev-parse', '--verify', 'HEAD') ? repo.head : undefined;
  const head = await readHead(open(repo));
  assert.deepEqual([head.commit, head.branch], [commit, repo.branch || undefined]);
  const format =
    '--format=%(refname) %(objectname) %(HEAD) %(symref) %(upstream) %(if)%(worktreepath)%(then)out%(end)';
  for (const folders of [
    [],
    ['refs/heads'],
    ['refs/heads', 'refs/remotes'],
    ['refs/tags'],
    ['refs/superproject/undo/1'],
  ]) {
    const lines = (await listRefs(open(repo), ...folders)).map((ref) =>
      [ref.name, ref.id, ref.isHead ? '*' : ' ', ref.target, ref.upstream, ref.checkedOutAt && 'out'].join(
        ' ',
      ),
    );
    assert.equal(lines.join('\n'), repo.git('for-each-ref', format, ...folders));
  }
  for (const ref of [
    'refs/heads/main',
    'refs/heads/a',
    'refs/heads/alias',
    'refs/tags/v1',
    'MERGE_AUTOSTASH',
  ]) {
    const id = repo.succeeds('rev-parse', '--verify', ref) ? repo.git('rev-parse', ref) : undefined;
    assert.equal(await readRef(open(repo), ref), id, ref);
  }
}

const steps = [
  'switch main',
  'branch --track a/b origin/main',
  'tag --annotate --message=One v1',
  'branch main-too',
  'update-ref refs/superproject/undo/1/0 HEAD',
  'update-ref refs/superproject/undo/10/0 HEAD',
  'pack-refs --all',
  'update-ref MERGE_AUTOSTASH HEAD',
  'commit --allow-empty --message=More',
  'switch a/b',
  'branch --track local main',
  'config branch.local.merge origin/main',
  'config branch.local.merge refs/heads/main',
  'symbolic-ref refs/heads/alias refs/heads/main',
  'symbolic-ref HEAD refs/heads/alias',
  'switch --create größe',
  'switch --orphan unborn',
  'switch --detach main',
  'branch --delete --force größe',
  'update-ref -d --no-deref refs/remotes/origin/main',
  'worktree add ../../second a/b',
];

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

async function assertConfigAgrees(repo) {
  const { entries } = await readConfig(open(repo));
  const expected = repo.git('config', '--list', '--show-scope', '-z').split('\0').slice(0, -1);
  assert.deepEqual(
    entries.flatMap(({ scope, key, value }) => [scope, `${key}\n${value}`]),
    expected.map((record, at) => (at % 2 && !record.includes('\n') ? `${record}\ntrue` : record)),
  );
  for (const { key } of entries.slice(-3)) {
    const args = ['config', '--local', '-z', '--get-all', '--', key];
    const values = repo.succeeds(...args)
      ? repo
          .git(...args)
          .split('\0')
          .slice(0, -1)
      : [];
    assert.deepEqual(await readConfigValues(open(repo), key), values, key);
  }
}

scenarios('Reading without a process', () => {
  for (const [kind, settings, need] of [
    ['files', {}],
    ['SHA-256', { 'init.defaultObjectFormat': 'sha256' }],
    ['reftable', { 'init.defaultRefFormat': 'reftable' }, 'git 2.47'],
  ] as const)
    needing(need)(`gives git's HEAD and refs, with ${kind}`, async () => {
      const { sandbox, s } = familyWith(settings);
      for (const step of steps) {
        s.git(...step.split(' '));
        await assertRefsAgree(s);
      }
      await assertRefsAgree(sandbox.at('second'));
    });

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

  needing('POSIX')('leaves a HEAD that is a link, and a damaged git directory, to git', async () => {
    const repo = plainRepo();
    rmSync(repo.file('.git/HEAD'));
    symlinkSync('refs/heads/main', repo.file('.git/HEAD'));
    await assertRefsAgree(repo);
    const other = plainRepo();
    const checkout = open(other);
    rmSync(other.file('.git/objects'), { recursive: true });
    await assert.rejects(readHead(checkout), /not a git repository/);
  });

  it("gives git's config, whatever its lines", async () => {
    const repo = plainRepo();
    const start = repo.read('.git/config');
    const line = fc.constantFrom(
      ...[
        '[a]',
        '[A "B.c d"]',
        '[a.B]',
        '[a "q\\"x"]',
        '[b] k = v',
        '',
        '# note',
        '\tKey = Value',
        '\tk-2 = a=b',
        '\tflag',
      ],
      ...[
        '\tk = a b',
        '\tk = "a"',
        '\tk = a;b',
        '\tk = a\\\n\tk = b',
        '\tk = ',
        '\tk = ä',
        '\tk = v\r',
        '\tk = [a]',
      ],
    );
    for (const lines of fc.sample(fc.array(line, { maxLength: 3 }), { seed: 1, numRuns: 80 }))
      await assertConfigAgrees(repo.write({ '.git/config': `${start}${lines.join('\n')}\n` }));
  });

  for (const format of ['files', 'reftable'])
    needing(format === 'reftable' ? 'git 2.47' : undefined)(
      `follows included files that appear later or depend on the branch, with ${format}`,
      async () => {
        const { sandbox, s } = familyWith({ 'init.defaultRefFormat': format });
        const root = sandbox.at('.');
        for (const change of [
          () => appendFileSync(sandbox.path('gitconfig'), '[include]\n\tpath = more\n'),
          () => root.write({ more: '[a]\n\tk = 1\n' }),
          () => root.write({ more: '[includeIf "onbranch:main"]\n\tpath = main\n', main: '[a]\n\tk = 2\n' }),
          () => s.git('switch', '--quiet', 'main'),
          () => root.write({ main: '[a]\n\tk = 33\n' }),
        ]) {
          change();
          await assertConfigAgrees(s);
          await readConfig(open(s));
          assert.deepEqual(await callsDuring(sandbox, () => readConfig(open(s))), []);
        }
      },
    );
});
