// What a report says is so, and its buttons lead on.
import assert from 'node:assert/strict';
import { existsSync, renameSync, rmSync } from 'node:fs';
import { attachTo, listAttachments } from '../../src/operations/branch/attach';
import { createBranch } from '../../src/operations/branch/create';
import { listBranches } from '../../src/operations/branch/overview';
import { checkOut } from '../../src/operations/branch/switch';
import { clone } from '../../src/operations/clone';
import { commit } from '../../src/operations/commit';
import { suggestMessage } from '../../src/operations/commit/message';
import { previewCommit } from '../../src/operations/commit/preview';
import { fetch } from '../../src/operations/fetch';
import { checkHealth, repair } from '../../src/operations/health';
import { findPin } from '../../src/operations/history/arrival';
import { log } from '../../src/operations/history/log';
import { stashHunks } from '../../src/operations/hunks/stash';
import { merge } from '../../src/operations/integrate';
import { pull } from '../../src/operations/pull';
import { bump } from '../../src/operations/releases/bump';
import { outdated } from '../../src/operations/releases/outdated';
import { popStash } from '../../src/operations/stash/pop';
import { addSubmodule } from '../../src/operations/submodule/add';
import { configureSubmodule } from '../../src/operations/submodule/settings';
import { undo } from '../../src/operations/undo';
import { assertFails, assertOk, assertSound, fixTitles, resultFor, said } from '../support/checks';
import { family, hasBranch, onMain, ten, writeHook } from '../support/fixtures';
import { tenWith } from '../support/topics';
import { open, programOf, scenarios } from './setup';

const subjectOf = (repo) => repo.git('log', '-1', '--format=%s');

scenarios('A commit that a hook refuses', () => {
  it('names the hook, its reason and what is committed, and offers to skip hooks', async () => {
    const { p, s } = family();
    p.write({ 'p.txt': 'x', 's/s.txt': 'x' });
    const noise = 'echo; echo "> app@1.0.0 lint"; echo "  1:7  error  x is unused"; echo "npm ERR! code 1"';
    writeHook(p, 'pre-commit', `${noise}; exit 1`);
    writeHook(p, 'commit-msg', 'true');
    const failure = assertFails(
      await commit(open(p), { message: 'Both', all: true }),
      /^Not committed here, but in s already: the pre-commit hook refused: 1:7 error x is unused$/,
    );
    assert.deepEqual(fixTitles(failure), ['Show Its Output', 'Try Again', 'Skip Hooks']);
    assertOk(await commit(open(p), failure.fixes[2].args));
    assert.deepEqual([p, s].map(subjectOf), ['Both', 'Both']);
    assertSound(p);
  });

  it('takes neither a check that has passed nor the name of a file for the reason', async () => {
    const { p } = family();
    const lines = ['[STARTED] src/error.ts', 'check error codes....Passed', 'flake8....Failed', 'Bye'];
    writeHook(p, 'pre-commit', `${lines.map((line) => `echo "${line}"`).join(';')}; exit 1`);
    p.write({ 'p.txt': 'x' });
    assertFails(await commit(open(p), { message: 'A', all: true }), /refused: flake8\.+Failed$/);
  });

  it('tells the hook of the message from the one before it, and both from a failure to sign', async () => {
    const { p } = family();
    p.write({ 'p.txt': 'x' });
    writeHook(p, 'pre-commit', 'true');
    writeHook(p, 'commit-msg', 'grep -q "^Signed-off-by" "$1" || { echo Sign it off.; exit 1; }');
    assertFails(
      await commit(open(p), { message: 'A', all: true }),
      /the commit-msg hook refused: Sign it off/,
    );
    p.git('config', 'commit.gpgSign', 'true');
    p.git('config', 'gpg.program', 'false');
    assert.doesNotMatch(said(await commit(open(p), { message: 'A', signOff: true })), /hook/);
    p.git('config', 'commit.gpgSign', 'false');
    assertOk(await commit(open(p), { message: 'A', signOff: true }));
    assert.match(p.git('log', '-1', '--format=%B'), /^A\n\nSigned-off-by: /);
  });
});

