// Pins that are committed and pushed after the family has changed.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { commit } from '../../../src/operations/commit';
import { resolvePin } from '../../../src/operations/pins/resolve';
import { pull } from '../../../src/operations/pull';
import { push } from '../../../src/operations/push';
import { moveSubmodule } from '../../../src/operations/submodule/move';
import { removeSubmodule } from '../../../src/operations/submodule/remove';
import { undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { assertFails, assertOk, cloneFresh } from '../../support/checks';
import { family, onMain, pinOf, ten } from '../../support/fixtures';
import { open, scenarios } from '../setup';

scenarios('Pins after a move', () => {
  for (const [how, bump] of Object.entries({
    'Update to Remote': async (p) => assertOk(await update(open(p), { remote: true })),
    'plain git': (p) => p.git('submodule', 'update', '--remote'),
  })) {
    it(`a shallow submodule that ${how} has moved on is deepened and committed`, async () => {
      const { sandbox, other } = family();
      other.git('config', '--file', '.gitmodules', 'submodule.s.shallow', 'true');
      other.push();
      for (const name of ['a', 'b']) other.at('s').push({ [name]: '' });
      sandbox
        .at('.')
        .git('clone', '--recurse-submodules', `file://${sandbox.path('remotes/p.git')}`, 'shallow');
      const p = sandbox.at('shallow');
      await bump(p);
      assertOk(await commit(open(p), { message: 'Bump', all: true }));
      assert.equal(pinOf(p, 's', 'HEAD'), other.at('s').head);
    });
  }

  /** We have bumped S, and they have removed it. */
  async function bumpedAndRemoved() {
    const members = family();
    const { p, s, other } = members;
    s.push({ ours: '' });
    p.commit();
    other.git('rm', 's');
    other.push();
    assertFails(await pull(open(p)), /conflict in s/);
    return members;
  }

  it('keeping a submodule that they removed keeps its entry', async () => {
    const { sandbox, p } = await bumpedAndRemoved();
    assertOk(await resolvePin(open(p), 's', 'ours'));
    assertOk(await commit(open(p), { message: 'Merge' }));
    assertOk(await push(open(p), {}));
    assert.equal(cloneFresh(sandbox).read('s/t/t.txt'), ten);
  });

  it('agreeing to its removal clears it away', async () => {
    const { p } = await bumpedAndRemoved();
    assertOk(await resolvePin(open(p), 's', 'theirs'));
    assert.deepEqual([existsSync(p.file('s')), p.status], [false, 'M  .gitmodules\nD  s']);
  });

  it('a push is blocked by a new pin without an entry', async () => {
    const { p, remote, other } = await bumpedAndRemoved();
    p.commit();
    assertFails(await push(open(p), {}), /without an entry in .gitmodules/);
    assert.equal(remote('p').head, other.head);
  });

  it("a rejected push names a moved submodule by today's path", async () => {
    const { p, s, other } = family();
    onMain(s);
    s.commit({ own: '' });
    p.commit();
    assertOk(await moveSubmodule(open(p), 's', 'libs/s'));
    p.commit();
    other.at('s').push({ theirs: '' });
    const { repository, fixes } = assertFails(
      await push(open(p), { submodules: 'on-demand' }),
      /commits on main that you lack/,
    );
    assert.deepEqual([repository, fixes[0].args.repository], [p.file('libs/s'), p.file('libs/s')]);
  });

  it('undoing a removal gives .gitmodules its bytes back, staged and unstaged', async () => {
    const { p } = family();
    p.git('submodule', 'add', '../t.git', 'z');
    p.commit();
    const bytes = p.read('.gitmodules');
    for (const comment of ['', '# not staged\n']) {
      assertOk(await removeSubmodule(open(p.write({ '.gitmodules': comment + bytes })), { path: 's' }));
      assertOk(await undo(open(p)));
      assert.deepEqual([p.read('.gitmodules'), p.status], [comment + bytes, comment && ' M .gitmodules']);
    }
  });
});
