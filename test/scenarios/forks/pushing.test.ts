// Push and Pull agree, and the guard goes by what the servers have now.
import assert from 'node:assert/strict';
import { LiveNode } from '../../../src/family/live';
import { topOf } from '../../../src/family/member';
import { parentsFirst } from '../../../src/family/walk';
import { uncommit } from '../../../src/operations/commit/uncommit';
import { fetch } from '../../../src/operations/fetch';
import { listRequests } from '../../../src/operations/forks';
import { rebase } from '../../../src/operations/integrate';
import { readOutlooks } from '../../../src/operations/outlook';
import { pull } from '../../../src/operations/pull';
import { push } from '../../../src/operations/push';
import { repin } from '../../../src/operations/repin';
import {
  assertFails,
  assertOk,
  assertSound,
  cloneFresh,
  fixTitles,
  resultFor,
  snapshot,
} from '../../support/checks';
import { family, hasBranch, onMain, pinOf, publishBump } from '../../support/fixtures';
import { addFork, forked, layouts, makeFork, squashMerge } from '../../support/forks';
import { onTopic } from '../../support/topics';
import { callsDuring, open, scenarios } from '../setup';

const onDemand = { submodules: 'on-demand' } as const;
const upstreamOf = (repo) => repo.git('rev-parse', '--abbrev-ref', '@{upstream}');

/** Of P, S and T, without what is unset. */
async function outlooksOf(p) {
  const root = new LiveNode(p.path, topOf(open(p)), undefined, () => undefined);
  await root.read('family');
  return JSON.parse(JSON.stringify([...(await readOutlooks(parentsFirst(root))).values()]));
}

for (const layout of layouts)
  scenarios(`Pushing with ${layout}`, () => {
    it('goes to the forks, says so first, and shows what waits there', async () => {
      const { p, s, t, work, topicAt, fork, remote } = forked(layout);
      work(4, 'second');
      const report = assertOk(await push(open(p), onDemand));
      for (const repo of [p, s, t])
        assert.match(resultFor(report, repo).message, new RegExp(`^Pushed topic to ${fork}\\.`));
      assert.match(resultFor(report, p).message, /due in s\/t, s and p, in that order/);
      assert.deepEqual(['p', 's', 't'].map(topicAt), [p.head, s.head, t.head]);
      assert.ok(!hasBranch(remote('s'), 'topic'));
      assert.deepEqual(await outlooksOf(p), [{}, { waitsOn: fork }, { waitsOn: fork }]);
    });

    it('calls a rebased topic rewritten, and Pull offers Force Push', async () => {
      const { p, s, t, other, shared, fork, topicAt } = forked(layout);
      publishBump(other);
      assertOk(await fetch(open(p), {}));
      assertOk(await rebase(open(p), { onto: `${shared}/main` }));
      assert.deepEqual(
        (await outlooksOf(p)).map(({ rewrites }) => rewrites),
        Array(3).fill(`${fork}/topic`),
      );
      const before = snapshot(p);
      const failure = assertFails(await pull(open(p)), /You have rewritten topic/);
      assert.deepEqual([fixTitles(failure), snapshot(p)], [['Force Push topic', 'Pull Anyway'], before]);
      assertOk(await push(open(p), failure.fixes[0].args));
      assert.deepEqual(['p', 's', 't'].map(topicAt), [p.head, s.head, t.head]);
    });
  });

