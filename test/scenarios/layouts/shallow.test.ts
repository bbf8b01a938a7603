import assert from 'node:assert/strict';
import { applyCommit, merge } from '../../../src/operations/integrate';
import { pull } from '../../../src/operations/pull';
import { assertOk, assertSound, said } from '../../support/checks';
import { family, pinOf, shallowClone } from '../../support/fixtures';
import { open, scenarios } from '../setup';

/** P's `main` and `topic` each pin a later commit of S's one line, `topic` the latest. S is cloned with depth 1. */
function withTwoPins() {
  const { sandbox, other } = family();
  const library = other.at('s');
  for (let at = 0; at < 160; at++)
    library.git('commit', '--quiet', '--allow-empty', '--message', `Old ${at}`);
  library.push();
  const base = other.push();
  library.push({ one: '' });
  other.push({ ours: '' });
  const latest = (library.push({ two: '' }), library.push({ three: '' }));
  other.git('checkout', '--quiet', '-b', 'topic', base);
  other.commit({ theirs: '' });
  other.git('push', '--quiet', 'origin', 'topic');
  return { sandbox, other, latest };
}

scenarios('In a shallow clone', () => {
  for (const [verb, run] of Object.entries({
    merge: (top) => merge(top, { revision: 'origin/topic' }),
    'cherry-pick': (top) => applyCommit(top, 'cherry-pick', { revision: 'origin/topic' }),
  }))
    it(`a ${verb} takes the later of two pins, and leaves old history on the server`, async () => {
      const { sandbox, latest } = withTwoPins();
      const p = shallowClone(sandbox);
      p.git('fetch', '--quiet', '--deepen=1', '--no-recurse-submodules');
      assertOk(await run(open(p)));
      assertSound(p);
      assert.deepEqual(
        [pinOf(p, 's', 'HEAD'), p.at('s').git('rev-parse', '--is-shallow-repository')],
        [latest, 'true'],
      );
    });

  it('a merge deepens the parent until the branches meet', async () => {
    const { sandbox, latest } = withTwoPins();
    const p = shallowClone(sandbox);
    assertOk(await merge(open(p), { revision: 'origin/topic' }));
    assert.deepEqual([pinOf(p, 's', 'HEAD'), p.read('theirs'), p.read('ours')], [latest, '', '']);
  });

  it("a pull does not take the server's commits for the user's own", async () => {
    const { sandbox, other, latest } = withTwoPins();
    const p = shallowClone(sandbox);
    other.git('checkout', '--quiet', 'main');
    other.push();
    const report = assertOk(await pull(open(p)));
    assert.doesNotMatch(said(report), /no branch/);
    assert.equal(p.at('s').head, latest);
  });
});
