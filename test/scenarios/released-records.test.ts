// What the releases have stored, from the copies in test/fixtures/, and what today's code makes of it.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import type { Repo } from '../../scripts/sandbox';
import { commit } from '../../src/operations/commit';
import { abort, proceed } from '../../src/operations/integrate';
import { listInterruptedWork, settleInterrupted } from '../../src/operations/interrupted';
import { popStash } from '../../src/operations/stash/pop';
import { listActions, undo } from '../../src/operations/undo';
import { update } from '../../src/operations/update';
import { listRecordHolders } from '../../src/recovery/holders';
import { assertFails, assertOk, assertSound, checkoutsOf, resultFor, snapshot } from '../support/checks';
import { copySandbox, pinOf } from '../support/fixtures';
import { releasedVersions } from '../support/released';
import { fileAt, onTopic, subjectsOf, tenWith } from '../support/topics';
import { cases, undoable } from './released/cases';
import { datedFamily, readFiles, thaw } from './released/frozen';
import { open, scenarios } from './setup';

const listed = async (p: Repo) => listActions(await listRecordHolders(open(p)));
const interrupted = async (p: Repo) => listInterruptedWork(await listRecordHolders(open(p)));
const stateOf = (p: Repo) => ({
  all: snapshot(p),
  staged: checkoutsOf(p).map((repo) => repo.git('ls-files', '--stage')),
});
const oldFilesIn = (p: Repo) =>
  readdirSync(p.path, { recursive: true, encoding: 'utf8' }).filter((path) =>
    /superproject.(journal.*entry|pending.*|operation)\.json$/.test(path),
  );

function restore(version: string, name: string, isMoved = false) {
  const members = onTopic(datedFamily());
  cases[name].prepare?.(members);
  const before = stateOf(members.p);
  thaw(version, name, members.p);
  const { sandbox } = members;
  if (isMoved) renameSync(members.p.path, sandbox.path('moved'));
  const p = isMoved ? sandbox.at('moved') : members.p;
  return { sandbox, p, s: p.at('s'), t: p.at('s/t'), before };
}

type Restored = ReturnType<typeof restore>;

/** For each release that has the case: where the family was, and after its folder has moved. */
function opens(name: string, title: string, check: (family: Restored) => Promise<void>) {
  for (const version of releasedVersions.filter((one) => one >= (cases[name].since ?? one)))
    for (const isMoved of [false, true])
      it(`${version} ${name}${isMoved ? ', moved' : ''}: ${title}`, async () => {
        const family = restore(version, name, isMoved);
        await check(family);
        // The copies that 0.2 made of the edits in a stopped rebase stay until they expire.
        const isKept = (path: string) => name === 'stopped-rebase' && path.endsWith('entry.json');
        assert.deepEqual(
          oldFilesIn(family.p).filter((path) => !isKept(path)),
          [],
        );
        assert.equal(existsSync(family.sandbox.path('p')), !isMoved);
      });
}

scenarios('The journal of a release', () => {
  for (const name of Object.keys(undoable))
    opens(name, 'is listed and undone', async ({ p, before }) => {
      assert.notDeepEqual(stateOf(p), before);
      const [{ id }, ...others] = await listed(p);
      assert.deepEqual(others, []);
      assertOk(await undo(open(p)));
      assert.deepEqual(stateOf(p), before);
      for (const repo of checkoutsOf(p)) assert.ok(!repo.git('for-each-ref').includes(id));
    });

  opens('stranded', 'the commit gets a branch', async ({ p, t }) => {
    assertOk(await undo(open(p)));
    assert.match(t.git('log', '--branches', '--format=%s'), /^Stranded$/m);
  });

  opens('replaced-pin', 'the pin is staged again', async ({ p, s, t }) => {
    assert.notEqual(pinOf(s, 't'), t.git('rev-parse', 'topic'));
    assertOk(await undo(open(p)));
    assert.equal(pinOf(s, 't'), t.git('rev-parse', 'topic'));
  });

  opens('stashed', 'is popped', async ({ p, before }) => {
    assert.equal(p.status, '');
    assertOk(await popStash(open(p), {}));
    assert.deepEqual(stateOf(p), before);
  });

  opens('dropped-stash', 'its parts return to git stash list', async ({ p, s, t }) => {
    assertOk(await undo(open(p)));
    for (const repo of [p, s, t]) assert.match(repo.git('stash', 'show', '--patch'), /^\+edited$/m);
  });

  opens('undone-rebase', 'is done again only by name', async (family) => {
    const { p } = family;
    assertFails(await undo(open(p)), /nothing to undo/);
    const [entry] = await listed(p);
    assertOk(await undo(open(p), entry.id));
    assert.equal(fileAt(family, 'topic'), tenWith({ 2: 'first', 9: 'theirs' }));
    assertSound(p);
  });
});