scenarios('A force push', () => {
  it('rewinds the submodules whose last commit was taken back', async () => {
    const { p, s, t, work, topicAt, remote } = forked();
    work(4, 'second');
    assertOk(await push(open(p), onDemand));
    assertOk(await uncommit(open(p), { force: true }));
    const shown = [];
    assertOk(await push(open(p), { force: true, approve: async (all) => shown.push(...all) > 0 }));
    assert.deepEqual(
      shown.map(({ location }) => location),
      [p.path, s.path, t.path],
    );
    assert.deepEqual(['p', 's', 't'].map(topicAt), [p.head, s.head, t.head]);
    assert.equal(remote('t-fork').git('branch', '--format=%(refname:short)'), 'main\ntopic');
  });

  it('leaves such a branch, and says so, if a published commit still pins it', async () => {
    const { p, s, work, topicAt } = forked();
    work(4, 'second');
    assertOk(await push(open(p), onDemand));
    const old = s.head;
    p.git('push', 'fork', 'topic:kept');
    assertOk(await uncommit(open(p), { force: true }));
    assert.match(
      resultFor(assertOk(await push(open(p), { force: true })), s).message,
      /left as it is.*fork\/kept/,
    );
    assert.deepEqual([topicAt('p'), topicAt('s')], [p.head, old]);
  });

  it("is not offered for a colleague's commit, which Pull takes", async () => {
    const { p, other, remote } = forked();
    other.git('pull', '--no-recurse-submodules', remote('p-fork').path, 'topic');
    other.write({ theirs: '' }).git('add', 'theirs');
    other.git('commit', '--message=Theirs');
    other.git('push', remote('p-fork').path, 'HEAD:topic');
    assertOk(await pull(open(p)));
    p.git('reset', '--hard', 'HEAD~');
    p.commit({ mine: '' });
    assert.deepEqual((await outlooksOf(p))[0], {});
    assertOk(await pull(open(p)));
    assert.equal(p.read('theirs'), '');
  });
});

scenarios('A fork in another folder', () => {
  const forkElsewhere = (repo, name) => {
    repo.git('remote', 'add', '--fetch', 'fork', makeFork(repo, `mine/${name}.git`).path);
    repo.git('config', 'remote.pushDefault', 'fork');
  };

  it('of the parent alone gets its push after the submodules, whose relative URLs lead nowhere from it', async () => {
    const { p, s, t, work, remote } = onTopic();
    forkElsewhere(p, 'p');
    work(2, 'first');
    const [fix] = assertFails(await push(open(p), {}), /1 unpublished commit/).fixes;
    assert.match(
      resultFor(assertOk(await push(open(p), fix.args)), s).message,
      /your fork may not get its pin/,
    );
    assert.deepEqual(
      [remote('s').git('rev-parse', 'topic'), remote('t').git('rev-parse', 'topic')],
      [s.head, t.head],
    );
  });

  it("is not said to wait for a merge of upstream's own commit", async () => {
    const { p, s, other } = onTopic();
    forkElsewhere(p, 'p');
    forkElsewhere(s, 's');
    other.at('s').push({ news: '' });
    s.git('pull', 'origin', 'main');
    p.commit();
    assert.match(
      resultFor(assertOk(await push(open(p), {})), s).message,
      /^origin has its pin, but a clone of your fork/,
    );
  });
});

scenarios('A pin on a fork', () => {
  it('waits no longer once another branch of the shared remote has it', async () => {
    const { p, t } = forked();
    t.git('push', 'origin', 'topic:develop');
    assert.deepEqual(await outlooksOf(p), [{}, { waitsOn: 'fork' }, {}]);
  });

  for (const [title, destinationOf] of [
    ["does not get onto upstream by upstream's URL", (server) => server.path],
    ['does not get onto upstream, also where origin is not known to be a fork', () => 'upstream'],
  ] as const)
    it(title, async () => {
      const { p, s, remote } = family();
      onMain(s);
      p.git('remote', 'set-url', 'origin', makeFork(p).path);
      p.git('remote', 'add', '--fetch', 'upstream', remote('p').path);
      addFork(s);
      s.commit({ a: '' });
      s.git('push', 'fork', 'main');
      const before = p.head;
      p.commit();
      assertFails(await push(open(p), { remote: destinationOf(remote('p')) }), /Only fork has its pin/);
      assert.equal(remote('p').git('rev-parse', 'main'), before);
    });
});

