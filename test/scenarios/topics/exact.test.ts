// A rewrite leaves no commit out without a reason, and pins nothing on a guess.
import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { fixupHunk } from '../../../src/operations/hunks/fixup';
import { abort, applyCommit, proceed, rebase } from '../../../src/operations/integrate';
import { undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { assertFails, assertOk, assertSound, fixTitles, said, snapshot } from '../../support/checks';
import { family, hasObject, lines, pinOf, plainRepo, ten, writeHook } from '../../support/fixtures';
import { needing } from '../../support/needs';
import { diverged, editLine, fileAt, onTopic, subjectsOf, tenWith } from '../../support/topics';
import { clashingInP, collectGarbage, ontoMain } from '../actions/support';
import { fileIn, open, scenarios } from '../setup';

const fetchAll = ({ p, s, t }) => [t, s, p].forEach((repo) => repo.git('fetch', '--no-recurse-submodules'));

scenarios('An exact rebase', () => {
  it('reads no large file into memory, however many commits change it', async () => {
    const large = Array.from({ length: 100_000 }, (_, at) => `${at}\n`).join('');
    const repo = plainRepo({ large });
    repo.git('branch', 'topic');
    repo.commit({ large: `theirs\n${large}` });
    repo.git('switch', 'topic');
    for (const last of 'abcdef') repo.commit({ large: large + last });
    const top = open(repo);
    const run = top.git.run.bind(top.git);
    let bytes = 0;
    top.git.run = async (...args) => {
      const result = await run(...args);
      bytes += result.stdout.length;
      return result;
    };
    assertOk(await rebase(top, { onto: 'main' }));
    assert.equal(repo.read('large'), `theirs\n${large}f`);
    assert.ok(bytes > 0 && bytes < large.length, `${bytes} bytes`);
  });

  it('keeps a line that upstream has added at another place', async () => {
    const members = onTopic();
    const { p, s, other } = members;
    const theirs = other.at('s');
    s.commit({ 's.txt': ten.replace('2\n', '2\nlock();\n') }, 'Lock');
    p.commit({}, 'Lock');
    theirs.push({ 's.txt': ten.replace('8\n', '8\nlock();\n') }, 'Lock');
    other.push({}, 'Lock');
    fetchAll(members);
    assertOk(await ontoMain(p));
    assert.deepEqual(
      [p.read('s/s.txt'), subjectsOf(p, 'origin/main..')],
      [lines('1/2/lock();/3/4/5/6/7/8/lock();/9/10'), ['Lock']],
    );
    assertSound(p);
  });

  it('names what it leaves out, and keeps what upstream has taken and reverted', async () => {
    const { p, other } = onTopic();
    const [taken, reverted] = [p.commit({ a: '1' }, 'Taken'), p.commit({ b: '1' }, 'Reverted')];
    other.commit({ first: '' });
    other.git('fetch', p.path, 'topic');
    other.git('cherry-pick', taken, reverted);
    other.push({ b: undefined });
    p.git('fetch');
    assert.match(said(assertOk(await ontoMain(p))), /Left out \w+ "Taken", whose change is there already/);
    assert.deepEqual(subjectsOf(p, 'origin/main..'), ['Reverted']);
  });

  it('keeps what was put into a merge that it flattens', async () => {
    const { p, other } = onTopic();
    p.commit({ mine: '' });
    other.push({ theirs: '' });
    p.git('pull', '--no-rebase', '--no-commit', 'origin', 'main');
    p.commit({ extra: 'only in the merge' }, 'Merge main');
    other.push({ later: '' });
    p.git('fetch');
    assertOk(await ontoMain(p));
    assert.deepEqual([p.read('extra'), p.git('rev-list', '--merges', 'HEAD')], ['only in the merge', '']);
  });

  it('touches no file that does not change, and keeps authors, dates and messages to the byte', async () => {
    const members = onTopic();
    const { p, t } = members;
    const message = '#1 Subject  \n\n\n# body\n';
    editLine(t, 2, 'mine').git(
      'commit',
      '--all',
      '--cleanup=verbatim',
      '--author=Änn <A@Example.invalid>',
      '--date=1600000000 +0530',
      '-m',
      message,
    );
    members.s.commit({ kept: '' });
    p.commit({ kept: '' });
    members.upstream(9, 'theirs');
    const facts = () => [
      t.git('log', '-1', '--date=raw', '--format=%an %ae %ad %B'),
      statSync(p.file('kept')).ino,
      statSync(p.file('kept')).mtimeMs,
    ];
    const before = facts();
    assertOk(await ontoMain(p));
    assert.deepEqual(facts(), before);
  });

  it('pins a conflict that was committed by hand, with another message', async () => {
    const members = diverged(4);
    const { p, t } = members;
    assertFails(await ontoMain(p), /conflict in t.txt/);
    const byHand = t.commit({ 't.txt': 'both\n' }, 'Something else');
    assertOk(await proceed(open(p)));
    assert.deepEqual(
      [subjectsOf(p, 'origin/main..'), t.head, fileAt(members, 'HEAD')],
      [['Write second', '#1 First'], byHand, 'both\n'],
    );
    assertSound(p);
  });

  it('keeps the later commits after an Update during a stop', async () => {
    const members = onTopic();
    const { p, other } = members;
    editLine(p, 1, 'mine');
    members.work(2, 'first');
    members.work(4, 'second');
    editLine(other, 1, 'theirs');
    members.upstream(9, 'theirs');
    assertFails(await ontoMain(p), /conflict in p.txt/);
    assert.equal(members.t.read('t.txt'), tenWith({ 2: 'first', 9: 'theirs' }));
    assertOk(await update(open(p), {}));
    p.write({ 'p.txt': 'both\n' }).git('add', '--all');
    assertOk(await proceed(open(p)));
    assert.deepEqual(
      ['HEAD~', 'HEAD'].map((commit) => fileAt(members, commit)),
      [tenWith({ 2: 'first', 9: 'theirs' }), tenWith({ 2: 'first', 4: 'second', 9: 'theirs' })],
    );
    assert.deepEqual([members.s.branch, members.t.branch], ['topic', 'topic']);
    assertSound(p);
  });

  it('applies a commit again in the middle of which git has died', async () => {
    const repo = plainRepo({ '.gitattributes': 'b merge=dying\n', a: '1\n', b: ten });
    repo.git('switch', '--create', 'topic');
    repo.commit({ a: 'mine\n' });
    repo.commit({ b: tenWith({ 2: 'mine' }) }, 'Second');
    repo.git('switch', 'main');
    repo.commit({ a: 'theirs\n', b: tenWith({ 9: 'theirs' }) });
    repo.git('switch', 'topic');
    assert.ok(!repo.succeeds('rebase', 'main'));
    repo.write({ a: 'both\n' }).git('add', 'a');
    // Git dies when it comes to a merge driver that has no command.
    assert.ok(!repo.succeeds('-c', 'core.editor=:', '-c', 'merge.dying.name=x', 'rebase', '--continue'));
    assertOk(await proceed(open(repo)));
    assert.deepEqual([subjectsOf(repo)[0], repo.read('b')], ['Second', tenWith({ 2: 'mine', 9: 'theirs' })]);
  });

  for (const holder of ['branch', 'tag', 'worktree'])
    it(`keeps what a ${holder} of the parent pins, at every depth`, async () => {
      const members = diverged();
      const { sandbox, p, s, t } = members;
      const pins = [s.git('rev-parse', 'HEAD~'), t.git('rev-parse', 'HEAD~')];
      p.git(
        ...(holder === 'worktree' ? ['worktree', 'add', '--detach', sandbox.path('w')] : [holder, 'stacked']),
        'HEAD~',
      );
      assertOk(await ontoMain(p));
      for (const repo of [p, s, t])
        for (const ref of repo
          .git('for-each-ref', '--format=%(refname)', 'refs/superproject/undo')
          .split('\n')
          .filter(Boolean))
          repo.git('update-ref', '-d', ref);
      collectGarbage(p);
      assert.deepEqual([hasObject(s, pins[0]), hasObject(t, pins[1])], [true, true]);
    });

  for (const stops of [false, true])
    needing('POSIX')(
      `takes notes and other branches along, and tells the hook${stops ? ', through a stop' : ''}`,
      async () => {
        const { sandbox, p, s, t } = stops ? clashingInP() : diverged();
        p.git('config', '--global', 'notes.rewriteRef', 'refs/notes/commits');
        p.git('config', '--global', 'rebase.updateRefs', 'true');
        const first = (repo) => repo.git('rev-list', '--reverse', 'origin/main..topic').split('\n')[0];
        const olds = [p, s, t].map(first);
        for (const repo of [p, s, t]) {
          repo.git('notes', 'add', '--message', 'Note', first(repo));
          repo.git('branch', 'lower', first(repo));
          writeHook(repo, 'post-rewrite', `cat >> ${sandbox.path('rewritten')}`);
        }
        const before = snapshot(p);
        const report = await ontoMain(p);
        if (stops) p.write({ 'p.txt': 'both' }).git('add', 'p.txt');
        assertOk(stops ? await proceed(open(p)) : report);
        for (const [at, repo] of [p, s, t].entries()) {
          assert.deepEqual(
            [repo.git('notes', 'show', first(repo)), repo.git('rev-parse', 'lower')],
            ['Note', first(repo)],
          );
          assert.equal(
            sandbox
              .at('.')
              .read('rewritten')
              .split(`${olds[at]} ${first(repo)}\n`).length,
            2,
          );
        }
        assertOk(await undo(open(p)));
        assert.deepEqual(snapshot(p), before);
      },
    );

  needing('POSIX')('lets git make the commits where a hook expects it at each', async () => {
    const members = diverged();
    const { sandbox, p, s } = members;
    writeHook(s, 'post-commit', `git log -1 --format=%s >> ${sandbox.path('made')}`);
    assertOk(await ontoMain(p));
    assert.deepEqual([sandbox.at('.').read('made'), s.branch], ['#1 First\nWrite second\n', 'topic']);
    assert.equal(fileAt(members, 'HEAD~'), tenWith({ 2: 'first', 9: 'theirs' }));
    assertSound(p);
  });

  for (const line of [4, 9])
    it(`keeps the merges of a topic with rebase.rebaseMerges, when upstream changes line ${line}`, async () => {
      const members = onTopic();
      const { p, s, t } = members;
      const mergeAll = (name) =>
        [t, s, p].forEach(
          (repo) => (
            repo.succeeds('merge', '--no-ff', '--no-commit', name),
            repo.commit({}, `Merge ${name}`)
          ),
        );
      p.git('config', 'rebase.rebaseMerges', 'true');
      for (const repo of [p, s, t]) repo.git('switch', '--create', 'side');
      members.work(1, 'side');
      for (const repo of [p, s, t]) repo.git('switch', 'topic');
      members.work(4, 'mine');
      mergeAll('side');
      members.upstream(7, 'merged');
      mergeAll('origin/main');
      members.upstream(line, 'theirs');
      let report = await ontoMain(p);
      for (let stops = 0; !report.ok && stops < 3; stops++) {
        assertFails(report, /conflict in t.txt/);
        t.write({ 't.txt': tenWith({ 4: 'mine', 7: 'merged' }) }).git('add', 't.txt');
        report = await proceed(open(p));
      }
      assertOk(report);
      assert.equal(fileAt(members, 'HEAD'), tenWith({ 1: 'side', 7: 'merged', [line]: 'theirs', 4: 'mine' }));
      for (const repo of [p, s, t])
        assert.equal(repo.git('log', '--merges', '--format=%s', 'origin/main..topic'), 'Merge side');
      assertSound(p);
    });

  it('takes the commits of a submodule that the user has rebased first', async () => {
    const { p, s, t } = diverged();
    t.git('rebase', 'origin/main');
    const byHand = t.head;
    assertOk(await ontoMain(p));
    assert.deepEqual(
      [t.head, t.branch, pinOf(s, 't', 'HEAD~')],
      [byHand, 'topic', t.git('rev-parse', 'HEAD~')],
    );
    assertSound(p);
  });

  it('stops in the commits that no parent pins yet, and aborts or continues', async () => {
    const { p, t } = diverged();
    editLine(t, 9, 'unpinned').commit({}, 'Unpinned');
    const before = snapshot(p);
    assertFails(await ontoMain(p), /conflict in t.txt/);
    assertOk(await abort(open(p)));
    assert.deepEqual(snapshot(p), before);
    assertFails(await ontoMain(p), /conflict in t.txt/);
    t.write({ 't.txt': 'both' }).git('add', 't.txt');
    assertOk(await proceed(open(p)));
    assert.deepEqual(
      [t.branch, subjectsOf(t)[0], pinOf(p.at('s'), 't', 'HEAD')],
      ['topic', 'Unpinned', t.git('rev-parse', 'HEAD~')],
    );
  });
});

scenarios('An exact revert or cherry-pick', () => {
  it('of the first commit leaves an empty tree that git can find', async () => {
    const repo = plainRepo({ a: '1' });
    assertOk(await applyCommit(open(repo), 'revert', { revision: 'HEAD' }));
    assert.equal(repo.git('ls-tree', 'HEAD'), '');
    assertSound(repo);
  });

  it("takes a bump from a request's head to its merge back to the head", async () => {
    const { p, s } = family();
    s.git('switch', '--create', 'request');
    const head = s.commit({ request: '' });
    p.commit();
    s.git('switch', 'main');
    s.commit({ other: '' });
    s.git('merge', '--no-edit', 'request');
    const merged = s.head;
    assertOk(await applyCommit(open(p), 'revert', { revision: p.commit({}, 'Bump') }));
    assert.deepEqual([pinOf(p, 's', 'HEAD'), s.git('rev-parse', 'main')], [head, merged]);
    assertSound(p);
  });

  it("takes the pin back from the user's own commits on the library's published main", async () => {
    const { p, s } = family();
    const old = s.head;
    s.git('switch', 'main');
    s.commit({ one: '' });
    const published = s.push({ two: '' });
    assertOk(await applyCommit(open(p), 'revert', { revision: p.commit({}, 'Bump') }));
    assert.deepEqual([pinOf(p, 's', 'HEAD'), s.git('rev-parse', 'main')], [old, published]);
    assertSound(p);
  });

  it('does not pin an unrelated commit after the pick was aborted inside', async () => {
    const members = onTopic();
    const { p, t } = members;
    members.work(2, 'mine');
    members.upstream(2, 'theirs');
    const head = p.head;
    assertFails(await applyCommit(open(p), 'cherry-pick', { revision: 'origin/main' }), /conflict in t.txt/);
    t.git('cherry-pick', '--abort');
    const unrelated = t.commit({ unrelated: '' });
    assertFails(await proceed(open(p)), /commits that its parent does not pin/);
    assert.deepEqual([p.head, t.head], [head, unrelated]);
  });
});

scenarios('An exact Fix Up', () => {
  it('leaves a second checkout of the same repository alone', async () => {
    const { p, s } = onTopic();
    const own = editLine(s, 2, 'frist').commit();
    p.git('submodule', 'add', '../s.git', 'again');
    p.at('again').git('pull', s.path, 'topic');
    p.commit();
    assertOk(await fixupHunk(fileIn(editLine(s, 2, 'first'), 's.txt'), { line: 2 }));
    assert.deepEqual([pinOf(p, 's', 'HEAD'), pinOf(p, 'again', 'HEAD'), p.status], [s.head, own, '']);
  });

  it('copies notes, and asks about a commit that a fork has', async () => {
    const { sandbox, p } = onTopic();
    p.git('config', 'notes.rewriteRef', 'refs/notes/commits');
    p.git('notes', 'add', '--message', 'Note', editLine(p, 2, 'frist').commit());
    p.git('remote', 'add', 'fork', sandbox.init('fork.git', '--bare').path);
    p.git('push', 'fork', 'topic');
    const file = fileIn(editLine(p, 2, 'first'), 'p.txt');
    assert.deepEqual(fixTitles(assertFails(await fixupHunk(file, { line: 2 }), /is published/)), [
      'Fix Up Anyway',
    ]);
    assertOk(await fixupHunk(file, { line: 2, force: true }));
    assert.deepEqual([p.git('notes', 'show'), p.status], ['Note', '']);
  });
});
