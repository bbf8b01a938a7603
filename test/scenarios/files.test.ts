import assert from 'node:assert/strict';
import { commit } from '../../src/operations/commit';
import { discardFiles } from '../../src/operations/files/discard';
import { stageFiles, unstageFiles } from '../../src/operations/files/stage';
import { undo } from '../../src/operations/undo';
import { assertFails, assertOk, resultFor, snapshot } from '../support/checks';
import { family, plainRepo } from '../support/fixtures';
import { open, scenarios } from './setup';

scenarios('Whole files', () => {
  it('a conflicted file with its markers is staged only when forced', async () => {
    const files = (text) => ({ marked: text, short: text, solved: text });
    const repo = plainRepo({ ...files('base\n'), '.gitattributes': 'short conflict-marker-size=3\n' });
    repo.git('switch', '--create', 'side');
    repo.commit(files('theirs\n'));
    repo.git('switch', 'main');
    repo.commit(files('ours\n'));
    repo.succeeds('merge', 'side');
    const { message, fixes } = resultFor(
      assertOk(await stageFiles(open(repo.write({ solved: 'both\n=======\n' })))),
      repo,
    );
    assert.match(message, /Did not stage marked and short, with conflict markers/);
    assert.equal(repo.status, 'UU marked\nUU short\nM  solved');
    assertFails(await commit(open(repo), { message: 'Merge', all: true }), /merge conflicts/);
    assertOk(await stageFiles(open(repo), fixes[0].args.paths, fixes[0].args.force));
    assert.match(repo.staged('marked'), /^<{7} /);
  });

  it("a submodule's path stands for the files in it, and one undo brings all back", async () => {
    const { p, s, t } = family();
    const before = snapshot(p.write({ 'p.txt': 'stays', 's/s.txt': 'edit', 's/t/new': 'mine' }));
    assertOk(await discardFiles(open(p), ['s']));
    assert.equal(p.status, ' M p.txt');
    assertOk(await undo(open(p)));
    assert.deepEqual([snapshot(p), t.read('new')], [before, 'mine']);
    assertOk(await stageFiles(open(p), ['s']));
    assertOk(await unstageFiles(open(p), ['s/t/new']));
    assert.deepEqual([s.staged('s.txt'), t.status], ['edit', '?? new']);
  });

  it('an intent-to-add file leaves the index when it is unstaged or discarded', async () => {
    for (const [act, status] of [
      [unstageFiles, '?? new'],
      [discardFiles, ''],
    ] as const) {
      const repo = plainRepo({ empty: '' }).write({ new: 'mine', gone: 'x' });
      repo.git('add', '--intent-to-add', '.');
      assertOk(await act(open(repo.write({ gone: undefined })), ['new', 'gone']));
      assert.deepEqual([repo.status, repo.git('ls-files')], [status, 'empty']);
      if (act === discardFiles) assertOk(await undo(open(repo)));
      assert.equal(repo.read('new'), 'mine');
    }
  });
});