scenarios('A submodule', () => {
  it("is not pushed to a vendor's upstream, where no clone looks for it", async () => {
    const { p, s } = onTopic();
    const vendor = makeFork(s);
    s.git('remote', 'add', '--fetch', 'upstream', vendor.path);
    s.git('branch', '--set-upstream-to=upstream/main');
    s.commit({ secret: '' });
    p.commit();
    const report = await push(open(p), onDemand);
    assert.ok(!hasBranch(vendor, 'topic'));
    assertFails(report, /Only upstream would have its pin/);
  });

  it('needs no pull request for a release branch that it has only fetched', async () => {
    const { p, s, other } = onTopic();
    const library = other.at('s');
    library.git('push', 'origin', `${library.commit({ fix: '' })}:refs/heads/release`);
    s.git('fetch');
    s.git('switch', 'release');
    addFork(p);
    p.commit();
    assertOk(await push(open(p), {}));
    const due = async () => (await listRequests(topOf(open(p)))).map(({ member }) => member.location);
    assert.deepEqual(await due(), [p.path]);
    s.git('switch', '--create', 'mine');
    s.commit({ mine: '' });
    s.git('push', 'origin', 'mine');
    p.git('push', 'fork', `${p.commit()}:refs/heads/topic`);
    assert.deepEqual(await due(), [s.path, p.path]);
  });
});

scenarios('A branch that is pushed to a URL', () => {
  function amended(names: string[]) {
    const members = onTopic();
    const { p, s, t, remote } = members;
    members.work(2, 'first');
    for (const [name, repo] of Object.entries({ t, s, p }))
      repo.git('push', '--set-upstream', names.includes(name) ? remote(name).path : 'origin', 'topic');
    t.write({ 't.txt': 'amended' });
    for (const repo of [t, s, p]) repo.git('commit', '--all', '--amend', '--no-edit');
    return { ...members, tips: () => ['p', 's', 't'].map((name) => remote(name).git('rev-parse', 'topic')) };
  }

  it('is offered Force Push, which replaces it', async () => {
    const { p, s, t, tips } = amended(['p']);
    const [fix] = assertFails(await push(open(p), onDemand), /rewritten since/).fixes;
    assertOk(await push(open(p), fix.args));
    assert.deepEqual(tips(), [p.head, s.head, t.head]);
  });

  it("keeps a colleague's commit", async () => {
    const { p, remote, tips } = amended(['p']);
    const late = remote('p').git('commit-tree', '-p', 'topic', '-m', 'Late', 'main^{tree}');
    remote('p').git('branch', '--force', 'topic', late);
    const before = tips();
    assertFails(await push(open(p), { force: true }), /"Late"/);
    assert.deepEqual(tips(), before);
  });

  it('keeps the pins of the other branches at that URL', async () => {
    const { p, remote, tips } = amended(['p']);
    const fork = makeFork(p);
    fork.git('branch', 'kept', 'topic');
    remote('p').git('branch', '--force', 'topic', 'main');
    p.git('config', 'branch.topic.remote', fork.path);
    const before = tips();
    assertFails(await push(open(p), { force: true }), /still pins on .*kept/);
    assert.deepEqual(tips(), before);
  });

  it('asks before it goes without a spare branch', async () => {
    const { p, s, t, tips } = amended(['t']);
    const before = tips();
    const [fix] = assertFails(await push(open(p), { force: true }), /only a URL/).fixes;
    assert.deepEqual(tips(), before);
    assertOk(await push(open(p), fix.args));
    assert.deepEqual(tips(), [p.head, s.head, t.head]);
  });
});

scenarios('Work on main of a fork', () => {
  it('is seen to have landed, and is re-pinned', async () => {
    const { p, s, remote } = family();
    onMain(s);
    for (const repo of [s, p]) addFork(repo);
    for (const repo of [s, p]) repo.commit({ a: '' });
    assertOk(await push(open(p), onDemand));
    const squash = squashMerge(remote('s'), s, 'main');
    assert.deepEqual(fixTitles(resultFor(await fetch(open(p), { mode: 'all' }), s)), ['Re-pin']);
    assertOk(await repin(open(p), { path: 's', force: true }));
    assertOk(await push(open(p), { force: true }));
    assert.equal(pinOf(remote('p-fork'), 's', 'main'), squash);
  });
});

