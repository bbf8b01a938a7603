// What counts as the newest release, when the server's tags and branches are not what the clone remembers.
import assert from 'node:assert/strict';
import { listUnreferenced } from '../../../src/git/history';
import { bump, bumpToNewest } from '../../../src/operations/releases/bump';
import { outdated } from '../../../src/operations/releases/outdated';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk, fixTitles, said, snapshot } from '../../support/checks';
import { family, pinOf, shallowClone } from '../../support/fixtures';
import { entriesOf } from '../actions/support';
import { open, scenarios } from '../setup';

function release(library, ...names: string[]) {
  for (const name of names) {
    library.push({ version: name });
    library.git('push', '--quiet', 'origin', `HEAD:refs/tags/${name}`);
  }
  return library.head;
}

/** S is pinned at the last of these releases. */
function pinnedAt(...names: string[]) {
  const members = family();
  const library = members.other.at('s');
  release(library, ...names);
  members.other.push();
  members.p.git('pull', '--quiet', '--recurse-submodules');
  return { ...members, library };
}

scenarios('Bump to Newest', () => {
  it("stays in the pin's series, and fetches the release first", async () => {
    const { p, library } = pinnedAt('1.5.4', 'kit-1.4.300.0');
    assert.match(said(assertOk(await bumpToNewest(open(p), ['s']))), /nothing newer/);
    const newest = release(library, 'kit-1.4.310.0');
    assertOk(await bumpToNewest(open(p), ['s']));
    assert.equal(pinOf(p, 's'), newest);
  });

  it('stays on the branch that the submodule follows', async () => {
    const { p, library, remote } = pinnedAt('v1.0');
    const longterm = release(library, 'v1.1');
    remote('s').git('branch', 'longterm', longterm);
    release(library, 'v2.0');
    p.git('config', 'submodule.s.branch', 'longterm');
    assertOk(await bumpToNewest(open(p), ['s']));
    assert.equal(pinOf(p, 's'), longterm);
  });

  it('asks about a tag that upstream has moved', async () => {
    const { p, s, library, remote } = pinnedAt('v1.0');
    release(library, 'v1.1');
    s.git('fetch', '--quiet', '--tags');
    const mended = library.push({ mended: '' });
    remote('s').git('tag', '--force', 'v1.1', mended);
    const before = p.status;
    const failure = assertFails(await bumpToNewest(open(p), ['s']), /Upstream has moved the tag v1.1/);
    assert.deepEqual([fixTitles(failure), p.status], [["Take Upstream's", 'Take Mine'], before]);
    assertOk(await bump(open(p), failure.fixes[0].args));
    assert.equal(pinOf(p, 's'), mended);
  });

  it('says that upstream has moved the pinned tag, until that is taken', async () => {
    const { p, library, remote } = pinnedAt('v1.0');
    library.git('commit', '--quiet', '--amend', '--message', 'Mended');
    library.git('push', '--quiet', '--force', 'origin', 'HEAD:main');
    remote('s').git('tag', '--force', 'v1.0', library.head);
    const [result] = (await bumpToNewest(open(p), ['s'])).results;
    assert.match(result.message, /moved the tag v1.0/);
    assertOk(await bump(open(p), result.fixes[0].args));
    assert.equal(pinOf(p, 's'), library.head);
    assert.match(said(assertOk(await bumpToNewest(open(p), ['s']))), /nothing newer/);
  });

  it('does not ask about a moved tag that the user has fetched since the last look', async () => {
    const { p, s, library, remote } = pinnedAt('v1.0');
    assertOk(await outdated(open(p), {}));
    const mended = library.push({ mended: '' });
    remote('s').git('tag', '--force', 'v1.0', mended);
    s.git('fetch', '--quiet', '--tags', '--force');
    assertOk(await bump(open(p), { path: 's', revision: 'v1.0' }));
    assert.equal(pinOf(p, 's'), mended);
  });

  it('follows a default branch that was renamed', async () => {
    const { p, other, remote } = family();
    const tip = other.at('s').push({ news: '' });
    remote('s').git('branch', '--move', 'main', 'trunk');
    assertOk(await bumpToNewest(open(p), ['s']));
    assert.equal(pinOf(p, 's'), tip);
  });

  it('leaves the history behind a shallow pin on the server', async () => {
    const { sandbox, library } = pinnedAt('v0.8', 'v0.9', 'v1.0');
    const p = shallowClone(sandbox, '--single-branch');
    const newest = release(library, 'v1.1');
    const { pins } = assertOk(await outdated(open(p), {}));
    assert.deepEqual([pins[0].tag, pins[0].newestTag, pins[0].hasNewerRelease], ['v1.0', 'v1.1', true]);
    assertOk(await bumpToNewest(open(p), ['s']));
    assert.deepEqual([pinOf(p, 's'), p.at('s').git('rev-list', '--all', '--count')], [newest, '2']);
  });
});

