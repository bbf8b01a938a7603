import assert from 'node:assert/strict';
import type { Repo } from '../../scripts/sandbox';
import { stash } from '../../src/operations/stash';
import { dropStashGroup, popStash } from '../../src/operations/stash/pop';
import { undo } from '../../src/operations/undo';
import { assertFails, assertOk, snapshot } from '../support/checks';
import { family, ten } from '../support/fixtures';
import { open, scenarios } from './setup';

const stashesOf = (...repos: Repo[]) => repos.map((repo) => repo.git('stash', 'list', '--format=%s'));

scenarios('Family stash', () => {
  it('tracks its parts by id, and leaves other stashes alone', async () => {
    const { p, s, t } = family();
    p.write({ 'p.txt': 'old' }).git('stash', '-m', 'old');
    assertOk(await stash(open(p.write({ 's/t/t.txt': 'work' })), { message: 'mine' }));
    assert.deepEqual([p.status, stashesOf(p, s, t)], ['', ['On main: old', '', 'On (no branch): mine']]);
    t.write({ 't.txt': 'newer' }).git('stash', '-m', 'newer');
    assertOk(await popStash(open(p), {}));
    assert.deepEqual(
      [t.read('t.txt'), p.read('p.txt'), stashesOf(p, t)],
      ['work', ten, ['On main: old', 'On (no branch): newer']],
    );
    assertFails(await popStash(open(p), {}), /no family stash/);
  });

  it('keeps staged and unstaged apart, pins too, whatever submodule.recurse says', async () => {
    const { p, s, t } = family();
    p.git('config', '--global', 'submodule.recurse', 'true');
    s.commit({ own: '' });
    p.git('add', 's');
    for (const repo of [p, s, t]) repo.write({ staged: 'a' }).git('add', 'staged');
    const before = snapshot(p.write({ staged: 'b', 's/s.txt': 'edit', 's/t/untracked': '' }));
    assertOk(await stash(open(p), { untracked: true }));
    assert.equal(s.status, '');
    assertOk(await popStash(open(p), {}));
    assert.deepEqual(snapshot(p), before);
  });

  it('pops a group by its name, and nothing while an edit is in the way', async () => {
    const { p, t } = family();
    for (const message of ['first', 'second'])
      assertOk(await stash(open(p.write({ 'p.txt': message, 's/t/t.txt': message })), { message }));
    assertFails(
      await popStash(open(p.write({ 's/t/t.txt': 'edit' })), { message: 'first' }),
      /t.txt are in the way/,
    );
    assert.equal(p.read('p.txt'), ten);
    t.git('restore', '.');
    assertOk(await popStash(open(p), { message: 'first' }));
    assert.deepEqual([p.read('p.txt'), t.read('t.txt')], ['first', 'first']);
  });

  it('keeps every entry after a conflict, and journals them when dropped', async () => {
    const { p, t } = family();
    assertOk(await stash(open(p.write({ 'p.txt': 'mine', 's/t/t.txt': 'mine' })), {}));
    t.commit({ 't.txt': 'committed' });
    const entries = stashesOf(p, t);
    assertFails(await popStash(open(p), {}), /conflicts in t.txt/);
    assert.deepEqual([stashesOf(p, t), p.read('p.txt')], [entries, 'mine']);
    assertOk(await dropStashGroup(open(p), {}));
    assert.deepEqual(stashesOf(p, t), ['', '']);
    assertOk(await undo(open(p)));
    assert.deepEqual(stashesOf(p, t), entries);
  });

  it('puts everything back when one repository fails', async () => {
    const { p } = family();
    const before = snapshot(p.write({ 'p.txt': 'mine', 's/t/t.txt': 'mine', '.git/refs/stash.lock': '' }));
    assertFails(await stash(open(p), {}), /lock|save/);
    assert.deepEqual(snapshot(p), before);
  });

  it('opens format 1 as written by 0.1.0', async () => {
    const { p, t } = family();
    t.write({ 't.txt': 'mine' }).git('stash');
    p.write({
      '.git/superproject/stashes/1-a.json': JSON.stringify({
        version: 1,
        id: '1-a',
        time: 1,
        message: 'm',
        parts: [{ path: 's/t', stash: t.git('rev-parse', 'stash') }],
      }),
    });
    assertOk(await popStash(open(p), {}));
    assert.equal(t.read('t.txt'), 'mine');
  });
});
