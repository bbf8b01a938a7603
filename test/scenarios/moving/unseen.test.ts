// Work that git itself overlooks or drops on the way.
import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { resolvePin } from '../../../src/operations/pins/resolve';
import { pull } from '../../../src/operations/pull';
import { stash } from '../../../src/operations/stash';
import { popStash } from '../../../src/operations/stash/pop';
import { undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { assertFails, assertOk, assertSound, snapshot } from '../../support/checks';
import { family, pinOf, plainRepo } from '../../support/fixtures';
import { open, scenarios } from '../setup';

scenarios('Work that git overlooks', () => {
  for (const flag of ['assume-unchanged', 'skip-worktree']) {
    it(`an edit behind ${flag} stops a pull before it merges, at any depth`, async () => {
      const { p, s, other } = family();
      other.at('s').push({ 's.txt': 'theirs' });
      other.push({ 'p.txt': 'theirs' });
      const start = p.commit({ own: '' });
      p.git('update-index', `--${flag}`, 'p.txt');
      s.git('update-index', `--${flag}`, 's.txt');
      const report = await pull(open(p.write({ 'p.txt': 'mine', 's/s.txt': 'mine' })));
      for (const file of ['p.txt', 's.txt'])
        assertFails(report, new RegExp(`${file} .* git update-index --no-${flag}`));
      assert.deepEqual([p.head, p.read('p.txt'), s.read('s.txt')], [start, 'mine', 'mine']);
    });

    it(`an edit behind ${flag} outlasts a stash`, async () => {
      const repo = plainRepo({ hidden: 'old', shown: 'old' });
      repo.git('update-index', `--${flag}`, 'hidden');
      assertOk(await stash(open(repo.write({ hidden: 'mine', shown: 'mine' })), {}));
      assert.deepEqual([repo.read('hidden'), repo.read('shown')], ['mine', 'old']);
    });
  }

  for (const verb of ['merge', 'rebase']) {
    it(`what is staged, pins too, outlasts the autostash of a ${verb}`, async () => {
      const { p, s, other } = family();
      other.push({ news: '' });
      p.commit({ own: '' });
      p.git('config', 'pull.rebase', String(verb === 'rebase'));
      p.git('config', `${verb}.autoStash`, 'true');
      s.git('switch', '--create', 'feature');
      const own = s.commit({ own: '' });
      p.write({ 'p.txt': 'staged' }).git('add', '.');
      assertOk(await pull(open(p.write({ 'p.txt': 'edit' }))));
      assert.deepEqual(
        [p.staged('p.txt'), p.read('p.txt'), pinOf(p, 's'), s.branch, s.head],
        ['staged', 'edit', own, 'feature', own],
      );
    });
  }

  it('the autostash of a rebase that stops is journaled', async () => {
    const { p, other } = family();
    other.push({ 'p.txt': 'theirs' });
    p.commit({ 'p.txt': 'ours', own: '' });
    for (const key of ['pull.rebase', 'rebase.autoStash']) p.git('config', key, 'true');
    assertFails(await pull(open(p.write({ own: 'edit' }))), /wait in an autostash/);
    assertOk(await undo(open(p)));
    assert.equal(p.git('show', 'stash:own'), 'edit');
  });

  it('a pop is refused where a submodule has taken the place of its files', async () => {
    const { p } = family();
    assertOk(await stash(open(p.write({ 'lib/own': 'mine' })), { untracked: true }));
    p.git('submodule', 'add', '../t.git', 'lib');
    p.commit();
    const before = snapshot(p);
    assertFails(await popStash(open(p), {}), /lib\/own, whose place a submodule has taken/);
    assert.deepEqual(snapshot(p), before);
  });

  it('a pull follows a new name of S while T becomes a file', async () => {
    const { p, other } = family();
    other.at('s').git('rm', 't');
    other.at('s').push({ t: 'plain' });
    other.git('config', '--file', '.gitmodules', '--rename-section', 'submodule.s', 'submodule.renamed');
    other.push();
    assertOk(await pull(open(p)));
    assert.deepEqual([p.read('s/t'), readdirSync(p.file('.git/modules'))], ['plain', ['renamed']]);
    assertSound(p);
  });

  it('a submodule with a pin conflict can be initialised, to merge inside it', async () => {
    const { p, s, other } = family();
    other.at('s').push({ theirs: '' });
    other.push();
    s.commit({ ours: '' });
    p.commit();
    assert.ok(!p.succeeds('pull', '--no-rebase'));
    rmSync(s.path, { recursive: true });
    const { fixes } = assertFails(await resolvePin(open(p), 's', 'merge'), /not initialised/);
    assertOk(await update(open(p), fixes[0].args));
    assertOk(await resolvePin(open(p), 's', 'merge'));
    assert.deepEqual([s.read('ours'), s.read('theirs'), pinOf(p, 's', ':0')], ['', '', s.head]);
  });
});
