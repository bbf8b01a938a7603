// A colleague's branch or pull request is read through its pins, and the checkout stays as it is.
import assert from 'node:assert/strict';
import { Task } from '../../../src/base/task';
import { checkOut } from '../../../src/operations/branch/switch';
import { listReview } from '../../../src/operations/review';
import { reviewBranch } from '../../../src/operations/review/branch';
import { addWorktree } from '../../../src/operations/worktree/add';
import { assertFails, assertOk, assertSound, said, snapshot } from '../../support/checks';
import { family, hasObject, pinOf } from '../../support/fixtures';
import { makeFork } from '../../support/forks';
import { collectGarbage } from '../actions/support';
import { open, scenarios } from '../setup';

const changed = ['new', 's/t/one', 's/t/two'];

/** Two commits through T, under `ref` in P and under a review ref below. Main has gone on before and after them. */
function proposed(ref = 'refs/pull/7/head') {
  const members = family();
  const { other } = members;
  const levels = [other.at('s/t'), other.at('s'), other];
  for (const repo of levels) repo.push({ before: '' });
  const starts = levels.map(({ head }) => head);
  for (const file of ['one', 'two'])
    for (const repo of levels)
      repo.commit(repo === levels[0] ? { [file]: file } : repo === other ? { new: file } : {});
  const tip = other.head;
  // In T, the request has gone on beyond the pin.
  levels[0].commit({ later: '' });
  for (const [at, repo] of levels.entries()) {
    repo.git('push', 'origin', `HEAD:${repo === other ? ref : 'refs/pull/3/head'}`);
    repo.git('reset', '--hard', starts[at]);
  }
  for (const repo of levels) repo.push({ after: '' });
  return { ...members, tip };
}

scenarios('Review a Branch', () => {
  for (const [revision, ref] of [
    ['refs/pull/7/head', 'refs/pull/7/head'],
    ['pull/7/head', 'refs/pull/7/head'],
    ['7', 'refs/merge-requests/7/head'],
    ['#107', 'refs/changes/07/107/2'],
    ['origin/topic', 'refs/heads/topic'],
    ['topic', 'refs/heads/topic'],
  ])
    it(`fetches ${revision} with its pins, and lists what differs from the merge base`, async () => {
      const { p, tip } = proposed(ref);
      p.write({ 'p.txt': 'mine', 's/t/t.txt': 'mine' });
      const local = () =>
        snapshot(p).map(({ status, ...rest }) => [status.replace(/^# branch.ab.*/m, ''), rest]);
      const before = local();
      const { files, review } = assertOk(await reviewBranch(open(p), { revision }));
      assert.deepEqual([files, review.commit, local()], [changed, tip, before]);
    });

  it('gets pins from a server that hands out none by id, keeps them, and opens them in a worktree or here', async () => {
    const { sandbox, p, tip } = proposed();
    p.git('config', '--global', 'protocol.version', '0');
    const { files, review } = assertOk(await reviewBranch(open(p), { revision: '7' }));
    assert.deepEqual(files, changed);
    // What has come with the base can be checked out too, as after any fetch.
    assert.ok(hasObject(p.at('s'), pinOf(p, 's', 'origin/main')));
    collectGarbage(p);
    const copy = sandbox.at('copy');
    assertOk(await addWorktree(open(p), { ...review.fixes[0].args, directory: copy.path }));
    assertOk(await checkOut(open(p), review.fixes[1].args));
    for (const repo of [copy, p]) {
      assert.deepEqual([repo.head, repo.read('s/t/two')], [tip, 'two']);
      assertSound(repo);
    }
    assert.equal(copy.branch, 'review-7');
  });

  it('shows a request anew after a force push, and against the base that is named', async () => {
    const { p, other, tip } = proposed();
    assertOk(await reviewBranch(open(p), { revision: '7' }));
    const { files } = assertOk(await reviewBranch(open(p), { revision: '7', base: `${tip}~` }));
    assert.deepEqual(files, ['new', 's/t/two']);
    other.git('push', '--force', 'origin', `${other.commit({ anew: '' })}:refs/pull/7/head`);
    assert.deepEqual(assertOk(await reviewBranch(open(p), { revision: 'refs/pull/7/head' })).files, ['anew']);
  });

  it('names a submodule that it cannot show, and shows the rest', async () => {
    const { p, other } = family();
    other.at('s').commit({ unpushed: '' });
    other.git('submodule', 'add', '../t.git', 'added');
    other.git('push', 'origin', `${other.commit({ new: '' })}:refs/heads/topic`);
    const report = await reviewBranch(open(p), { revision: 'topic' });
    assertFails(report, /Its files are not shown.*never pushed/);
    assert.match(said(report), /added is not cloned/);
    assert.deepEqual(report.files, ['.gitmodules', 'added', 'new', 's']);
  });

  it("takes a pin from the fork that the request's .gitmodules names, by the button", async () => {
    const { p, s, other } = family();
    const fork = makeFork(s).path;
    other.at('s').git('push', fork, `${other.at('s').commit({ new: '' })}:refs/heads/topic`);
    other.git('config', '--file=.gitmodules', 'submodule.s.url', fork);
    other.git('push', 'origin', `${other.commit()}:refs/pull/7/head`);
    const [fix] = assertFails(await reviewBranch(open(p), { revision: '7' }), /another URL/).fixes;
    assert.equal(fix.command, 'reviewBranch');
    assert.deepEqual(assertOk(await reviewBranch(open(p), fix.args)).files, ['.gitmodules', 's/new']);
  });

  it("finds a remote's branch and a tag that a narrow clone does not follow", async () => {
    const { p, other } = family();
    p.git('remote', 'set-branches', 'origin', 'main');
    other.commit({ new: '' });
    other.git('push', 'origin', 'HEAD:refs/heads/topic', 'HEAD:refs/tags/v2');
    for (const revision of ['origin/topic', 'v2']) {
      const { review } = assertOk(await reviewBranch(open(p), { revision }));
      assert.deepEqual([review.label, review.commit], [revision, other.head]);
    }
  });

  it('deepens a shallow clone to the merge base', async () => {
    const { sandbox, remote } = proposed();
    sandbox
      .at('.')
      .git('clone', '--depth=1', '--recurse-submodules', `file://${remote('p').path}`, 'shallow');
    assert.deepEqual(
      assertOk(await reviewBranch(open(sandbox.at('shallow')), { revision: '7' })).files,
      changed,
    );
  });

  it('refuses what nobody has, and says if it could not look', async () => {
    const { p } = proposed('refs/heads/topic');
    assertFails(await reviewBranch(open(p), { revision: '8' }), /no pull request 8 here, or on origin/);
    assertFails(await reviewBranch(open(p), { revision: '--upload-pack=x' }), /dash|not a known/);
    assertOk(await reviewBranch(open(p), { revision: 'origin/topic' }));
    p.git('remote', 'set-url', 'origin', p.sandbox.path('gone.git'));
    assert.match(
      said(assertOk(await reviewBranch(open(p), { revision: 'origin/topic' }))),
      /as it was last fetched/,
    );
  });

  it('is also a range of Review Changes', async () => {
    const { p } = proposed('refs/heads/topic');
    p.git('fetch');
    assertOk(await reviewBranch(open(p), { revision: 'origin/topic' }));
    const pathsOf = async (range) =>
      (await listReview(new Task({}), open(p), range)).map(({ path }) => path).sort();
    assert.deepEqual(await pathsOf('origin/main...origin/topic'), ['new', 'one', 'two']);
    assert.deepEqual(await pathsOf('origin/topic~..origin/topic'), ['new', 'two']);
  });
});
