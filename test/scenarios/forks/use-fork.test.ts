// Setting forks up, and the links to their pull requests.
import assert from 'node:assert/strict';
import { basename } from 'node:path';
import { topOf } from '../../../src/family/member';
import { listLinks, suggestFork, useFork } from '../../../src/operations/forks';
import { push } from '../../../src/operations/push';
import { undoLatest } from '../actions/support';
import { assertFails, assertOk, fixTitles, resultFor, snapshot } from '../../support/checks';
import { family, hasBranch, writeHook } from '../../support/fixtures';
import { addFork, forked, makeFork } from '../../support/forks';
import { needing } from '../../support/needs';
import { onTopic } from '../../support/topics';
import { open, scenarios } from '../setup';

const forkOf = (repo) => makeFork(repo, `me/${basename(repo.path)}.git`);

scenarios('Use a Fork', () => {
  needing('POSIX')('is offered by a refused push, suggests the others, and a terminal agrees', async () => {
    const { p, s, t, work, remote } = onTopic();
    work(2, 'first');
    const [ofP, ofT] = [p, t].map(forkOf);
    writeHook(remote('t'), 'pre-receive', 'echo You may not write here; exit 1');
    const refused = assertFails(await push(open(p), { submodules: 'on-demand' }), /You may not write here/);
    assert.deepEqual([refused.repository, fixTitles(refused)], [t.path, ['Use a Fork…']]);

    const offer = resultFor(assertOk(await useFork(open(t), { url: ofT.path })), t);
    assert.match(offer.message, /The same owner has forked p\.$/);
    assert.equal(p.git('remote'), 'origin');
    assertOk(await useFork(open(t), offer.fixes[0].args));
    assert.equal(await suggestFork(open(s)), p.sandbox.path('me/s.git'));
    for (const repo of [t, p]) repo.git('-c', 'push.default=current', 'push');
    assert.deepEqual(
      [ofT, ofP].map((fork) => fork.git('rev-parse', 'topic')),
      [t.head, p.head],
    );
    assert.deepEqual([s.git('remote'), p.status, hasBranch(remote('p'), 'topic')], ['origin', '', false]);
  });

  it('stores nothing for a URL that is wrong, and is undone', async () => {
    const { sandbox, p, remote } = family();
    const before = snapshot(p);
    for (const [url, reason] of [
      [sandbox.path('me/none.git'), /could not be read.*Make the fork/],
      [remote('s').path, /no commit in common/],
      // By now, its commits have been fetched.
      [remote('s').path, /no commit in common/],
      [remote('p').path, /where it was cloned from/],
      ['--upload-pack=x', /dash/],
      [' ', /empty/],
    ] as const) {
      assertFails(await useFork(open(p), { url }), reason);
      assert.deepEqual(snapshot(p), before);
    }
    assertOk(await useFork(open(p), { url: forkOf(p).path }));
    assertOk(await undoLatest(p));
    assert.deepEqual(snapshot(p), before);
  });

  it('knows a fork from a branch with a history of its own, and takes upstream for none', async () => {
    const { p } = family();
    const vendor = makeFork(p).path;
    p.git('remote', 'add', 'upstream', vendor);
    p.git('switch', '--create', 'pages', p.git('commit-tree', '-m', 'Pages', 'HEAD^{tree}'));
    assertFails(await useFork(open(p), { url: vendor }), /is the remote upstream/);
    assertOk(await useFork(open(p), { url: forkOf(p).path }));
    assert.equal(p.git('config', 'remote.pushDefault'), 'fork');
  });

  it('finds the others where a global setting names a fork that none has yet', async () => {
    const { p, s, t } = family();
    p.git('config', '--global', 'remote.pushDefault', 'fork');
    const [{ path: url }] = [p, s, t].map(forkOf);
    assert.equal(await suggestFork(open(p)), undefined);
    assert.match(resultFor(assertOk(await useFork(open(p), { url })), p).message, /has forked s and s\/t/);
  });

  it('takes origin for the fork where the user has cloned that, and keeps a remote that is named fork', async () => {
    const { sandbox, p, s, remote } = family();
    const fork = forkOf(p).path;
    p.git('remote', 'set-url', 'origin', fork);
    p.git('remote', 'add', 'upstream', remote('p').path);
    assertOk(await useFork(open(p), { url: fork }));
    assert.deepEqual(
      [p.git('remote'), p.git('config', 'remote.pushDefault')],
      ['origin\nupstream', 'origin'],
    );
    s.git('remote', 'add', 'fork', sandbox.path('theirs.git'));
    assertOk(await useFork(open(s), { url: forkOf(s).path }));
    assert.deepEqual(
      [s.git('remote', 'get-url', 'fork'), s.git('config', 'remote.pushDefault')],
      [sandbox.path('theirs.git'), 'fork2'],
    );
  });
});