scenarios('A push to a remote that the user names', () => {
  it('takes the submodules along also once the branch tracks that remote', async () => {
    const { p, s, t, work, remote } = onTopic();
    for (const repo of [p, s, t]) repo.git('remote', 'add', 'fork', makeFork(repo).path);
    p.git('push', '--set-upstream', 'fork', 'topic');
    work(2, 'first');
    assertOk(await push(open(p), { remote: 'fork', ...onDemand }));
    assert.deepEqual(
      ['s', 't', 's-fork', 't-fork'].filter((name) => hasBranch(remote(name), 'topic')),
      ['s-fork', 't-fork'],
    );
  });

  it("asks about a submodule whose shared remote has the name of the top's fork", async () => {
    const { p, work, remote } = onTopic();
    addFork(p, 'upstream and origin');
    work(2, 'first');
    assertFails(
      await push(open(p), { remote: 'origin', ...onDemand }),
      /no fork, so topic would go to origin/,
    );
    assert.ok(['s', 't', 'p-fork'].every((name) => !hasBranch(remote(name), 'topic')));
  });

  it('asks about the submodules if the fork is given by its URL', async () => {
    const { p, work, remote } = onTopic();
    work(2, 'first');
    const url = makeFork(p).path;
    assertFails(await push(open(p), { remote: url, ...onDemand }), /no fork, so topic would go to origin/);
    assert.ok(['s', 't', 'p-fork'].every((name) => !hasBranch(remote(name), 'topic')));
  });

  it('does not ask about submodules that were cloned from beside the fork', async () => {
    const { p, s, t, work, remote } = onTopic();
    const forks = [p, s, t].map((repo, at) => makeFork(repo, `mine/${'pst'[at]}.git`));
    for (const [at, repo] of [p, s, t].entries()) repo.git('remote', 'set-url', 'origin', forks[at].path);
    p.git('remote', 'add', '--fetch', 'upstream', remote('p').path);
    p.git('config', 'remote.pushDefault', 'origin');
    work(2, 'first');
    assertOk(await push(open(p), { remote: 'origin', ...onDemand }));
    assert.deepEqual(
      forks.map((fork) => fork.git('rev-parse', 'topic')),
      [p.head, s.head, t.head],
    );
  });

  it('rewinds a submodule on its own fork, whatever that is called', async () => {
    const { p, s, t, work, topicAt } = forked();
    t.git('remote', 'rename', 'fork', 'mine');
    work(4, 'second');
    assertOk(await push(open(p), onDemand));
    assertOk(await uncommit(open(p), { force: true }));
    assertOk(await push(open(p), { remote: 'fork', force: true }));
    assert.deepEqual(['p', 's', 't'].map(topicAt), [p.head, s.head, t.head]);
  });

  it('takes the submodules to their remotes of that name, and asks about one that has none', async () => {
    const { p, s, t, work, remote } = onTopic();
    work(2, 'first');
    for (const repo of [p, s]) repo.git('remote', 'add', 'fork', makeFork(repo).path);
    const failure = assertFails(
      await push(open(p), { remote: 'fork', ...onDemand }),
      /no fork, so topic would go to origin/,
    );
    assert.deepEqual(
      [failure.repository, fixTitles(failure)],
      [t.path, ['Use a Fork…', 'Push It to origin']],
    );
    assert.deepEqual(
      ['t', 's-fork', 'p-fork'].filter((name) => hasBranch(remote(name), 'topic')),
      [],
    );
    t.git('switch', '--create', 'private');
    assertFails(await push(open(t), failure.fixes[1].args), /topic is not checked out/);
    t.git('switch', 'topic');
    assertOk(await push(open(t), failure.fixes[1].args));
    assertOk(await push(open(p), { remote: 'fork', ...onDemand }));
    assert.deepEqual(
      [hasBranch(remote('s'), 'topic'), remote('s-fork').git('rev-parse', 'topic')],
      [false, s.head],
    );
  });
});

