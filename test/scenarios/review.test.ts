import assert from 'node:assert/strict';
import { join, relative } from 'node:path';
import type { Repo } from '../../scripts/sandbox';
import { Task } from '../../src/base/task';
import { topOf } from '../../src/family/member';
import { readStatus } from '../../src/git/status';
import { fetch } from '../../src/operations/fetch';
import { describeConflict } from '../../src/operations/pins/conflict';
import { resolvePin } from '../../src/operations/pins/resolve';
import { stagePins, unstagePins } from '../../src/operations/pins/stage';
import { listReview } from '../../src/operations/review';
import { describePin } from '../../src/operations/review/pin';
import { update } from '../../src/operations/update';
import { perform } from '../../src/recovery/perform';
import { assertFails, assertOk } from '../support/checks';
import { family, isHeldByRef, pinOf, plainRepo, publishBump, ten } from '../support/fixtures';
import { open, scenarios } from './setup';

scenarios('Review and pins', () => {
  async function reviewOf(p: Repo, revision?: string) {
    let diffs;
    const report = await perform(
      p.path,
      {},
      async (task) => void (diffs = await listReview(task, open(p), revision)),
    );
    return {
      report,
      files: diffs.map(
        ({ member, path, staged, target }) =>
          `${relative(p.path, join(member.location, path))}${staged ? ' staged' : target ? ' committed' : ''}`,
      ),
    };
  }

  it('lists all changes of the family, and through the pins since a revision', async () => {
    const { p, s, t } = family();
    t.commit({ old: '' });
    s.commit();
    p.commit();
    s.commit({ recent: '' });
    t.write({ staged: '', 't.txt': 'edit' }).git('add', 'staged');
    p.write({ untracked: '' });
    assert.deepEqual((await reviewOf(p)).files, [
      'untracked',
      's/recent committed',
      's/t/staged staged',
      's/t/t.txt',
    ]);
    assert.deepEqual((await reviewOf(p, 'HEAD~')).files, [
      'untracked',
      's/recent',
      's/t/old',
      's/t/staged',
      's/t/t.txt',
    ]);
  });

  it('shows a staged pin that the submodule has left again', async () => {
    const { p, s } = family();
    s.commit({ a: '' });
    p.git('add', 's');
    s.git('checkout', 'HEAD~');
    const diffs = await listReview(new Task({}), open(p));
    assert.deepEqual(
      diffs.map(({ path, kind }) => `${kind} ${path}`),
      ['added a', 'deleted a'],
    );
  });

  it('shows a renamed file, and one that has left the index, once each', async () => {
    const repo = plainRepo({ old: ten, f: 'f' });
    repo.commit({ old: undefined, new: ten.replace('5', 'five') });
    repo.git('rm', '--cached', 'f');
    const diffs = await listReview(new Task({}), open(repo), 'HEAD~');
    assert.deepEqual(
      diffs.map(({ path, from }) => [path, from]),
      [
        ['f', undefined],
        ['new', 'old'],
      ],
    );
  });

  it('offers a fetch for a commit that is missing', async () => {
    const { p, other } = family();
    publishBump(other);
    p.git('fetch', '--no-recurse-submodules');
    const [fix] = assertFails((await reviewOf(p, 'origin/main')).report, /lacks commit/).fixes;
    assertOk(await fetch(open(p), fix.args));
    assert.deepEqual((await reviewOf(p, 'origin/main')).files, ['s/t/news.txt']);
  });

  it('tells a pin by its commits and files, and stages, unstages and resets it', async () => {
    const { p, s } = family();
    const [start, lost] = [s.head, s.commit({ lost: 'a' })];
    p.commit();
    s.git('checkout', start);
    const gained = s.commit({ gained: 'b' });
    const pin = await describePin(topOf(open(p)), (await readStatus(open(p))).changes[0], false);
    assert.deepEqual([pin.submodule.path, pin.from, pin.to], ['s', lost, gained]);
    assertOk(await stagePins(open(p), ['s']));
    assert.equal(p.status, 'M  s');
    assertOk(await unstagePins(open(p), ['s']));
    assertOk(await update(open(p.write({ 's/s.txt': 'edit' })), { paths: ['s'], reset: true }));
    assert.deepEqual(
      [s.head, s.read('s.txt'), s.read('t/t.txt'), isHeldByRef(s, gained)],
      [lost, 'edit', ten, true],
    );
  });
});