scenarios('A shallow submodule that is pinned below the tip of its branch', () => {
  /** Git fetches the tip and the pin each by itself, with nothing between them. */
  function cutOff(...releases: string[]) {
    const { sandbox, other } = family();
    const library = other.at('s');
    library.push({ pinned: '' });
    other.push();
    library.push({ between: '' });
    const [newest, tip] = [release(library, ...releases), library.push({ later: '' })];
    return { p: shallowClone(sandbox), newest, tip };
  }

  it('is seen to be behind, and goes to the release in between', async () => {
    const { p, newest } = cutOff('v1.1');
    const [pin] = assertOk(await outdated(open(p), {})).pins;
    assert.deepEqual([pin.hasNewerRelease, pin.behind], [true, 3]);
    assertOk(await bumpToNewest(open(p), ['s']));
    assert.equal(pinOf(p, 's'), newest);
  });

  it('goes to the tip if it has no releases', async () => {
    const { p, tip } = cutOff();
    assertOk(await bumpToNewest(open(p), ['s']));
    assert.equal(pinOf(p, 's'), tip);
  });

  it("does not take its pin for the user's own commit", async () => {
    const { p } = cutOff();
    const report = assertOk(await bump(open(p), { path: 's', revision: 'origin/main' }));
    assert.doesNotMatch(said(report), /lacks your/);
  });

  it('names a patch from git am that is left behind', async () => {
    const { p } = cutOff();
    const s = p.at('s');
    s.commit({ patched: '' });
    const patch = s.git('format-patch', '-1', '--output-directory', p.sandbox.path('patches'));
    s.git('reset', '--quiet', '--hard', 'HEAD~');
    s.git('-c', 'user.name=Else', 'am', '--quiet', patch);
    assert.deepEqual(await listUnreferenced(open(s), s.head), [s.head]);
  });

  it('is not said to have nothing newer where the cut hides that', async () => {
    const { sandbox, other, library } = pinnedAt('v1.0');
    library.push({ later: '' });
    other.push();
    const report = await bumpToNewest(open(shallowClone(sandbox)), ['s']);
    assert.match(said(report), /not known whether v1.0 is newer/);
  });
});

scenarios('Copies of one library', () => {
  function withCopy() {
    const members = family();
    const library = members.other.at('s/t');
    release(library, 'v1.0');
    members.p.git('submodule', 'add', '--quiet', '../t.git', 'copy');
    members.p.commit();
    return { ...members, newest: release(library, 'v1.1') };
  }

  it('are named where their pins differ, and bumped and undone together', async () => {
    const { p, s, t, newest } = withCopy();
    const copiesOf = async () =>
      (await outdated(open(p), {})).pins.flatMap(({ copies }) => copies ?? []).sort();
    assert.deepEqual(await copiesOf(), [p.file('copy'), t.path]);
    const before = snapshot(p);
    assertOk(await bump(open(p), { path: 'copy', revision: 'v1.1', copies: true }));
    assert.deepEqual([pinOf(p, 'copy'), pinOf(s, 't'), await copiesOf()], [newest, newest, []]);
    assertOk(await undo(open(p), (await entriesOf(p))[0].id));
    assert.deepEqual(snapshot(p), before);
  });

  it('go together also after the question about a moved tag', async () => {
    const { p, s, other, remote } = withCopy();
    await outdated(open(p), {});
    const mended = other.at('s/t').push({ mended: '' });
    remote('t').git('tag', '--force', 'v1.1', mended);
    await outdated(open(p), {});
    const failure = assertFails(
      await bump(open(p), { path: 'copy', revision: 'v1.1', copies: true }),
      /moved/,
    );
    assertOk(await bump(open(p), failure.fixes[0].args));
    assert.deepEqual([pinOf(p, 'copy'), pinOf(s, 't')], [mended, mended]);
  });

  it('all stay if one cannot go', async () => {
    const { p, t } = withCopy();
    t.write({ version: 'mine' });
    await outdated(open(p), {});
    const before = snapshot(p);
    assertFails(await bump(open(p), { path: 'copy', revision: 'v1.1', copies: true }), /version/);
    assert.deepEqual(snapshot(p), before);
  });
});
