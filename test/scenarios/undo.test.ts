import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { deleteBranch } from '../../src/operations/branch/rename-delete';
import { discardFiles } from '../../src/operations/files/discard';
import { stageFiles, unstageFiles } from '../../src/operations/files/stage';
import { discard } from '../../src/operations/hunks/discard';
import { listActions, undo } from '../../src/operations/undo';
import { Git } from '../../src/process/git';
import { listRecordHolders } from '../../src/recovery/holders';
import { expire, listRecords } from '../../src/recovery/journal';
import { assertFails, assertOk } from '../support/checks';
import { family, hasObject, latin1, plainRepo, ten } from '../support/fixtures';
import { fileIn, open, scenarios } from './setup';

async function discarded() {
  const repo = plainRepo({ f: ten }).write({ f: latin1(ten.replace('2', '\xd8 mine')) });
  assertOk(await discard(fileIn(repo), { line: 2 }));
  return repo;
}

scenarios('The undo journal', () => {
  it('survives a new process and git gc, and keeps file bytes out of the object store', async () => {
    const repo = plainRepo({ f: ten }).write({ f: latin1(ten.replace('2', '\xd8 mine')) });
    const blob = repo.git('hash-object', 'f');
    assertOk(await discard(fileIn(repo), { line: 2 }));
    assert.ok(!hasObject(repo, blob));
    repo.git('gc', '--prune=now');
    assertOk(await undo({ ...open(repo), git: new Git({ path: 'git', env: repo.sandbox.env, log() {} }) }));
    assert.equal(repo.git('hash-object', 'f'), blob);
    assertFails(await undo(open(repo)), /nothing to undo/);
  });

  it('re-applies just the hunk if the file has changed elsewhere', async () => {
    const repo = await discarded();
    assertOk(await undo(open(repo.write({ f: `top\n\n${ten.replace('9', 'later')}` }))));
    assert.equal(repo.read('f'), `top\n\n${ten.replace('2', '\xd8 mine').replace('9', 'later')}`);
  });

  it('refuses without damage if the same lines have changed, and keeps the entry', async () => {
    const repo = await discarded();
    assertFails(await undo(open(repo.write({ f: ten.replace('2', 'other') }))), /changed at the same lines/);
    assert.deepEqual(
      [repo.read('f'), (await listActions(await listRecordHolders(open(repo)))).length],
      [ten.replace('2', 'other'), 1],
    );
  });

  it('undoes a chosen entry, or the latest of the whole family', async () => {
    const { p, s, t } = family();
    for (const repo of [p, s, t]) assertOk(await discardFiles(open(repo.write({ new: repo.path })), ['new']));
    assertOk(await undo(open(p)));
    assertOk(await undo(open(p), (await listActions(await listRecordHolders(open(p)))).at(-1).id));
    assert.deepEqual(
      [p, s, t].map((repo) => existsSync(repo.file('new'))),
      [true, false, true],
    );
  });

  it('keeps a version that only the index had', async () => {
    const repo = plainRepo({ f: 'a\n' });
    for (const replace of [stageFiles, unstageFiles]) {
      repo.write({ f: 'only staged\n' }).git('add', 'f');
      assertOk(await replace(open(repo.write({ f: 'c\n' })), ['f']));
      repo.git('gc', '--prune=now');
      assertOk(await undo(open(repo)));
      assert.deepEqual([repo.staged('f'), repo.read('f')], ['only staged\n', 'c\n']);
    }
  });

  it('lets entries expire with their refs, but not with a limit of 0', async () => {
    const repo = await discarded();
    repo.git('branch', 'gone');
    assertOk(await deleteBranch(open(repo), { name: 'gone' }));
    const after = async (limit, days) => {
      await expire(await listRecords([open(repo)]), limit, Date.now() + days * 86_400_000);
      return [
        (await listActions(await listRecordHolders(open(repo)))).length,
        repo.git('for-each-ref', 'refs/superproject/') !== '',
      ];
    };
    assert.deepEqual(
      [await after(30, 29), await after(0, 9999), await after(30, 31)],
      [
        [2, true],
        [2, true],
        [0, false],
      ],
    );
  });

  it('opens format 1 as written by 0.1.0, and leaves a later format alone', async () => {
    const repo = plainRepo({ f: 'after\n' });
    const items = [
      {
        kind: 'file',
        path: 'f',
        before: { file: '0.before', mode: 33188 },
        after: { file: '0.after', mode: 33188 },
      },
    ];
    const entry = (id, version) => ({
      [`${id}/entry.json`]: JSON.stringify({ version, id, time: Date.now(), title: 'Discard', items }),
      [`${id}/0.before`]: 'before\n',
      [`${id}/0.after`]: 'after\n',
    });
    const journal = repo.at('.git/superproject/journal').write({ ...entry('1-a', 1), ...entry('2-b', 99) });
    assertOk(await undo(open(repo)));
    assert.deepEqual(
      [repo.read('f'), readdirSync(journal.path).filter(({ length }) => length === 3)],
      ['before\n', ['2-b']],
    );
  });
});