scenarios('Staging the pin of a new submodule', () => {
  it('needs its entry, and says if that is not staged', async () => {
    const { sandbox, p } = family();
    sandbox.clone('t', 'p/new');
    assertFails(await stagePins(open(p), ['new']), /not a submodule/);
    p.write({ '.gitmodules': `${p.read('.gitmodules')}[submodule "new"]\n\tpath = new\n\turl = ../t.git\n` });
    assert.match(
      assertOk(await stagePins(open(p), ['new'])).results[0].message,
      /gitmodules that goes with it is not staged/,
    );
    assert.equal(p.status, ' M .gitmodules\nA  new');
  });
});

scenarios('Pin conflicts', () => {
  function conflicted(how = 'merge') {
    const members = family();
    const { p, s, other } = members;
    const theirs = other.at('s').push({ theirs: '' }, 'Theirs');
    other.push();
    const ours = s.commit({ ours: '' }, 'Ours');
    p.commit();
    p.git('fetch');
    assert.ok(!p.succeeds(how, 'origin/main'));
    return { ...members, ours, theirs };
  }

  for (const [how, choice, winner] of [
    ['merge', 'ours', 'ours'],
    ['merge', 'theirs', 'theirs'],
    ['rebase', 'ours', 'theirs'],
  ]) {
    it(`takes ${choice} in a ${how}`, async () => {
      const sides = conflicted(how);
      assertOk(await resolvePin(open(sides.p), 's', choice));
      assert.deepEqual([pinOf(sides.p, 's', ':0'), sides.s.head], [sides[winner], sides[winner]]);
      assert.ok(sides.s.head === sides.ours || isHeldByRef(sides.s, sides.ours));
    });
  }

  it('merges inside the submodule, and finds that merge the next time', async () => {
    const { p, s, ours, theirs } = conflicted();
    const before = await describeConflict(open(p), 's');
    assert.deepEqual(
      [before.ours[0].subject, before.theirs[0].subject, before.newer, before.merges],
      ['Ours', 'Theirs', undefined, []],
    );
    assertFails(await resolvePin(open(p), 's', 'newer'), /Neither side/);
    assertOk(await resolvePin(open(p), 's', 'merge'));
    assert.deepEqual(
      [s.git('rev-parse', 'HEAD^@'), pinOf(p, 's', ':0'), s.branch],
      [`${ours}\n${theirs}`, s.head, 'main'],
    );
    p.git('merge', '--abort');
    p.succeeds('merge', 'origin/main');
    assert.deepEqual(
      (await describeConflict(open(p), 's')).merges.map(({ id }) => id),
      [s.head],
    );
  });

  it('takes the side that contains the other', async () => {
    const { p, s, other } = family();
    const ours = other.at('s').push({ a: '' });
    const theirs = other.at('s').push({ b: '' });
    other.push();
    p.git('update-index', '--cacheinfo', `160000,${ours},s`);
    p.git('commit', '-m', 'Ours');
    p.succeeds('pull', '--no-rebase', '--no-recurse-submodules');
    assertOk(
      await fetch(open(p), assertFails(await resolvePin(open(p), 's', 'newer'), /Fetch first/).fixes[0].args),
    );
    assertOk(await resolvePin(open(p), 's', 'newer'));
    assert.deepEqual([pinOf(p, 's', ':0'), s.head], [theirs, theirs]);
  });
});