scenarios('A stashed hunk', () => {
  const stashed = async () => {
    const members = family();
    members.t.write({ 't.txt': tenWith({ 2: 'two', 8: 'eight' }) });
    assertOk(await stashHunks(open(members.t), [{ path: 't.txt', line: 2 }]));
    return members;
  };

  it('is popped from the top, beside the edits that its file still has', async () => {
    const { p, t } = await stashed();
    assertOk(await popStash(open(p), {}));
    assert.deepEqual([t.read('t.txt'), t.git('stash', 'list')], [tenWith({ 2: 'two', 8: 'eight' }), '']);
  });

  it('stays stashed if its lines have been edited since', async () => {
    const { p, t } = await stashed();
    t.write({ 't.txt': tenWith({ 2: 'other' }) });
    assertFails(await popStash(open(p), {}), /same lines/);
    t.git('checkout', '.');
    assertOk(await popStash(open(t), {}));
    assert.equal(t.read('t.txt'), tenWith({ 2: 'two' }));
  });

  for (const [what, path, text, selection, prepare] of [
    ['one of several new lines', 'p.txt', `${ten}a\nb\nc\n`, { line: 11, added: [12] }],
    ['a line of an untracked file', 'new', ten, { line: 1, added: [2] }],
    ['a whole untracked file', 'deep/new', ten, { line: 1 }],
    [
      'a hunk of a renamed file',
      'q.txt',
      tenWith({ 2: 'two', 8: 'eight' }),
      { line: 2 },
      ['mv', 'p.txt', 'q.txt'],
    ],
  ] as const)
    it(`returns to its place if it is ${what}`, async () => {
      const { p } = family();
      if (prepare) p.git(...prepare);
      const { status } = p.write({ [path]: text });
      assertOk(await stashHunks(open(p), [{ path, ...selection }]));
      assertOk(await popStash(open(p), {}));
      assert.deepEqual([p.read(path), p.status, p.git('stash', 'list')], [text, status, '']);
    });

  it('is popped by git after a prune', async () => {
    const { p, t } = await stashed();
    t.git('commit', '--quiet', '--all', '--message=Eight');
    t.git('gc', '--quiet', '--prune=now');
    assertOk(await popStash(open(p), {}));
    assert.equal(t.read('t.txt'), tenWith({ 2: 'two', 8: 'eight' }));
  });

  it('does not block Undo once it is popped', async () => {
    const { p, t } = await stashed();
    assertOk(await popStash(open(p), {}));
    assertOk(await undo(open(p)));
    assert.deepEqual([t.read('t.txt'), t.git('stash', 'list')], [tenWith({ 2: 'two', 8: 'eight' }), '']);
  });

  it('leaves no stash behind when it is undone', async () => {
    const { p, t } = await stashed();
    assertOk(await undo(open(p)));
    assert.deepEqual([t.read('t.txt'), t.git('stash', 'list')], [tenWith({ 2: 'two', 8: 'eight' }), '']);
    assertFails(await popStash(open(p), {}), /no family stash/);
  });
});

scenarios('The message of a bump', () => {
  it('says in each repository what its commit changes, by the tag that was chosen', async () => {
    const { p, s, t } = family();
    const old = t.head;
    t.git('tag', 'v1.2.0');
    t.commit({ 't.txt': 'faster' });
    for (const name of ['v1.3.0', 'v9.0.0']) t.git('tag', name);
    t.git('push', '--quiet', 'origin', 'HEAD:main');
    t.git('checkout', '--quiet', old);
    assertOk(await bump(open(p), { path: 's/t', revision: 'v1.3.0' }));
    const message = await suggestMessage(await previewCommit(open(p), false));
    assertOk(await commit(open(p), { message }));
    assert.deepEqual([p, s].map(subjectOf), [
      'Update s/t from v1.2.0 to v1.3.0',
      'Update t from v1.2.0 to v1.3.0',
    ]);
  });

  it('names no commit for a pin that goes to one which is yet to be made', async () => {
    const { p, s, t } = family();
    onMain(s, t);
    for (const repo of [s, t]) repo.git('commit', '--quiet', '--allow-empty', '--message=Mine');
    assert.match(await suggestMessage(await previewCommit(open(p), false)), /\n\nUpdate s\n- \w+ Mine$/);
  });
});

