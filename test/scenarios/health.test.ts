import assert from 'node:assert/strict';
import { cpSync, existsSync, rmSync } from 'node:fs';
import { checkHealth, repair } from '../../src/operations/health';
import { assertFails, assertOk, assertSound, assertSoundAfterReset, cloneFresh } from '../support/checks';
import { family, pinOf } from '../support/fixtures';
import { open, scenarios } from './setup';

const entry = (name: string, path: string) => `[submodule "${name}"]\n\tpath = ${path}\n\turl = ../s.git\n`;

const faults: [string, string, (members) => unknown, number?][] = [
  ['a gitlink with no entry', 'no-entry', ({ p }) => p.commit({ '.gitmodules': '' }), 1],
  [
    'an entry with no gitlink',
    'no-gitlink',
    ({ p }) => p.commit({ '.gitmodules': entry('s', 's') + entry('gone', 'gone') }),
    5,
  ],
  [
    'two entries with one path',
    'duplicate-path',
    ({ p }) => p.commit({ '.gitmodules': entry('s', 's') + entry('twin', 's') }),
    2,
  ],
  ['a URL out of sync', 'url', ({ s }) => s.git('remote', 'set-url', 'origin', '/elsewhere'), 3],
  [
    'an embedded .git directory',
    'embedded',
    ({ sandbox, p, s }) => {
      for (const folder of [s.path, p.file('.git/modules')]) rmSync(folder, { recursive: true });
      sandbox.clone('s', 'p/s');
    },
  ],
  ['a .git file that points nowhere', 'git-file', ({ t }) => t.write({ '.git': 'gitdir: /moved/away\n' })],
  [
    'a core.worktree that points nowhere',
    'work-tree',
    ({ t }) => t.git('config', 'core.worktree', '/moved/away'),
  ],
  [
    'an unused git directory',
    'unused',
    ({ p, remote }) =>
      p.git('clone', '--separate-git-dir=.git/modules/old', remote('t').path, '../old') +
      rmSync(p.file('../old'), { recursive: true }),
  ],
];

scenarios('Check health', () => {
  for (const [what, kind, damage, line] of faults) {
    it(`finds and repairs ${what}`, async () => {
      const members = family();
      const { sandbox, p } = members;
      damage(members);
      const problem = (await checkHealth(open(p))).find((found) => found.kind === kind);
      assert.deepEqual([problem?.kind, problem?.line], [kind, line]);
      assertOk(await repair(open(sandbox.at(problem.repository)), problem.kind, problem.subject));
      assert.deepEqual(await checkHealth(open(p)), []);
      p.git('commit', '--allow-empty', '-m', 'Repair');
      p.git('push');
      assertSound(p);
      assertSound(cloneFresh(sandbox));
    });
  }

  it('explains bad pins and conflict markers, which no click can mend', async () => {
    const { p, s } = family();
    const messageFor = async (pin) => (
      p.git('update-index', '--cacheinfo', `160000,${pin},s`),
      (await checkHealth(open(p)))[0].message
    );
    assert.match(await messageFor('1'.repeat(40)), /not in its repository/);
    assert.match(await messageFor(pinOf(s, 's.txt')), /not a commit/);
    p.write({ [`.git/modules/s/objects/22/${'2'.repeat(38)}`]: 'junk' });
    assert.match(await messageFor('2'.repeat(40)), /corrupt/);
    const [problem] = await checkHealth(
      open(p.write({ '.gitmodules': `${entry('s', 's')}<<<<<<< ours\n=======\n>>>>>>> theirs\n` })),
    );
    assert.deepEqual([problem.line, problem.fix], [4, undefined]);
    assert.match(problem.message, /conflict markers/);
    p.write({ [`.git/modules/s/objects/22/${'2'.repeat(38)}`]: undefined });
    assertSoundAfterReset(p);
  });

  it('never deletes an unused git directory that holds work', async () => {
    const { p, t } = family();
    t.git('branch', 'side', t.git('commit-tree', '-m', 'Unshared', 'HEAD^{tree}'));
    p.git('rm', 's');
    assertFails(await repair(open(p), 'unused', 's'), /holds 1 unpublished commit/);
    assert.ok(existsSync(p.file('.git/modules/s/modules/t/HEAD')));
    p.commit();
    assertSound(p);
  });

  it('names a copy of a submodule as such, and no repair touches the original', async () => {
    const { p, s, t } = family();
    cpSync(s.path, p.file('s2'), { recursive: true });
    p.git('add', 's2');
    const problems = await checkHealth(open(p));
    assert.match(
      problems.find(({ kind }) => kind === 'git-file').message,
      /of s2 leads to the git directory of s,/,
    );
    assert.deepEqual(
      problems.map(({ subject, fix }) => [subject, fix]),
      [
        ['s2', undefined],
        ['s2', undefined],
      ],
    );
    for (const kind of ['work-tree', 'git-file'] as const) {
      await repair(open(p), kind, 's2');
      await repair(open(p.at('s2')), kind, 't');
    }
    assert.deepEqual(
      [s, t].map((repo) => repo.git('rev-parse', '--show-toplevel')),
      [s.path, t.path],
    );
    assert.equal(s.write({ 's.txt': 'edit' }).status, ' M s.txt');
  });
});
