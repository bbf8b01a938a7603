import assert from 'node:assert/strict';
import { suggestMessage } from '../../../src/operations/commit/message';
import { previewCommit } from '../../../src/operations/commit/preview';
import { bump, bumpToNewest } from '../../../src/operations/releases/bump';
import { outdated } from '../../../src/operations/releases/outdated';
import { assertFails, assertOk, assertSound, snapshot } from '../../support/checks';
import { family, isHeldByRef, pinOf } from '../../support/fixtures';
import { open, scenarios } from '../setup';

/** S is pinned at v1.2.0. Its remote has v1.10.0, which moves T, a pre-release, and one more commit. */
function withReleases() {
  const members = family();
  const theirs = members.other.at('s');
  theirs.git('tag', 'v1.2.0');
  theirs.at('t').push({ news: '' });
  for (const name of ['v1.9.0', 'v1.10.0', 'v2.0.0-rc.1']) {
    theirs.push({ 's.txt': name });
    theirs.git('tag', '--annotate', '--message', name, name);
  }
  theirs.push({ later: '' });
  theirs.git('push', '--quiet', '--tags');
  return members;
}

const rowsOf = ({ pins }) => pins.map(({ tag, newestTag, behind }) => [tag, newestTag, behind]);

scenarios('Outdated submodules', () => {
  it('tell the pinned release, the newest, and how far their branches have gone on', async () => {
    const { p, s, t } = withReleases();
    const before = snapshot(p).map(({ refs }) => refs);
    assert.deepEqual(
      rowsOf(await outdated(open(p), { fetch: false })),
      Array(2).fill([undefined, undefined, 0]),
    );
    const report = assertOk(await outdated(open(p), {}));
    assert.deepEqual(rowsOf(report), [
      ['v1.2.0', 'v1.10.0', 4],
      [undefined, undefined, 1],
    ]);
    assert.deepEqual(
      [report.pins.map(({ repository }) => repository), snapshot(p).map(({ refs }) => refs)],
      [[s.path, t.path], before],
    );
    s.git('checkout', '--quiet', 'origin/main');
    p.git('add', 's');
    assert.deepEqual(rowsOf(await outdated(open(p), { fetch: false }))[0], ['v1.10.0', 'v1.10.0', 0]);
  });

  it('follow the configured branch in a single-branch clone, and go on past a remote that fails', async () => {
    const { p, s, t, remote } = withReleases();
    remote('s').git('branch', 'stable', 'v1.9.0');
    s.git('config', 'remote.origin.fetch', '+refs/heads/main:refs/remotes/origin/main');
    p.git('config', 'submodule.s.branch', 'stable');
    t.git('remote', 'set-url', 'origin', '/nowhere');
    const report = await outdated(open(p), {});
    assertFails(report, /nowhere/);
    assert.deepEqual(rowsOf(report), [
      ['v1.2.0', 'v1.9.0', 1],
      [undefined, undefined, 0],
    ]);
  });
});

scenarios('Bump', () => {
  it('checks a release out with its submodules, stages the pin and suggests the message', async () => {
    const { p, s, t } = withReleases();
    assertFails(await bump(open(p), { path: 's', revision: 'v1.11.0' }), /'v1.11.0', nor has its remote/);
    assertOk(await bump(open(p), { path: 's', revision: 'v1.10.0' }));
    assert.deepEqual(
      [p.status, pinOf(p, 's'), t.read('news')],
      ['M  s', s.git('rev-parse', 'v1.10.0^{}'), ''],
    );
    assert.match(
      await suggestMessage(await previewCommit(open(p), false)),
      /^Update s from v1.2.0 to v1.10.0\n/,
    );
    p.commit();
    assertSound(p);
  });

  it('changes nothing if an edit is in the way, and keeps commits that it leaves', async () => {
    const { p, s } = withReleases();
    await outdated(open(p), {});
    const before = snapshot(p.write({ 's/s.txt': 'mine' }));
    assertFails(await bump(open(p), { path: 's', revision: 'v1.9.0' }), /s\.txt/);
    assert.deepEqual(snapshot(p), before);
    const own = s.commit();
    assertOk(await bump(open(p), { path: 's', revision: 'origin/main' }));
    assert.ok(isHeldByRef(s, own));
  });

  it('takes several to their newest release, or to the tip of their branch', async () => {
    const { p, s, t, other } = withReleases();
    const tip = other.at('s/t').push({ more: '' });
    await outdated(open(p), {});
    assertOk(await bumpToNewest(open(p), ['s/t', 's']));
    assert.deepEqual(
      [s.git('describe'), pinOf(p, 's'), pinOf(s, 't'), t.head],
      ['v1.10.0', s.head, tip, tip],
    );
  });

  it('leaves a pin with commits that the newest release lacks, and tags that moved or are local', async () => {
    const { p, s, remote } = withReleases();
    const own = s.commit({ patch: '' });
    p.commit();
    for (const name of ['mine', 'nightly']) s.git('tag', name);
    for (const key of ['fetch.prune', 'fetch.pruneTags']) s.git('config', key, 'true');
    remote('s').git('tag', 'nightly', 'main');
    assertOk(await outdated(open(p), {}));
    assert.match(assertOk(await bumpToNewest(open(p), ['s'])).results[0].message, /v1.10.0 lacks commits/);
    assert.deepEqual([s.head, s.git('tag', '--points-at', own)], [own, 'mine\nnightly']);
  });
});