scenarios('Health', () => {
  const repairAll = async (p) => {
    const [problem, ...more] = await checkHealth(open(p));
    assert.deepEqual(more, []);
    assertOk(await repair(open(p), problem.kind, problem.subject));
    assert.deepEqual(await checkHealth(open(p)), []);
    return problem.message;
  };

  it('brings a deleted folder back with its branch, what was staged, and the submodules in it', async () => {
    const { p, s, t } = family();
    onMain(s);
    const head = s.commit({ mine: 'committed' });
    s.write({ staged: 'staged' }).git('add', 'staged');
    rmSync(s.path, { recursive: true });
    assert.match(await repairAll(p), /^The folder s is missing/);
    assert.deepEqual(
      [s.branch, s.head, s.status, s.read('mine'), t.read('t.txt')],
      ['main', head, 'A  staged', 'committed', ten],
    );
  });

  it('brings back files that are in conflict, or assumed to be unchanged', async () => {
    const { p, s } = family();
    onMain(s);
    s.commit({ quiet: 'kept' });
    s.git('branch', 'other');
    s.commit({ 's.txt': 'ours' });
    s.git('switch', '--quiet', 'other');
    s.commit({ 's.txt': 'theirs' });
    onMain(s);
    assert.throws(() => s.git('merge', 'other'));
    s.git('update-index', '--assume-unchanged', 'quiet');
    rmSync(s.path, { recursive: true });
    await repairAll(p);
    assert.deepEqual([s.status, s.read('s.txt'), s.read('quiet')], ['UU s.txt', 'ours', 'kept']);
  });

  it('does not take a file in the place of a submodule for its folder', async () => {
    const { p, s } = family();
    rmSync(s.path, { recursive: true });
    p.write({ s: 'a file' });
    assert.doesNotMatch(JSON.stringify(await checkHealth(open(p))), /lost its/);
  });

  it('finds a lost .git file, and reconnects the folder with its edits', async () => {
    const { p, s } = family();
    s.write({ '.git': undefined, 's.txt': 'edited' });
    assert.match(await repairAll(p), /^s has lost its .git file/);
    assert.equal(s.status, ' M s.txt');
  });

  it('has nothing to say of a submodule that git has deinitialised', async () => {
    const { p } = family();
    p.git('submodule', 'deinit', '--force', 's');
    assert.deepEqual(await checkHealth(open(p)), []);
  });
});

scenarios("A submodule's URL and branch", () => {
  it('are checked when it is added', async () => {
    const { p, remote } = family();
    remote('t').git('tag', 'v1', 'main');
    assertFails(await addSubmodule(open(p), { url: '../t.git', path: 'x', branch: 'v1' }), /v1 is a tag/);
    assertSound(p);
  });

  it('are checked in its settings, unless the user insists', async () => {
    const { p, remote } = family();
    remote('s').git('tag', 'v1', 'main');
    assertFails(await configureSubmodule(open(p), 's', { branch: 'v1' }), /v1 is a tag/);
    assertFails(await configureSubmodule(open(p), 's', { branch: 'mian' }), /has no branch mian/);
    const { fixes } = assertFails(
      await configureSubmodule(open(p), 's', { url: '../z.git' }),
      /no repository/,
    );
    assertSound(p);
    assertOk(await configureSubmodule(open(p), 's', fixes[0].args));
    assert.match(p.read('.gitmodules'), /z\.git/);
  });
});

