// Who commits, what is taken along and what hooks see must be as with plain git, and as the editor's settings ask.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { readConfig } from '../../../src/git/config';
import { readTagAtHead } from '../../../src/git/tags';
import { commit } from '../../../src/operations/commit';
import { chooseIdentity } from '../../../src/operations/commit/identity';
import { fetch } from '../../../src/operations/fetch';
import { discardFiles } from '../../../src/operations/files/discard';
import { stageFiles } from '../../../src/operations/files/stage';
import { checkGitmodules } from '../../../src/operations/health';
import { push } from '../../../src/operations/push';
import { assertFails, assertOk, fixTitles, snapshot } from '../../support/checks';
import { family, writeHook } from '../../support/fixtures';
import { needing } from '../../support/needs';
import { makeKey } from '../../support/ssh';
import { open, scenarios, windowOf } from '../setup';

const all = { message: 'Work', all: true };
const wishing = (repo, wishes) => windowOf(repo, assert.fail, { wishes: () => wishes }).top;
const edited = (members = family()) => (members.t.write({ 't.txt': 'edit' }), members);

scenarios('Untracked files that a setting hides', () => {
  for (const [setting, openTop] of Object.entries({
    'status.showUntrackedFiles': (p) => (
      p.git('config', '--global', 'status.showUntrackedFiles', 'no'),
      open(p)
    ),
    'git.untrackedChanges': (p) => wishing(p, { untracked: 'hidden' }),
  }))
    it(`by ${setting} are staged, committed and discarded only by name`, async () => {
      const { p, s, t } = edited();
      const top = openTop(p.write({ private: '', 's/t/private': '' }));
      assertOk(await commit(top, all));
      assertOk(await stageFiles(top));
      assertOk(await discardFiles(top));
      assert.deepEqual(
        [p.git('ls-files', '-o'), s.git('diff', '--staged'), t.status],
        ['private', '', '?? private'],
      );
      assertOk(await stageFiles(top, ['private']));
      assert.equal(p.staged('private'), '');
    });
});

scenarios('A commit', () => {
  it('gives a hook the settings that it has in a terminal', async () => {
    const { sandbox, p, s } = family();
    const seen = sandbox.path('seen');
    writeHook(p, 'pre-commit', `git diff --name-only >${seen}; git status --short >>${seen}; exit 1`);
    s.write({ 's.txt': 'dirty' });
    p.write({ 'p.txt': 'edit' }).git('add', 'p.txt');
    p.succeeds('commit', '--message', 'Work');
    const inTerminal = readFileSync(seen, 'utf8');
    sandbox.at('.').write({ seen: '' });
    assertFails(await commit(open(p), { message: 'Work' }), /pre-commit/);
    assert.equal(readFileSync(seen, 'utf8'), inTerminal);
  });

  it('is not by the author of the commit whose editor started the window', async () => {
    const { p, t } = edited();
    const env = {
      GIT_AUTHOR_NAME: 'Else',
      GIT_AUTHOR_EMAIL: 'else@example.invalid',
      GIT_AUTHOR_DATE: '@1000000000 +0000',
    };
    assertOk(await commit(windowOf(p, assert.fail, { env }).top, all));
    assert.equal(t.git('log', '-1', '--format=%an %ae %as'), t.git('log', '-1', '--format=%cn %ce %cs'));
  });

  for (const [fromParent, address] of [
    [true, 'firm@example.invalid'],
    [false, 'sandbox@example.invalid'],
  ] as const)
    it(`asks once about an address that only P has, and then uses ${address}`, async () => {
      const { p, s, t } = edited();
      p.git('config', 'user.email', 'firm@example.invalid');
      const before = snapshot(p);
      const failure = assertFails(await commit(open(p), all), /user\.email = firm@/);
      assert.deepEqual([fixTitles(failure), snapshot(p)], [["Use the Parent's", 'Keep Its Own'], before]);
      assertOk(await chooseIdentity(open(p.sandbox.at(failure.repository)), fromParent));
      assertOk(await commit(open(p), all));
      assert.deepEqual(
        [s, t].map((repo) => repo.git('log', '-1', '--format=%ae')),
        [address, address],
      );
    });
});

scenarios("The editor's settings", () => {
  needing('sshd')('sign and sign off at every level, and sign what is rewritten', async () => {
    const { sandbox, p, s, t } = edited();
    p.git('config', '--global', 'gpg.format', 'ssh');
    p.git('config', '--global', 'user.signingKey', makeKey(sandbox.path('key')));
    const top = wishing(p, { signs: true, signsOff: true });
    const assertSigned = (pattern) =>
      [p, s, t].forEach((repo) => assert.match(repo.git('cat-file', 'commit', 'HEAD'), pattern));
    assertOk(await commit(top, all));
    assertSigned(/^gpgsig .*^Signed-off-by: /ms);
    t.write({ 't.txt': 'more' });
    assertOk(await commit(top, { ...all, amend: true }));
    assertSigned(/^gpgsig /m);
  });

  it('prune on fetch', async () => {
    const { p, s } = family();
    s.git('update-ref', 'refs/remotes/origin/gone', 'HEAD');
    assertOk(await fetch(open(p), { mode: 'all' }));
    assert.ok(s.succeeds('rev-parse', 'origin/gone'));
    assertOk(await fetch(wishing(p, { prunes: true }), { mode: 'all' }));
    assert.ok(!s.succeeds('rev-parse', 'origin/gone'));
  });

  it('forbid a force push and skipping hooks', async () => {
    const { p } = edited();
    const [top, before] = [wishing(p, { forbidsForcePush: true, forbidsSkippingHooks: true }), snapshot(p)];
    assertFails(await push(top, { force: true }), /git\.allowForcePush/);
    assertFails(await commit(top, { ...all, skipHooks: true }), /git\.allowNoVerifyCommit/);
    assert.deepEqual(snapshot(p), before);
  });
});

scenarios('Reading', () => {
  it('names bare CRs in .gitmodules', async () => {
    const { p } = family();
    p.write({ '.gitmodules': p.read('.gitmodules').replaceAll('\n', '\r') });
    assert.match(JSON.stringify(await checkGitmodules(open(p))), /bare CR/);
  });

  needing('POSIX')('sees a change of the global config on the home drive', async () => {
    const { sandbox, p } = family();
    const home = sandbox.at('drive/me').write({ '.gitconfig': '[user]\nname = Old\n' });
    // Only Git for Windows looks there by itself, so a script imitates it.
    const path = writeHook(p, 'git', `HOME="$HOMEDRIVE$HOMEPATH" exec git "$@"`);
    const env = {
      HOME: undefined,
      GIT_CONFIG_GLOBAL: undefined,
      HOMEDRIVE: sandbox.path('drive'),
      HOMEPATH: '/me',
    };
    const { top } = windowOf(p, assert.fail, { path, env });
    assert.equal((await readConfig(top)).get('user.name'), 'Old');
    home.write({ '.gitconfig': '[user]\nname = Newer\n' });
    assert.equal((await readConfig(top)).get('user.name'), 'Newer');
  });

  it('sees a new tag in a folder of tags', async () => {
    const { p } = family();
    p.git('tag', 'release/1.0');
    const head = p.commit();
    assert.equal(await readTagAtHead(open(p), head), undefined);
    p.git('tag', 'release/2.0');
    assert.equal(await readTagAtHead(open(p), head), 'release/2.0');
  });
});