scenarios('The links of a push', () => {
  needing('POSIX')("are the server's or the host's page, leaves first", async () => {
    const { sandbox, p, s, t, work, remote } = forked();
    const site = 'https://github.example.invalid';
    for (const repo of [p, s])
      for (const [name, owner, suffix] of [
        ['origin', 'team', ''],
        ['fork', 'me', '-fork'],
      ]) {
        const url = `${site}/${owner}/${basename(repo.path)}`;
        repo.git(
          'config',
          `url.${sandbox.path(`remotes/${basename(repo.path)}${suffix}.git`)}.insteadOf`,
          url,
        );
        repo.git('remote', 'set-url', name, url);
      }
    t.git('config', `url.${remote('t').path}.insteadOf`, `${site}/team/t.git`);
    p.git('config', '--file=.gitmodules', 'submodule.s.url', `${site}/team/s`);
    writeHook(
      remote('t-fork'),
      'post-receive',
      'echo Create a pull request at; echo https://host.invalid/t/new?from=topic',
    );
    writeHook(
      remote('s-fork'),
      'post-receive',
      'echo Create a pull request at; echo command:workbench.action.quit',
    );
    work(4, 'second', 'Fix a&b #1 [x](y)');
    const { links } = assertOk(await push(open(p), { submodules: 'on-demand' }));
    assert.deepEqual(
      links.map(({ repository }) => repository),
      [t.path, s.path, p.path],
    );
    assert.equal(links[0].url, 'https://host.invalid/t/new?from=topic');
    const page = new URL(links[2].url);
    assert.deepEqual(
      [page.pathname, page.hash, page.searchParams.get('title')],
      ['/team/p/compare/main...me:topic', '', 'Write first'],
    );
    assert.equal(
      page.searchParams.get('body'),
      'Related pull requests, in the order to merge them:\n1. t, branch topic\n2. team/s, branch topic\n3. team/p, branch topic (this one)\n\n- Write first\n- Fix a&b #1 \\[x\\](y)',
    );
    assert.deepEqual(assertOk(await push(open(p), {})).links, links);
  });

  const requestsOf = async (p) =>
    (await listLinks(topOf(open(p)))).map(({ branch, base, commits }) => [
      `${base}...${branch}`,
      ...commits.map(({ subject }) => subject),
    ]);

  it('lead from a fork to the branch that the topic builds on', async () => {
    const { p } = onTopic();
    p.commit({ theirs: '' }, 'Theirs');
    p.git('push', '--set-upstream', 'origin', 'topic:develop');
    addFork(p);
    p.commit({ mine: '' }, 'Mine');
    assertOk(await push(open(p), {}));
    assert.deepEqual(await requestsOf(p), [['develop...topic', 'Mine']]);
  });

  it('name the branch as the server does', async () => {
    const { p } = onTopic();
    p.git('push', '--set-upstream', 'origin', 'topic:feature');
    p.git('config', 'push.default', 'upstream');
    p.commit({ mine: '' }, 'Mine');
    assertOk(await push(open(p), {}));
    assert.deepEqual(await requestsOf(p), [['main...feature', 'Mine']]);
  });

  it('are none for the shared branch', async () => {
    const { p } = family();
    p.commit({ own: '' });
    assert.deepEqual(assertOk(await push(open(p), {})).links, []);
  });
});
