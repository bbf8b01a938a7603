import assert from 'node:assert/strict';
import { existsSync, readdirSync, renameSync } from 'node:fs';
import { locateFile, locateRepository, placeInFamily } from '../../src/family/locate';
import { createBranch } from '../../src/operations/branch/create';
import { deleteBranch, renameBranch } from '../../src/operations/branch/rename-delete';
import { switchBranch } from '../../src/operations/branch/switch';
import { commit } from '../../src/operations/commit';
import { stageFiles } from '../../src/operations/files/stage';
import { checkHealth } from '../../src/operations/health';
import { discard } from '../../src/operations/hunks/discard';
import { stage } from '../../src/operations/hunks/stage';
import { pull } from '../../src/operations/pull';
import { addSubmodule } from '../../src/operations/submodule/add';
import { moveSubmodule } from '../../src/operations/submodule/move';
import { assertFails, assertOk, assertSound } from '../support/checks';
import { buildFamily, newSandbox, plainRepo, publishBump, ten } from '../support/fixtures';
import { mountIgnoringCase } from '../support/ignoring-case';
import { needing } from '../support/needs';
import { doMainJob } from './main-job';
import { open, programOf, scenarios } from './setup';

const tracked = (repo) => repo.git('-c', 'core.quotePath=false', 'ls-files').split('\n');

scenarios('Where letter case is ignored', () => {
  const it = needing('ignored case');
  let mount;
  const sandboxThere = () => newSandbox((mount ??= mountIgnoringCase()).folder);
  after(() => mount?.unmount());

  /** The folder is `Src` to git, and `src` on disk. */
  function misspelled() {
    const repo = sandboxThere().init('repo');
    repo.commit({ 'Src/a.txt': ten });
    renameSync(repo.file('Src'), repo.file('src'));
    return repo;
  }

  it('does the main job', () => doMainJob(buildFamily(sandboxThere())));

  for (const spelling of ['repo/src/a.txt', 'REPO/SRC/A.TXT']) {
    it(`stages and discards one hunk of ${spelling}, under git's spelling`, async () => {
      const repo = misspelled().write({ 'src/a.txt': ten.replace('2', 'keep').replace('8', 'drop') });
      const file = await locateFile(programOf(repo.sandbox), repo.sandbox.path(spelling));
      assert.equal(file.repository.workTree, repo.path);
      assertOk(await stage(file, { line: 2 }));
      assertOk(await discard(file, { line: 8 }));
      const kept = ten.replace('2', 'keep');
      assert.deepEqual(
        [tracked(repo), repo.staged('Src/a.txt'), repo.read('src/a.txt')],
        [['Src/a.txt'], kept, kept],
      );
    });
  }

  it('records new files in the folder that git knows, by hunk, by file and by commit', async () => {
    const repo = misspelled().write({ 'src/b': 'b\n', 'src/New/c': '', 'src/d': '' });
    assertOk(await stage(await locateFile(programOf(repo.sandbox), repo.file('src/b')), { line: 1 }));
    assertOk(await stageFiles(open(repo), ['src/New/c']));
    assert.deepEqual(tracked(repo), ['Src/New/c', 'Src/a.txt', 'Src/b']);
    assertOk(await commit(open(repo), { message: 'All', all: true }));
    assert.deepEqual([tracked(repo).at(-1), repo.status], ['Src/d', '']);
  });

  it('switches between Readme.md and README.md', async () => {
    const repo = sandboxThere().init('repo');
    repo.commit({ 'Readme.md': 'old', 'Docs/a': 'old' });
    repo.git('switch', '--create', 'topic');
    repo.git('rm', '-r', 'Readme.md', 'Docs');
    repo.commit({ 'README.md': 'new', 'docs/a': 'new' });
    assertOk(await switchBranch(open(repo), { name: 'main' }));
    assert.deepEqual(
      [readdirSync(repo.path).sort(), repo.read('Readme.md'), repo.status],
      [['.git', 'Docs', 'Readme.md'], 'old', ''],
    );
  });

  it('renames the branch Fix to fix, and takes no other name that would be the same file', async () => {
    const { p, s } = buildFamily(sandboxThere());
    assertOk(await createBranch(open(p), { name: 'Fix' }));
    assertFails(await renameBranch(open(p), 'Fix', 'MAIN'), /main exists already/);
    assertOk(await renameBranch(open(p), 'Fix', 'fix'));
    for (const repo of [p, s])
      assert.deepEqual(
        [repo.branch, repo.git('for-each-ref', '--format=%(refname:short)', 'refs/heads')],
        ['fix', 'fix\nmain'],
      );
  });

  it('moves a submodule from s to S with its edit, and follows that in a switch and a pull', async () => {
    const { p, other } = buildFamily(sandboxThere());
    const folders = (repo) => readdirSync(repo.path).filter((name) => /^s$/i.test(name));
    p.git('branch', 'before');
    assertOk(await moveSubmodule(open(p.write({ 's/t/t.txt': 'edit' })), 's', 'S'));
    assert.deepEqual([folders(p), tracked(p).includes('S')], [['S'], true]);
    p.git('commit', '--message', 'Move');
    p.git('push');
    assertOk(await switchBranch(open(p), { name: 'before' }));
    assert.deepEqual([folders(p), p.read('s/t/t.txt'), p.status], [['s'], 'edit', ' M s']);
    assertOk(await pull(open(other)));
    assert.deepEqual(folders(other), ['S']);
    assertSound(other);
  });

  it("takes no path or branch folder that is another's but for its case", async () => {
    const { p } = buildFamily(sandboxThere());
    assertFails(await addSubmodule(open(p), { url: '../t.git', path: 'S' }), /s is a submodule already/);
    p.git('branch', 'Feature/a');
    assertFails(await createBranch(open(p), { name: 'feature/b' }), /Feature\/a exists already/);
    p.git('switch', '--create', 'feature/b');
    assertFails(await deleteBranch(open(p), { name: 'Feature/b', force: true }), /is checked out/);
  });

  it('knows a submodule whose folder is spelled otherwise on disk', async () => {
    const { p, other } = buildFamily(sandboxThere());
    renameSync(p.file('s'), p.file('S'));
    const bump = publishBump(other);
    const t = await locateRepository(programOf(p.sandbox), p.file('S/T'));
    assert.deepEqual([t.workTree, (await placeInFamily(t)).submodule.path], [p.file('s/t'), 't']);
    assertOk(await pull(open(p)));
    assert.deepEqual([p.at('s/t').head, await checkHealth(open(p))], [bump.t, []]);
  });
});

scenarios('Where spellings are different files', () => {
  for (const [what, one, other] of [
    ['letter case', 'Src/a', 'src/a'],
    ['Unicode form', '\u00e9/a', 'e\u0301/a'],
  ]) {
    it(`keeps two that differ in ${what} apart, if the file system does`, async () => {
      const repo = plainRepo({ [one]: 'tracked\n' });
      const isOneFile = existsSync(repo.file(other));
      const { path } = await locateFile(
        programOf(repo.sandbox),
        repo.write({ [other]: 'new\n' }).file(other),
      );
      assert.equal(path, isOneFile ? one : other);
    });
  }
});
