import assert from 'node:assert/strict';
import { appendFileSync } from 'node:fs';
import fc from 'fast-check';
import { readConfig } from '../../../src/git/config';
import { readConfigValues } from '../../../src/git/config-writing';
import { familyWith, plainRepo } from '../../support/fixtures';
import { needing } from '../../support/needs';
import { callsDuring, open, scenarios } from '../setup';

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

scenarios('Config without a process', () => {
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
