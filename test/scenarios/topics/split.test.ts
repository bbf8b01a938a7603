import assert from 'node:assert/strict';
import { chmodSync } from 'node:fs';
import { splitCommit } from '../../../src/operations/split';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk, assertSound, fixTitles, snapshot } from '../../support/checks';
import { latin1, pinOf, plainRepo } from '../../support/fixtures';
import { editLine, fileAt, onTopic, ownSubjects, tenWith } from '../../support/topics';
import { open, scenarios } from '../setup';

const split = (repo, options) =>
  splitCommit(open(repo), { revision: 'HEAD', paths: [], message: 'Part', ...options });
const changesOf = (repo, commit: string) =>
  repo.git('show', '--format=', '--name-status', '--no-renames', commit).replaceAll('\t', ' ').split('\n');

/** "Both" changes two lines of T and one of P. */
function mixed() {
  const members = onTopic();
  editLine(members.t, 2, 'a');
  editLine(members.p, 1, 'above');
  return { ...members, both: members.work(5, 'b', 'Both') };
}
const secondLine = { hunks: [{ path: 's/t/t.txt', line: 2 }] };

scenarios('Split', () => {
  it('cuts a hunk out at three levels, below a merge, keeps what is staged, and is undone', async () => {
    const members = mixed();
    const { p, s, t, both } = members;
    p.git('switch', '--quiet', '--detach');
    const side = p.commit({ side: '' }, 'Side');
    p.git('switch', '--quiet', 'topic');
    members.work(8, 'c', 'Later');
    p.git('merge', '--quiet', '--message=Merge', side);
    editLine(t, 10, 'staged').git('add', 't.txt');
    editLine(p, 3, 'not staged');
    const look = () => [p, s, t].map((repo) => [repo.status, repo.branch]);
    const [before, looked] = [snapshot(p), look()];

    assertOk(await split(p, { revision: both, ...secondLine }));
    assert.deepEqual(
      ['HEAD~3', 'HEAD~2', 'HEAD^2', 'HEAD'].map((commit) => fileAt(members, commit)),
      [{ 2: 'a' }, { 2: 'a', 5: 'b' }, { 2: 'a', 5: 'b' }, { 2: 'a', 5: 'b', 8: 'c' }].map(tenWith),
    );
    assert.deepEqual([changesOf(p, 'HEAD~3'), changesOf(p, 'HEAD~2')], [['M s'], ['M p.txt', 'M s']]);
    for (const repo of [s, t]) assert.deepEqual(ownSubjects(repo), ['Part', 'Both', 'Later']);
    assert.deepEqual([look(), t.git('diff', '--cached', '--numstat')], [looked, '1\t1\tt.txt']);
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('leaves a submodule as it is if it goes into one part, or has a commit that is just the part', async () => {
    const members = mixed();
    const { p, s, t } = members;
    const heads = [s.head, t.head];
    assertOk(await split(p, { paths: ['s/t/t.txt'] }));
    assert.deepEqual(
      [changesOf(p, 'HEAD~'), changesOf(p, 'HEAD'), s.head, t.head],
      [['M s'], ['M p.txt'], ...heads],
    );
    const [one, two] = [s.commit({ one: '1' }), s.commit({ two: '2' })];
    p.commit();
    assertOk(await split(p, { paths: ['s/one'] }));
    assert.deepEqual([pinOf(p, 's', 'HEAD~'), pinOf(p, 's', 'HEAD'), s.head], [one, two, two]);
  });

  it('takes the part out of several commits of a submodule', async () => {
    const { p, s } = onTopic();
    editLine(s, 2, 'a').commit({ one: '1' }, 'One');
    editLine(s, 5, 'b').commit({}, 'Two');
    p.commit();
    assertOk(await split(p, { hunks: [{ path: 's/s.txt', line: 5 }] }));
    assert.deepEqual(ownSubjects(s), ['Part', 'One']);
    assert.equal(`${s.git('show', `${pinOf(p, 's', 'HEAD~')}:s.txt`)}\n`, tenWith({ 5: 'b' }));
    assertSound(p);
  });

  it("splits a submodule's own commit, whose parents then pin the second part", async () => {
    const { p, t } = mixed();
    assertOk(await split(t, { hunks: [{ path: 't.txt', line: 5 }] }));
    assert.deepEqual([ownSubjects(t), ownSubjects(p)], [['Part', 'Both'], ['Both']]);
    assertSound(p);
  });

  it('keeps line ends, binary files, modes, renames and the author', async () => {
    const repo = plainRepo({
      crlf: 'a\r\nb\r\nc',
      binary: '\0a',
      gone: 'x',
      old: 'y',
      run: '',
      'dir/a': 'a',
    });
    repo.write({ crlf: latin1('\xe4\r\nb\r\nC'), binary: '\0b', gone: undefined, old: undefined, new: 'y' });
    repo.write({ 'dir/a': 'b', 'dir/b': 'c', dirt: 'd' });
    chmodSync(repo.file('run'), 0o755);
    repo.git('add', '--all');
    repo.git('update-index', '--chmod=+x', 'run');
    repo.git('commit', '--author=Other <other@example.invalid>', '--message=All\n\nBody.');
    const tree = repo.git('rev-parse', 'HEAD^{tree}');
    const paths = ['binary', 'gone', 'old', 'new', 'run', 'dir/'];
    assertOk(await split(repo, { paths, hunks: [{ path: 'crlf', line: 1 }] }));
    assert.deepEqual(changesOf(repo, 'HEAD'), ['M crlf', 'A dirt']);
    assert.deepEqual(
      [
        repo.bytes(['show', 'HEAD~:crlf']).toString('latin1'),
        repo.git('rev-parse', 'HEAD^{tree}'),
        repo.status,
      ],
      ['\xe4\r\nb\r\nc', tree, ''],
    );
    assert.equal(repo.git('log', '-2', '--format=%an %B'), 'Other All\n\nBody.\n\nOther Part\n');
  });

  it('leaves no new commit of a detached submodule without a branch', async () => {
    const members = mixed();
    for (const repo of [members.s, members.t]) repo.git('switch', '--quiet', '--detach');
    assertOk(await split(members.p, secondLine));
    assert.equal(fileAt(members, 'HEAD~'), tenWith({ 2: 'a' }));
    assertSound(members.p);
  });

  for (const [from, to] of [
    ['one', 'one/two'],
    ['one/two', 'one'],
  ])
    it(`deletes ${from} no later than ${to} takes its place`, async () => {
      const repo = plainRepo();
      repo.commit({ [from]: 'old' });
      repo.git('rm', '--quiet', from);
      const whole = repo.commit({ [to]: 'new' });
      assertFails(await split(repo, { paths: [to] }), /That is all of/);
      assert.equal(repo.head, whole);
      assertOk(await split(repo, { paths: [from] }));
      assert.deepEqual([changesOf(repo, 'HEAD~'), changesOf(repo, 'HEAD')], [[`D ${from}`], [`A ${to}`]]);
    });

  for (const how of ['pins', 'builds on'])
    it(`does not put the part before a submodule's commit that a later one ${how}`, async () => {
      const { p, s } = onTopic();
      const middle = s.commit({ one: '' }, 'One');
      s.commit({ two: '' }, 'Two');
      const revision = p.commit();
      s.git('switch', '--quiet', '--detach', middle);
      const later = how === 'pins' ? p.commit({}, 'Later') : s.commit({ side: '' }, 'Later');
      s.git('switch', '--quiet', 'topic');
      if (how !== 'pins') s.git('merge', '--quiet', '--message=Merge', later);
      const before = snapshot(p);
      assertFails(await split(p, { revision, paths: ['s/two'] }), new RegExp(`"Later" ${how} "One" of s`));
      assert.deepEqual(snapshot(p), before);
    });

  it("keeps a file deleted in the submodule's commits that lacked it", async () => {
    const { p, s } = onTopic();
    s.git('rm', '--quiet', 's.txt');
    s.commit({}, 'Delete');
    s.commit({ 's.txt': tenWith({ 2: 'a', 8: 'b' }) }, 'Bring back');
    p.commit();
    assertOk(await split(p, { hunks: [{ path: 's/s.txt', line: 8 }] }));
    assert.deepEqual(
      ['HEAD~2', 'HEAD~', 'HEAD'].flatMap((commit) => changesOf(s, commit)),
      ['M s.txt', 'D s.txt', 'A s.txt'],
    );
  });

  it('splits a first commit', async () => {
    const repo = plainRepo({ a: 'a', b: 'b' });
    assertOk(await split(repo, { paths: ['b'] }));
    assert.deepEqual([changesOf(repo, 'HEAD~'), changesOf(repo, 'HEAD')], [['A b'], ['A a']]);
  });

  it('keeps an added or removed submodule together with its entry', async () => {
    const { p } = onTopic();
    for (const change of [
      ['submodule', 'add', '--quiet', '../t.git', 'lib'],
      ['rm', '--quiet', 'lib'],
    ]) {
      p.git(...change);
      p.commit({ note: change[0] });
      assertFails(
        await split(p, { paths: [change[0] === 'rm' ? '.gitmodules' : 'lib'] }),
        /without its entry/,
      );
      assertFails(await split(p, { paths: ['lib/t.txt'] }), /lib can only go into one part as a whole/);
      assertOk(await split(p, { paths: ['lib', '.gitmodules'] }));
      assert.equal(p.git('show', '--format=', '--name-only'), 'note');
      assertSound(p);
    }
  });

  it('does not cut a bump', async () => {
    const members = onTopic();
    const { p, s } = members;
    members.upstream(1, 'theirs');
    s.git('merge', '--quiet', 'origin/main');
    p.commit({ note: '' });
    assertFails(await split(p, { paths: ['s/t/t.txt'] }), /s can only go into one part as a whole/);
  });

  it('asks before it rewrites what is published, at any level', async () => {
    const { p, t } = mixed();
    t.git('push', '--quiet', 'origin', 'topic');
    const before = snapshot(p);
    const refusal = assertFails(await split(p, secondLine), /"Both" in t is published/);
    assert.deepEqual([fixTitles(refusal), snapshot(p)], [['Split Anyway'], before]);
    assertOk(await split(p, refusal.fixes[0].args));
    assert.deepEqual(ownSubjects(t), ['Part', 'Both']);
  });

  it('refuses bad input before anything moves', async () => {
    const { p, both } = mixed();
    const aside = p.git('commit-tree', '-p', 'main', '-m', 'Aside', 'main^{tree}');
    p.git('merge', '--quiet', '--message=Merge', aside);
    const before = snapshot(p);
    for (const [options, why] of [
      [{}, /Nothing is chosen/],
      [{ paths: ['p.txt', 's'] }, /all of "Both"/],
      [{ paths: ['p.txt', 's/s.txt'] }, /does not change 's\/s.txt'/],
      [{ paths: ['../p.txt'] }, /does not change/],
      [{ hunks: [{ path: 's/t/t.txt', line: 9 }] }, /no such change at line 9/],
      [{ ...secondLine, message: ' ' }, /cannot be empty/],
      [{ paths: ['p.txt'], revision: 'nope' }, /not a known revision/],
      [{ paths: ['p.txt'], revision: 'HEAD' }, /is a merge/],
      [
        { paths: ['p.txt'], revision: p.git('commit-tree', '-m', 'Apart', 'main^{tree}') },
        /not on this branch/,
      ],
    ] as const)
      assertFails(await split(p, { revision: both, ...options }), why);
    assert.deepEqual(snapshot(p), before);
  });
});