scenarios('History', () => {
  it('finds a fix in the tags of a release branch, and names releases first', async () => {
    const { p, s } = family();
    const base = s.head;
    const fix = s.commit({ fix: '' });
    p.git('switch', '--quiet', '--create', 'release');
    p.commit();
    p.git('tag', 'v1.1.1');
    p.git('switch', '--quiet', 'main');
    p.git('tag', 'v1.1.0');
    assert.equal(p.git('rev-parse', 'HEAD:s'), base);
    assert.deepEqual((await findPin(open(p), { path: 's', revision: fix })).tags, ['v1.1.1']);
    const arrival = p.commit({}, 'Take the fix');
    for (const name of ['nightly', 'deploy-a', 'deploy-b', 'deploy-c', 'v1.2.0']) p.git('tag', name);
    const found = await findPin(open(p), { path: 's', revision: fix });
    assert.deepEqual([found.commit, found.tags.slice(-2)], [arrival, ['v1.1.1', 'v1.2.0']]);
    assert.match(said(found), /It is in v1.1.1, v1.2.0, /);
  });

  it("lists a file's own commits from before its submodule was added", async () => {
    const { p } = family();
    const { commits } = await log(open(p), { path: 's/t/t.txt' });
    const subjects = ({ subject, pins }) => [
      subject,
      ...pins.flatMap((pin) => pin.commits.flatMap(subjects)),
    ];
    assert.deepEqual(commits.flatMap(subjects), ['Start p', 'Start s', 'Start t']);
  });

  it('does not call a submodule up to date whose server cannot be asked', async () => {
    const { p, s, t, remote } = family();
    renameSync(remote('s').path, `${remote('s').path}.away`);
    const report = await outdated(open(p), {});
    assert.deepEqual(
      report.pins.map(({ repository, isUnchecked }) => [repository, isUnchecked]),
      [
        [s.path, true],
        [t.path, undefined],
      ],
    );
    assert.doesNotMatch(resultFor(report, s).message, /No newer/);
  });
});

scenarios('A change of shape', () => {
  for (const [verb, run] of Object.entries({ checkout: checkOut, merge }))
    it(`that a ${verb} needs is cloned by its one button`, async () => {
      const { p, other } = family();
      other.git('submodule', 'add', '--quiet', '../s.git', 'extra');
      other.push();
      p.git('fetch', '--quiet', '--no-recurse-submodules');
      p.git('tag', 'old', 'origin/main');
      const { fixes } = assertFails(
        await run(open(p), { revision: 'old' }),
        /Fetch to clone it from .*s\.git/,
      );
      assertOk(await fetch(open(p), fixes[0].args));
      assertOk(await run(open(p), { revision: 'old' }));
      assert.equal(p.read('extra/t/t.txt'), ten);
      assertSound(p);
    });

  it('is in the first sentence of a pull', async () => {
    const { p, other } = family();
    other.git('rm', '--quiet', 's');
    other.git('submodule', 'add', '--quiet', '../t.git', 'fresh');
    other.push();
    const { message, notable } = resultFor(assertOk(await pull(open(p))), p);
    assert.deepEqual([message, notable], ['Pulled origin/main, which removes s, and adds fresh.', true]);
  });

  it('that a clone could not follow is finished from a second try', async () => {
    const { sandbox, remote } = family();
    renameSync(remote('t').path, `${remote('t').path}.away`);
    const request = { url: remote('p').path, directory: sandbox.path('new') };
    assert.equal((await clone(programOf(sandbox), request)).results[0].outcome, 'done');
    const second = assertFails(await clone(programOf(sandbox), request), /a clone of that URL already/);
    assert.deepEqual(fixTitles(second), ['Open It', 'Clone Its Missing Submodules']);
    assert.ok(existsSync(sandbox.path('new/s/s.txt')));
  });
});

scenarios('The lists of branches', () => {
  it('offer only branches that can take a detached commit', async () => {
    const { p, s } = family();
    const pin = s.head;
    onMain(s);
    s.commit({ later: '' });
    s.git('checkout', '--quiet', pin);
    s.write({ 's.txt': 'work' });
    assertFails(await commit(open(p), { message: 'Work', all: true }), /detached/);
    const [first, ...others] = await listAttachments(open(s));
    assert.deepEqual([first.branch, others], [`work-${pin.slice(0, 7)}`, []]);
    assertOk(await attachTo(open(s), first.branch));
    assertOk(await commit(open(p), { message: 'Work', all: true }));
  });

  it("tell a branch that only a submodule's remote has from one that can be deleted", async () => {
    const { p, s } = family();
    s.git('update-ref', 'refs/remotes/origin/theirs', 'HEAD');
    s.git('branch', 'mine');
    const { branches } = await listBranches(open(p));
    assert.deepEqual(branches.flatMap(({ name, locals }) => (locals > 0 ? name : [])).sort(), [
      'main',
      'mine',
    ]);
  });

  it('let a new branch leave out a nested submodule', async () => {
    const { p, s, t } = family();
    assertOk(await createBranch(open(p), { name: 'topic', except: ['s/t'] }));
    assert.deepEqual([p.branch, s.branch, hasBranch(t, 'topic')], ['topic', 'topic', false]);
  });
});
