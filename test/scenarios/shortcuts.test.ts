// Where a file is read to save a process, the answer is held against git's.
import assert from 'node:assert/strict';
import { appendFileSync, rmSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { Branches } from '../../src/branches/branches';
import { readConfig } from '../../src/git/config';
import { listRefs, readHead } from '../../src/git/refs';
import { familyWith, plainRepo } from '../support/fixtures';
import { needing } from '../support/needs';
import { callsDuring, open, scenarios } from './setup';

async function assertRefsAgree(repo) {
  const commit = repo.succeeds('rev-parse', '--verify', 'HEAD') ? repo.head : undefined;
  const head = await readHead(open(repo));
  assert.deepEqual([head.commit, head.branch], [commit, repo.branch || undefined]);
  const [branches, expected] = [
    await Branches.read(open(repo)),
    await listRefs(open(repo), 'refs/heads', 'refs/remotes'),
  ];
  const comparable = (ref) => ({ ...ref, checkedOutAt: ref.checkedOutAt !== '' });
  assert.deepEqual([...branches.refs.values()].map(comparable), expected.map(comparable));
}

const steps = [
  'switch main',
  'branch --track a/b origin/main',
  'pack-refs --all',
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

async function assertConfigAgrees(repo) {
  const { entries } = await readConfig(open(repo));
  const expected = repo.git('config', '--list', '--show-scope', '-z').split('\0').slice(0, -1);
  assert.deepEqual(
    entries.flatMap(({ scope, key, value }) => [scope, `${key}\n${value}`]),
    expected.map((record, at) => (at % 2 && !record.includes('\n') ? `${record}\ntrue` : record)),
  );
}

scenarios('Reading without a process', () => {
  for (const [kind, settings, need] of [
    ['files', {}],
    ['SHA-256', { 'init.defaultObjectFormat': 'sha256' }],
    ['reftable', { 'init.defaultRefFormat': 'reftable' }, 'git 2.47'],
  ] as const)
    needing(need)(`gives git's HEAD and branches, with ${kind}`, async () => {
      const { sandbox, s } = familyWith(settings);
      for (const step of steps) {
        s.git(...step.split(' '));
        await assertRefsAgree(s);
      }
      await assertRefsAgree(sandbox.at('second'));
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