scenarios('Interrupted work of a release', () => {
  const rerun = ({ command, args: { repository, ...options } }, p: Repo) => {
    assert.equal(repository, p.path);
    return { commit, update }[command](open(p), options);
  };
  const finish = (p: Repo) => settleInterrupted(open(p), 'finish', (call) => rerun(call, p));

  for (const name of ['interrupted-move', 'interrupted-checkout'])
    opens(name, 'is rolled back', async ({ p, before }) => {
      assert.notDeepEqual(await interrupted(p), []);
      assertOk(await settleInterrupted(open(p), 'roll-back', assert.fail));
      assert.deepEqual(stateOf(p), before);
      assert.deepEqual(await interrupted(p), []);
    });

  opens('interrupted-move', 'is finished', async ({ p }) => {
    assertOk(await finish(p));
    assert.equal(p.status, 'M  .gitmodules\nR  s -> lib/s');
    assert.equal(p.at('lib/s/t').git('rev-parse', '--show-prefix', '--abbrev-ref', 'HEAD'), '\ntopic');
  });

  opens('interrupted-checkout', 'is finished', async ({ p }) => {
    assertOk(await finish(p));
    assert.equal(checkoutsOf(p).length, 3);
    assertSound(p);
  });

  opens('interrupted-commit', 'is finished by its command', async ({ p, s, t }) => {
    assertOk(await finish(p));
    for (const repo of [p, s, t]) assert.equal(subjectsOf(repo).join().split(',Start')[0], 'Everywhere');
    assertSound(p);
  });

  it('is rolled back in a copy without a write to the original', async () => {
    const { sandbox, p, before } = restore('0.2.0', 'interrupted-move');
    const [copy, files] = [copySandbox(sandbox).p, readFiles(p)];
    assertOk(await settleInterrupted(open(copy), 'roll-back', assert.fail));
    assert.deepEqual(readFiles(p), files);
    assert.deepEqual(stateOf(copy), before);
  });
});

scenarios('A merge or rebase that 0.2 has stopped', () => {
  const resolve = (t: Repo) => t.write({ 't.txt': tenWith({ 2: 'both' }) }).git('add', 't.txt');
  const resolveTop = (p: Repo) => p.write({ 'p.txt': tenWith({ 1: 'both' }) }).git('add', 'p.txt');

  for (const name of ['stopped-rebase', 'stopped-merge', 'stopped-in-submodule', 'stopped-at-top'])
    opens(name, 'is aborted', async ({ p, before }) => {
      assertOk(await abort(open(p)));
      assert.deepEqual(stateOf(p), before);
    });

  for (const name of ['stopped-rebase', 'stopped-merge'])
    opens(name, 'is continued, and then undone', async (family) => {
      const { p, s, t, before } = family;
      resolve(t);
      const { fixes } = resultFor(assertOk(await proceed(open(p))), p);
      assert.equal(fileAt(family, 'topic'), tenWith({ 2: 'both' }));
      for (const repo of [p, s, t]) {
        assert.equal(repo.branch, 'topic');
        assert.ok(repo.succeeds('merge-base', '--is-ancestor', 'origin/main', 'HEAD'));
        if (name !== 'stopped-rebase') continue;
        assert.match(repo.git('diff', '--cached'), /^\+staged$/m);
        assert.match(repo.git('diff'), /^\+unstaged$/m);
      }
      assertOk(await undo(open(p), fixes[0].args.entry));
      assert.deepEqual(stateOf(p), before);
    });

  opens('stopped-in-submodule', 'is continued, and then undone', async ({ p, s, t, before }) => {
    resolve(t);
    assertOk(await proceed(open(p)));
    assert.deepEqual(subjectsOf(s), ['Write first', 'Upstream theirs', 'Start s']);
    assert.equal(pinOf(s, 't', 'HEAD'), t.head);
    assertOk(await undo(open(p)));
    assert.deepEqual(stateOf(p), before);
  });

  opens('stopped-at-top', 'is undone after a terminal has finished it', async ({ p, before }) => {
    resolveTop(p);
    p.git('-c', 'core.editor=true', 'rebase', '--continue');
    assertFails(await abort(open(p)), /has finished already/);
    assertOk(await undo(open(p)));
    assert.deepEqual(stateOf(p), before);
  });

  opens('stopped-at-top', 'its submodules return after a terminal has aborted it', async ({ p, before }) => {
    p.git('rebase', '--abort');
    assertOk(await abort(open(p)));
    assert.deepEqual(stateOf(p), before);
  });

  for (const ending of ['--abort', '--continue'])
    opens('stopped-at-top', `work after git rebase ${ending} is left alone`, async ({ p }) => {
      resolveTop(p);
      p.git('-c', 'core.editor=true', 'rebase', ending);
      p.write({ 'p.txt': 'later' }).git('commit', '--message=Later', 'p.txt');
      const later = stateOf(p);
      await abort(open(p));
      assert.deepEqual(stateOf(p), later);
      await undo(open(p));
      assert.equal(subjectsOf(p, 'topic')[0], 'Later');
    });
});

scenarios('What a later release has stored', () => {
  for (const name of ['removed', 'interrupted-move', 'stopped-at-top', 'stashed'])
    it(`is left alone: ${name}`, async () => {
      const { p } = restore('0.2.0', name);
      const paths = Object.keys(readFiles(p)).filter((path) => /superproject.*\.json$/.test(path));
      const read = () => paths.map((path) => readFileSync(p.file(path), 'utf8'));
      for (const path of paths)
        p.write({ [path]: JSON.stringify({ ...JSON.parse(p.read(path)), version: 99 }) });
      const [texts, state] = [read(), stateOf(p)];
      assert.notDeepEqual(texts, []);

      assert.deepEqual(await listActions(await listRecordHolders(open(p)), 1e-9), []);
      assert.deepEqual(await interrupted(p), []);
      assertFails(await undo(open(p)), /nothing to undo/);
      assert.ok(!(await popStash(open(p), {})).ok);
      assert.deepEqual([read(), stateOf(p)], [texts, state]);
    });
});
