// An Abort and its Undo keep every byte, whatever git would make of it.
import assert from 'node:assert/strict';
import { abort, merge, proceed, rebase } from '../../../src/operations/integrate';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk, snapshot } from '../../support/checks';
import { plainRepo, ten } from '../../support/fixtures';
import { tenWith } from '../../support/topics';
import { open, scenarios } from '../setup';
import { clashingInP, mergeMain } from './support';

/** `main` and `side` have both changed `path`. */
function clashing(base = {}, path = 'a') {
  const repo = plainRepo({ [path]: '1\n', other: ten, ...base });
  repo.git('switch', '--create', 'side');
  repo.commit({ [path]: '2\n' });
  repo.git('switch', 'main');
  repo.commit({ [path]: '3\n' });
  return repo;
}

const stop = async (repo) => assertFails(await merge(open(repo), { revision: 'side' }), /conflict/);

async function abortAndUndo(repo, between = () => undefined) {
  const head = repo.head;
  assertOk(await abort(open(repo)));
  assert.deepEqual([repo.head, repo.status], [head, '']);
  between();
  assertOk(await undo(open(repo)));
}

scenarios('Abort and its Undo keep', () => {
  it('lines that a filter strips, and work where a filter refuses conflict markers', async () => {
    const repo = clashing({ '.gitattributes': 'a filter=strict\n' });
    repo.git('config', 'filter.strict.clean', `awk '/^<<<</{exit 1} !/SECRET/'`);
    repo.git('config', 'filter.strict.smudge', 'cat');
    repo.git('config', 'filter.strict.required', 'true');
    await stop(repo);
    const text = `${repo.read('a')}SECRET\r\n`;
    await abortAndUndo(repo.write({ a: text }));
    assert.deepEqual([repo.read('a'), repo.status], [text, 'UU a']);
  });

  it('a resolution outside the sparse checkout', async () => {
    const repo = clashing({ 'in/b': '' }, 'out/a');
    repo.git('sparse-checkout', 'set', '--cone', 'in');
    await stop(repo);
    await abortAndUndo(repo.write({ 'out/a': 'resolved' }));
    assert.deepEqual([repo.read('out/a'), repo.status], ['resolved', 'UU out/a']);
  });

  it('the stop, past notes that git has left since', async () => {
    const repo = clashing();
    await stop(repo);
    await abortAndUndo(repo.write({ a: 'resolved' }), () => {
      repo.write({ other: 'edit' }).git('stash');
      repo.git('stash', 'pop');
    });
    assert.deepEqual([repo.read('a'), repo.status], ['resolved', 'UU a\n M other']);
  });

  it('the autostash, past a git gc', async () => {
    const repo = clashing().write({ other: 'precious' });
    assertFails(await rebase(open(repo), { onto: 'side' }), /conflict/);
    assertOk(await abort(open(repo)));
    assertOk(await undo(open(repo)));
    repo.git('gc', '--prune=now');
    repo.write({ a: 'both' }).git('add', 'a');
    assertOk(await proceed(open(repo)));
    assert.equal(repo.read('other'), 'precious');
  });

  it('an earlier edit that was renamed during the stop', async () => {
    const repo = clashing().write({ other: tenWith({ 2: 'precious' }) });
    await stop(repo);
    repo.git('mv', 'other', 'renamed');
    assertOk(await abort(open(repo)));
    assert.deepEqual(
      [repo.read('renamed'), repo.status],
      [tenWith({ 2: 'precious' }), ' D other\n?? renamed'],
    );
  });

  it('earlier work that was committed in a submodule during the stop', async () => {
    const { p, s } = clashingInP();
    const before = snapshot(s.write({ notes: 'from before' }) && p);
    assertFails(await mergeMain(p), /conflict/);
    const during = s.commit();
    assertOk(await abort(open(p)));
    assert.deepEqual([snapshot(p), s.read('notes')], [before, 'from before']);
    assertOk(await undo(open(p)));
    assert.equal(s.head, during);
  });
});
