// Files that are not in git's own download: LFS objects, and a partial clone's blobs.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, rmSync, utimesSync } from 'node:fs';
import { basename } from 'node:path';
import { promisify } from 'node:util';
import { switchBranch } from '../../../src/operations/branch/switch';
import { clone } from '../../../src/operations/clone';
import { commit } from '../../../src/operations/commit';
import { pull } from '../../../src/operations/pull';
import { push } from '../../../src/operations/push';
import { stash } from '../../../src/operations/stash';
import { popStash } from '../../../src/operations/stash/pop';
import { undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { assertFails, assertOk, checkoutsOf, snapshot } from '../../support/checks';
import { copySandbox, family } from '../../support/fixtures';
import { serveRemotes } from '../../support/http';
import { needing } from '../../support/needs';
import { listLocks } from '../../support/processes';
import { moveRemotes } from '../../support/servers';
import { eventually } from '../../support/wait';
import { entriesOf } from '../actions/support';
import { open, programOf, scenarios, signingInWith, windowOf } from '../setup';

/** The server is in this process, so git must not block it. */
const git = (repo, ...args) => promisify(execFile)('git', args, { cwd: repo.path, env: repo.sandbox.env });

/** S and T have a file `big` in two versions: on `main`, and on P's `topic`. The server lets everybody in until it `guards`. */
async function published(usesLfs: boolean) {
  const { sandbox, other, remote } = family();
  const rules = { guards: (path: string) => path === '', gate: undefined };
  const server = await serveRemotes(sandbox, {
    password: 'secret',
    guards: (path) => rules.guards(path),
    gate: (...call) => rules.gate?.(...call),
  });
  if (usesLfs) other.git('lfs', 'install', '--skip-repo');
  for (const name of ['p', 's', 't']) remote(name).git('config', 'uploadpack.allowFilter', 'true');
  moveRemotes(other, server.url);
  for (const branch of ['main', 'topic']) {
    for (const repo of [other.at('s/t'), other.at('s'), other]) {
      repo.commit(
        repo === other
          ? {}
          : {
              big: `${branch} of ${basename(repo.path)}`,
              ...(usesLfs ? { '.gitattributes': 'big filter=lfs -text\n' } : {}),
            },
      );
      await git(repo, 'push', 'origin', `HEAD:refs/heads/${branch}`);
    }
  }
  return Object.assign(server, {
    sandbox,
    rules,
    p: sandbox.at('clone'),
    request: { url: `${server.url}/p.git`, directory: sandbox.path('clone') },
  });
}

const bigs = (p) => ['s/big', 's/t/big'].map((path) => p.read(path));

scenarios('File contents from a server', () => {
  for (const [what, test, filter] of [
    ['LFS', needing('git-lfs'), undefined],
    ['a partial clone', it, 'blob:none'],
  ] as const) {
    test(`with ${what}, clone, switch and update each ask once`, async () => {
      using server = await published(!filter);
      const { sandbox, p } = server;
      server.rules.guards = () => true;
      const { top, asked } = windowOf(sandbox.at('p'), signingInWith('secret'));
      const at = () => ({ ...open(p), git: top.git });
      assertOk(await clone(top, { ...server.request, filter }));
      assert.deepEqual([bigs(p), asked.length], [['main of s', 'main of t'], 2]);
      const twin = copySandbox(sandbox).sandbox.at('clone');
      assertOk(await switchBranch(at(), { name: 'topic' }));
      assert.deepEqual([bigs(p), asked.length], [['topic of s', 'topic of t'], 4]);
      twin.git('switch', 'topic');
      assertOk(await update({ ...open(twin), git: top.git }, {}));
      assert.deepEqual([bigs(twin), asked.length, server.counts.failedLogins, p.status], [bigs(p), 6, 0, '']);
    });

    test(`with ${what}, a wrong password or a stalled download changes nothing`, async () => {
      using server = await published(!filter);
      const { sandbox, p, rules } = server;
      assertOk(await clone(programOf(sandbox), { ...server.request, filter }));
      const heads = () => checkoutsOf(p).map(({ head, branch, status }) => [head, branch, status]);
      const before = heads();
      rules.guards = () => true;
      assertFails(
        await switchBranch(windowOf(p, signingInWith('wrong')).top, { name: 'topic' }),
        /refused the user name and password/,
      );
      const cancelling = new AbortController();
      rules.gate = () => (cancelling.abort(), true);
      assertFails(
        await switchBranch(
          windowOf(p, signingInWith('secret')).top,
          { name: 'topic' },
          { signal: cancelling.signal },
        ),
        /Cancelled/,
      );
      assert.deepEqual([heads(), server.counts.failedLogins], [before, 1]);
    });
  }

  needing('git-lfs')(
    'stash and push keep LFS files, and ask if only the LFS server wants a password',
    async () => {
      using server = await published(true);
      const { sandbox, p, rules } = server;
      assertOk(await clone(programOf(sandbox), server.request));
      rules.guards = (path) => path.includes('/lfs/');
      const { top, asked } = windowOf(p, signingInWith('secret'));
      assertOk(
        await stash(
          { ...top, ...open(p.write({ 's/big': 'mine', 's/t/big': 'mine too' })), git: top.git },
          {},
        ),
      );
      assert.deepEqual(bigs(p), ['main of s', 'main of t']);
      assertOk(await popStash(top, {}));
      assertOk(await commit(top, { message: 'Big', all: true }));
      assertOk(await push(top, { submodules: 'on-demand' }));
      assert.deepEqual([asked.length, server.counts.failedLogins], [2, 0]);
      rules.guards = () => false;
      await git(sandbox.at('.'), 'clone', '--recurse-submodules', server.request.url, 'fresh');
      assert.deepEqual(bigs(sandbox.at('fresh')), ['mine', 'mine too']);
    },
  );

  for (const [what, prepare] of Object.entries({
    'those that were left out': () => undefined,
    'one that the server has lost': (sandbox) => rmSync(sandbox.path('lfs'), { recursive: true }),
    'an old server, if .lfsconfig names another': (sandbox, url) => {
      sandbox.at('other/s').write({ '.lfsconfig': `[lfs]\nurl = ${url}/moved.git/info/lfs\n` });
      return (request, response) =>
        request.url.startsWith('/s.git/info/lfs') && response.writeHead(410).end();
    },
  }))
    needing('git-lfs')(`pull brings a new LFS file as git does, and does not ask for ${what}`, async () => {
      using server = await published(true);
      const { sandbox, p, rules } = server;
      sandbox.env.GIT_LFS_SKIP_SMUDGE = '1';
      for (const name of ['clone', 'twin'])
        await git(
          sandbox.at('.'),
          'clone',
          '--recurse-submodules',
          '--branch=topic',
          server.request.url,
          name,
        );
      delete sandbox.env.GIT_LFS_SKIP_SMUDGE;
      rules.gate = prepare(sandbox, server.url);
      const [other, twin] = [sandbox.at('other'), sandbox.at('twin')];
      other.at('s').write({ 'new/big': 'small change' });
      for (const repo of [other.at('s'), other]) {
        repo.commit();
        await git(repo, 'push', 'origin', 'HEAD:refs/heads/topic');
      }
      // Git checks a file that is as young as the index, and so starts git-lfs before .lfsconfig is there.
      for (const top of [p, twin]) {
        for (const name of ['s/big', 's/t/big']) utimesSync(top.file(name), 1, 1);
        top.git('submodule', 'foreach', '--recursive', 'git status');
      }
      await git(twin, 'pull', '--recurse-submodules');
      assertOk(await pull(open(p)));
      const stateOf = (top) => [...bigs(top), top.read('s/new/big'), top.at('s').git('lfs', 'ls-files')];
      const countOf = (top) =>
        readdirSync(top.file('.git/modules/s/lfs/objects'), { recursive: true }).length;
      assert.deepEqual([stateOf(p), countOf(p)], [stateOf(twin), countOf(twin)]);
      assert.equal(p.read('s/new/big'), 'small change');
    });

  needing('git-lfs')('a rollback leaves no hooks of git-lfs in the work tree', async () => {
    using server = await published(true);
    const { sandbox, p } = server;
    assertOk(await clone(programOf(sandbox), server.request));
    assertOk(await switchBranch(open(p), { name: 'topic' }));
    assertOk(await undo(open(p), (await entriesOf(p))[0].id));
    assert.deepEqual([bigs(p), p.status], [['main of s', 'main of t'], '']);
  });

  it('a download that git starts by itself asks the same way', async () => {
    using server = await published(false);
    const { sandbox, p } = server;
    assertOk(await clone(programOf(sandbox), { ...server.request, filter: 'blob:none' }));
    server.rules.guards = () => true;
    for (const path of ['s', 's/t']) p.at(path).git('config', 'core.sparseCheckout', 'true');
    const { top, asked } = windowOf(p, signingInWith('secret'));
    assertOk(await switchBranch(top, { name: 'topic' }));
    assert.deepEqual([bigs(p), asked.length], [['topic of s', 'topic of t'], 2]);
  });

  needing('POSIX')('a cancel ends a checkout that a filter stalls, and rolls it back', async () => {
    const { sandbox, p, other } = family();
    other.commit({ '.gitattributes': 'z filter=stalling\n', 'p.txt': 'new', z: '' });
    other.git('push', 'origin', 'HEAD:refs/heads/topic');
    p.git('fetch');
    p.git('config', 'filter.stalling.smudge', `touch ${sandbox.path('stalled')}; tail -f /dev/null`);
    p.git('config', 'filter.stalling.required', 'true');
    p.git('config', 'filter.stalling.clean', 'cat');
    const [before, cancelling] = [snapshot(p), new AbortController()];
    const switching = switchBranch(open(p), { name: 'topic' }, { signal: cancelling.signal });
    await eventually(() => existsSync(sandbox.path('stalled')));
    cancelling.abort();
    assertFails(await switching, /Cancelled. Everything is back as it was/);
    assert.deepEqual([snapshot(p), listLocks(p.path)], [before, []]);
  });
});
