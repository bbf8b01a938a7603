import assert from 'node:assert/strict';
import { fetch } from '../../../src/operations/fetch';
import { abort, proceed } from '../../../src/operations/integrate';
import { push } from '../../../src/operations/push';
import { repin } from '../../../src/operations/repin';
import { undo } from '../../../src/operations/undo';
import {
  assertFails,
  assertOk,
  assertSound,
  cloneFresh,
  fixTitles,
  said,
  snapshot,
} from '../../support/checks';
import { pinOf } from '../../support/fixtures';
import { editLine, fileAt, ownSubjects, proposed, tenWith } from '../../support/topics';
import { open, scenarios, windowOf } from '../setup';

const path = 's/t';
/** T's pin in each commit of P's branch, oldest first. */
const pinsOf = ({ p, s }) =>
  p
    .git('rev-list', '--reverse', '--topo-order', 'origin/main..')
    .split('\n')
    .map((commit) => pinOf(s, 't', pinOf(p, 's', commit)));

scenarios('Re-pin', () => {
  for (const how of ['squash', 'rebase', 'merge'] as const)
    it(`pins upstream's commit in every commit after a ${how}, keeps what is staged, and is undone`, async () => {
      const members = proposed();
      const { p, s, t, library } = members;
      const landing = members.land(how);
      editLine(library, 2, 'changed since').push({}, 'B');
      editLine(p, 9, 'staged').git('add', 'p.txt');
      editLine(s, 9, 'not staged');
      const before = snapshot(p);
      assertOk(await repin(open(p), { path }));
      assert.deepEqual(pinsOf(members), [landing, landing]);
      assert.deepEqual(
        [t.head, t.branch, ownSubjects(p), ownSubjects(s)],
        [landing, 'topic', ['A', 'B'], ['A']],
      );
      assert.deepEqual([p.status, s.status, t.status], ['M  p.txt\n M s', ' M s.txt', '']);
      assertOk(await undo(open(p)));
      assert.deepEqual(snapshot(p), before);
    });

  it('is offered by Fetch All and by a blocked push, and then every commit clones', async () => {
    const members = proposed();
    const { p, t, sandbox } = members;
    members.land('squash');
    const { results } = assertOk(await fetch(open(p), { mode: 'all' }));
    const [offer] = results.flatMap(({ fixes = [] }) => fixes);
    assert.deepEqual([offer.command, offer.args], ['repin', { repository: p.path, path }]);
    const refusal = assertFails(await push(open(p), {}), /Upstream has taken your work/);
    assert.deepEqual([refusal.repository, refusal.fixes[0]], [t.path, offer]);
    assertOk(await repin(open(p), { path }));
    assert.match(
      said(assertOk(await repin(open(p), { path }))),
      /No commit of this branch pins work of yours/,
    );
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    for (const commit of ['origin/topic~', 'origin/topic']) assertSound(cloneFresh(sandbox, commit));
  });

  it('finds work that was merged into another branch, and names a branch that stays behind', async () => {
    const members = proposed();
    const { p, s, t } = members;
    const landing = members.land('squash');
    t.git('switch', '--quiet', '--detach', 'main');
    t.commit({ other: '' }, 'Other');
    t.git('merge', '--quiet', '--message=Merge', 'topic');
    for (const repo of [s, p]) repo.commit();
    t.git('switch', '--quiet', 'topic');
    t.commit({ more: '' }, 'More');
    assert.match(said(assertOk(await repin(open(p), { path }))), /topic was left as it is/);
    assert.deepEqual(pinsOf(members).slice(0, 2), [landing, landing]);
    assert.equal(t.git('diff', '--name-only', landing, pinOf(s, 't')), 'other');
  });

  it('keeps merges, and a later pin of upstream that the branch has gone on to', async () => {
    const members = proposed();
    const { p, s, t, other, library } = members;
    members.land('squash');
    const later = library.push({ later: '' });
    other.write({ news: '' }).git('add', 'news');
    other.git('commit', '--quiet', '--message=News');
    other.git('push', '--quiet');
    p.git('pull', '--quiet', '--no-rebase', '--no-edit', 'origin', 'main');
    t.git('fetch', '--quiet');
    t.git('checkout', '--quiet', later);
    for (const repo of [s, p]) repo.commit({}, 'Bump');
    assertOk(await repin(open(s), { path: 't' }));
    assert.deepEqual([pinsOf(members), p.git('rev-parse', 'HEAD^2')], [[later, later, later], other.head]);
    assertSound(p);
  });

  it('re-pins both levels after upstream has squashed at both', async () => {
    const members = proposed();
    const { p, s, t, other } = members;
    editLine(s, 3, 'c');
    for (const repo of [s, p]) repo.commit({}, 'C');
    const inT = members.land('squash');
    const inS = editLine(other.at('s'), 3, 'c').push({}, 'Squashed');
    assertOk(await repin(open(p), { path: 's' }));
    assert.deepEqual([s.head, t.head, pinOf(p, 's', 'HEAD~'), ownSubjects(p)], [inS, inT, inS, ['A', 'B']]);
    assertSound(p);
  });

  it('replays later work, which may stop for Continue and Abort', async () => {
    const members = proposed();
    const { p, t } = members;
    const landing = members.land('squash');
    members.work(10, 'mine', 'C');
    members.work(7, 'more', 'D');
    const before = snapshot(p);
    assertFails(await repin(open(p), { path, revision: landing }), /conflict/);
    assertOk(await abort(open(t)));
    assert.deepEqual(snapshot(p), before);

    assertFails(await repin(open(p), { path }), /conflict/);
    t.write({ 't.txt': tenWith({ 2: 'a', 5: 'b', 10: 'both' }) }).git('add', 't.txt');
    assertOk(await proceed(windowOf(t, () => undefined).top));
    assert.deepEqual(pinsOf(members), [landing, landing, t.git('rev-parse', 'HEAD~'), t.head]);
    assert.deepEqual(
      [fileAt(members, 'HEAD'), t.branch, t.git('rev-parse', 'HEAD~2')],
      [tenWith({ 2: 'a', 5: 'b', 7: 'more', 10: 'both' }), 'topic', landing],
    );
    assertSound(p);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('keeps a commit that is made in the top during a stop', async () => {
    const members = proposed();
    const { p, t } = members;
    const landing = members.land('squash');
    members.work(10, 'mine', 'C');
    for (const ends of [abort, proceed]) {
      assertFails(await repin(open(p), { path }), /conflict/);
      p.write({ [ends.name]: '' }).git('add', ends.name);
      p.git('commit', '--quiet', `--message=${ends.name}`);
      t.write({ 't.txt': tenWith({ 2: 'a', 5: 'b', 10: 'both' }) }).git('add', 't.txt');
      assertOk(await ends(open(p)));
      assertSound(p);
    }
    assert.deepEqual(ownSubjects(p), ['A', 'B', 'C', 'abort', 'proceed']);
    assert.deepEqual(pinsOf(members), [landing, landing, t.head, t.head, t.head]);
  });

  it('stays open through a commit in the top after a terminal has taken git to its end', async () => {
    const members = proposed();
    const { p, t } = members;
    const landing = members.land('squash');
    members.work(10, 'mine', 'C');
    assertFails(await repin(open(p), { path }), /conflict/);
    t.write({ 't.txt': tenWith({ 2: 'a', 5: 'b', 10: 'both' }) }).git('add', 't.txt');
    t.git('-c', 'core.editor=true', 'rebase', '--continue');
    t.git('rebase', '--continue');
    p.write({ late: '' }).git('add', 'late');
    p.git('commit', '--quiet', '--message=Late');
    assert.match(said(assertOk(await proceed(open(p)))), /Re-pinned/);
    assert.deepEqual(
      [pinsOf(members), t.branch, p.status],
      [[landing, landing, t.head, t.head], 'topic', ''],
    );
  });

  it('does not go on while a parent is on another branch', async () => {
    const members = proposed();
    const { p, s, t } = members;
    const landing = members.land('squash');
    members.work(10, 'mine', 'C');
    assertFails(await repin(open(p), { path }), /conflict/);
    t.write({ 't.txt': tenWith({ 2: 'a', 5: 'b', 10: 'both' }) }).git('add', 't.txt');
    for (const parent of [p, s]) {
      parent.git('checkout', '--no-recurse-submodules', 'main');
      assertFails(await proceed(open(p)), /has left topic/);
      parent.git('checkout', '--no-recurse-submodules', 'topic');
    }
    assertOk(await proceed(open(p)));
    assert.deepEqual(pinsOf(members), [landing, landing, t.head]);
  });

  for (const parent of ['p', 's'])
    it(`waits for a merge that a terminal has begun in ${parent} during its stop`, async () => {
      const members = proposed();
      const { sandbox, p, t } = members;
      const repo = members[parent];
      const landing = members.land('squash');
      members.work(10, 'mine', 'C');
      assertFails(await repin(open(p), { path }), /conflict/);
      t.write({ 't.txt': tenWith({ 2: 'a', 5: 'b', 10: 'both' }) }).git('add', 't.txt');
      repo.git('worktree', 'add', '-b', 'side', sandbox.path('side'));
      sandbox.at('side').commit({ side: '' });
      repo.git('merge', '--no-ff', '--no-commit', 'side');
      if (repo !== p) assertFails(await proceed(open(p)), /A merge is in progress/);
      assert.match(said(assertOk(await proceed(open(repo)))), /Finished the merge/);
      assert.match(said(assertOk(await proceed(open(p)))), /Re-pinned/);
      assert.deepEqual([pinsOf(members)[0], pinsOf(members).at(-1)], [landing, t.head]);
      assert.deepEqual([repo.read('side'), p.status, t.branch], ['', repo === p ? '' : ' M s', 'topic']);
    });

  it('takes no commit for its subject, and drops work only when told to', async () => {
    const members = proposed();
    const { p, t, library } = members;
    const twin = editLine(library, 9, 'other').push({}, 'B');
    t.git('fetch', '--quiet');
    const before = snapshot(p);
    assert.deepEqual(
      fixTitles(assertFails(await repin(open(p), { path }), /No commit of origin\/main has the work/)),
      ['Choose the Commit…'],
    );
    assertFails(await repin(open(p), { path, revision: twin }), /lacks the work of "A" and "B"/);
    assertFails(await repin(open(p), { path, revision: 'topic' }), /No branch of upstream has/);
    assertFails(await repin(open(p), { path, revision: 'nope' }), /not a known revision/);
    assertFails(await repin(open(p), { path: 'nope' }), /nope/);
    assert.deepEqual(snapshot(p), before);
    assertOk(await repin(open(p), { path, revision: twin, dropWork: true }));
    assert.deepEqual(pinsOf(members), [twin, twin]);
  });

  it('takes a named commit in which upstream has changed the work', async () => {
    const members = proposed();
    const revision = members.library.push({ 't.txt': tenWith({ 2: 'a', 5: 'better' }) });
    assert.match(said(assertOk(await repin(open(members.p), { path, revision }))), /its version counts now/);
    assert.deepEqual(pinsOf(members), [revision, revision]);
  });

  it('takes later work along that is not pinned yet, but does not overwrite a staged pin', async () => {
    const members = proposed();
    const { p, s, t } = members;
    const landing = members.land('squash');
    editLine(t, 7, 'more').commit({}, 'C');
    s.git('add', 't');
    assertFails(await repin(open(p), { path }), /Local changes to t are in the way/);
    assert.equal(pinOf(s, 't'), t.head);
    s.git('reset', '--quiet');
    const before = snapshot(p);
    assertOk(await repin(open(p), { path }));
    assert.deepEqual([pinsOf(members), t.git('rev-parse', 'HEAD~')], [[landing, landing], landing]);
    assert.deepEqual([pinOf(s, 't'), s.status], [landing, ' M t']);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('asks before it rewrites a published parent', async () => {
    const members = proposed();
    const { p } = members;
    const landing = members.land('squash');
    p.git('push', '--quiet', 'origin', 'topic');
    const before = snapshot(p);
    const refusal = assertFails(await repin(open(p), { path }), /"A" in p is published/);
    assert.deepEqual([fixTitles(refusal), snapshot(p)], [['Re-pin Anyway'], before]);
    assertOk(await repin(open(p), { path, force: true }));
    assert.deepEqual(pinsOf(members), [landing, landing]);
  });
});