scenarios('The guard', () => {
  /** The topic is pushed everywhere. Then T's is squashed into its main, and deleted. */
  async function squashed() {
    const members = onTopic();
    const { p, t, remote } = members;
    members.work(2, 'first');
    assertOk(await push(open(p), onDemand));
    const squash = squashMerge(remote('t'), t);
    remote('t').git('branch', '--delete', '--force', 'topic');
    assertOk(await fetch(open(p), { mode: 'all' }));
    return { ...members, squash };
  }

  for (const [what, arrange] of Object.entries({
    'more of the topic': ({ p }) => p.commit({ more: '' }),
    'a merge into main': ({ p }) => p.git('switch', '--force-create', 'main'),
    'a pin that only a review ref keeps': ({ p, t }) => (
      t.git('push', 'origin', 'HEAD:refs/pull/7/head'),
      p.commit({ more: '' })
    ),
  }))
    it(`blocks a dead pin with Re-pin, for ${what}`, async () => {
      const members = await squashed();
      const { p, remote } = members;
      arrange(members);
      const before = ['p', 's', 't'].map((name) => remote(name).git('for-each-ref'));
      for (const options of [{}, onDemand])
        assert.equal(
          fixTitles(assertFails(await push(open(p), options), /has taken your work/))[0],
          'Re-pin',
        );
      assert.deepEqual(
        ['p', 's', 't'].map((name) => remote(name).git('for-each-ref')),
        before,
      );
    });

  it('takes no local tag for proof that a pin is released', async () => {
    const { p, s, remote } = onTopic();
    s.git('tag', 'backup', s.commit({ a: '' }));
    p.commit();
    assertOk(await push(open(p), onDemand));
    remote('s').git('branch', '--delete', '--force', 'topic');
    p.git('switch', '--force-create', 'main');
    assertFails(await push(open(p), {}), /1 unpublished commit/);
  });

  it('lets the re-pinned branch through, and it clones', async () => {
    const { sandbox, p, s, squash, remote } = await squashed();
    assert.deepEqual(await outlooksOf(p), [{}, {}, { hasLanded: true }]);
    assertOk(await repin(open(p), { path: 's/t', force: true }));
    assertOk(await push(open(p), { force: true }));
    assert.deepEqual(await outlooksOf(p), [{}, {}, { isMerged: true }]);
    remote('t').git('gc', '--prune=now');
    assert.equal(pinOf(s, 't', 'HEAD'), squash);
    assertSound(cloneFresh(sandbox, 'topic'));
  });

  it('takes no tracking branch for proof, and pushes a deleted branch again', async () => {
    const { p, t, work, remote } = onTopic();
    work(2, 'first');
    assertOk(await push(open(p), { submodules: 'only' }));
    remote('t').git('branch', '--delete', '--force', 'topic');
    const [fix] = assertFails(await push(open(p), {}), /1 unpublished commit/).fixes;
    assertOk(await push(open(p), fix.args));
    assert.equal(remote('t').git('rev-parse', 'topic'), t.head);
  });

  it('asks each server that matters once, and none about what is released', async () => {
    const { sandbox, p, work } = onTopic();
    const questions = async () =>
      (await callsDuring(sandbox, async () => assertOk(await push(open(p), {})))).filter(
        ({ args }) => args.includes('ls-remote') || args.includes('fetch'),
      ).length;
    p.commit({ own: '' });
    assert.equal(await questions(), 0);
    work(2, 'first');
    assertOk(await push(open(p), { submodules: 'only' }));
    assert.equal(await questions(), 2);
  });

  it("pushes a submodule's main that has taken its topic, when the parent's main gets the pin", async () => {
    const { sandbox, p, s, t, work, remote } = onTopic();
    work(2, 'first');
    assertOk(await push(open(p), onDemand));
    for (const repo of [t, s, p]) repo.git('switch', '--force-create', 'main');
    assertOk(await push(open(p), onDemand));
    for (const name of ['t', 's', 'p']) {
      remote(name).git('branch', '--delete', '--force', 'topic');
      remote(name).git('gc', '--prune=now');
    }
    assertSound(cloneFresh(sandbox));
  });

  it('warns of such a pin where it does not push the submodule', async () => {
    const { p, t, work } = onTopic();
    work(2, 'first');
    assertOk(await push(open(p), onDemand));
    p.git('switch', '--force-create', 'main');
    assert.match(resultFor(assertOk(await push(open(p), {})), t).message, /Only a topic branch has its pin/);
  });
});

scenarios('A branch', () => {
  it('that was deleted on the server is not called up to date', async () => {
    const { p, remote } = onTopic();
    p.git('push', '--set-upstream', 'origin', 'topic');
    remote('p').git('branch', '--delete', 'topic');
    assertFails(await pull(open(p)), /origin no longer has topic/);
  });

  it("that follows a pull request's ref is pulled from that, with its pins", async () => {
    const { p, s, other } = onTopic();
    other.at('s').push({ news: '' });
    other.git('push', 'origin', `${other.commit()}:refs/pull/7/head`);
    p.git('config', 'branch.topic.remote', 'origin');
    p.git('config', 'branch.topic.merge', 'refs/pull/7/head');
    assertOk(await pull(open(p)));
    assert.deepEqual([p.head, s.head], [other.head, other.at('s').head]);
  });

  it('that follows a URL is not told that its upstream is gone', async () => {
    const { p, remote } = onTopic();
    p.git('push', '--set-upstream', remote('p').path, 'topic');
    assertFails(await pull(open(p)), /not one of this repository's remotes.*git pull/);
  });

  it('without an upstream is offered no push that would set none', async () => {
    const { p } = onTopic();
    p.git('config', 'push.autoSetupRemote', 'false');
    assert.equal(assertFails(await pull(open(p)), /no upstream\. Set one/).fixes?.[0], undefined);
  });

  it('tracks its new name after a rename, and its Pull button reads that', async () => {
    const { p, other } = onTopic();
    p.commit({ a: '' });
    assertOk(await push(open(p), {}));
    p.git('branch', '--move', 'better');
    other.git('pull', 'origin', 'topic');
    other.git('push', 'origin', `${other.commit({ b: '' })}:refs/heads/better`);
    p.commit({ c: '' });
    const [fix] = assertFails(await push(open(p), {}), /that you lack/).fixes;
    assertOk(await pull(open(p), fix.args));
    assert.deepEqual([fix.title, p.read('b'), upstreamOf(p)], ['Pull', '', 'origin/better']);
    assertOk(await push(open(p), {}));
    p.git('branch', '--move', 'best');
    assertFails(await pull(open(p), fix.args), /better is not checked out/);
    assertOk(await push(open(p), {}));
    assert.equal(upstreamOf(p), 'origin/best');
  });

  for (const [what, arrange] of Object.entries({
    'a fork': (p) => addFork(p),
    'push.default': (p) => p.git('config', 'push.default', 'current'),
  }))
    it(`keeps the upstream that it builds on, with ${what}`, async () => {
      const { p } = family();
      arrange(p);
      p.git('switch', '--create', 'topic', 'origin/main');
      p.commit({ a: '' });
      assertOk(await push(open(p), {}));
      assert.deepEqual([upstreamOf(p), (await outlooksOf(p))[0]], ['origin/main', { unpushed: 0 }]);
    });

  it('whose remote is gone tracks where it goes next, and one that was never added is named', async () => {
    const { p } = forked();
    p.git('config', '--remove-section', 'remote.fork');
    assertOk(await fetch(open(p), {}));
    const failure = assertFails(await push(open(p), { submodules: 'none' }), /no remote fork to push to/);
    assert.deepEqual(fixTitles(failure), ['Use a Fork…', 'Push To…']);
    p.git('config', '--unset', 'remote.pushDefault');
    assertOk(await push(open(p), { submodules: 'none' }));
    assert.equal(upstreamOf(p), 'origin/topic');
  });

  it('of one library that is here twice can be pulled by the button, and then pushed', async () => {
    const { sandbox, p, s, t } = family();
    p.git('submodule', 'add', '../t.git', 'second');
    onMain(s);
    for (const [at, repo] of [t, p.at('second')].entries()) {
      repo.git('switch', '--create', 'topic');
      repo.commit({ [`own${at}`]: '' });
    }
    s.commit();
    p.commit();
    const { repository, fixes } = assertFails(await push(open(p), onDemand), /Pull, then push again/);
    assertOk(await pull(open(sandbox.at(repository)), fixes[0].args));
    assertOk(await push(open(p), onDemand));
    assertSound(cloneFresh(sandbox));
  });
});
