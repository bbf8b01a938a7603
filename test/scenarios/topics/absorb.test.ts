import assert from 'node:assert/strict';
import { absorb } from '../../../src/operations/hunks/absorb';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk, assertSound, fixTitles, said, snapshot } from '../../support/checks';
import { lines, plainRepo } from '../../support/fixtures';
import { editLine, fileAt, onTopic, ownSubjects, tenWith } from '../../support/topics';
import { open, scenarios } from '../setup';

/** A changes line 2 of T and of P, and B line 8 of T. */
function twoCommits() {
  const members = onTopic();
  editLine(members.p, 2, 'a');
  members.work(2, 'a', 'A');
  members.work(8, 'b', 'B');
  return members;
}

function onBranch(files, config = {}) {
  const repo = plainRepo(files, config);
  repo.git('switch', '--quiet', '--create', 'topic');
  return repo;
}

scenarios('Absorb', () => {
  it('puts each hunk into its commit at any depth, through a merge, leaves the rest, and is undone', async () => {
    const members = twoCommits();
    const { p, s, t, other } = members;
    other.push({ news: '' });
    p.git('pull', '--quiet', '--no-rebase', '--no-edit', 'origin', 'main');
    t.write({ 't.txt': tenWith({ 2: 'A', 5: 'stays', 8: 'B' }), untracked: '' });
    editLine(p, 2, 'A');
    const before = snapshot(p);

    const report = assertOk(await absorb(open(p)));
    assert.match(said(report), /Absorbed 3 hunks into 3 commits, and left 2 changes\..*Left t\.txt:5/);
    assert.deepEqual(
      ['HEAD~2', 'HEAD~', 'HEAD'].map((commit) => fileAt(members, commit)),
      [{ 2: 'A' }, { 2: 'A', 8: 'B' }, { 2: 'A', 8: 'B' }].map(tenWith),
    );
    assert.deepEqual(
      [`${p.git('show', 'HEAD~2:p.txt')}\n`, p.git('rev-parse', 'HEAD^2')],
      [tenWith({ 2: 'A' }), other.head],
    );
    assert.deepEqual([p.status, s.status, t.status], [' M s', ' M t', ' M t.txt\n?? untracked']);
    assert.deepEqual(
      [t.read('t.txt'), ownSubjects(s)],
      [tenWith({ 2: 'A', 5: 'stays', 8: 'B' }), ['A', 'B']],
    );
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('takes only what is staged if anything is, and what has no commit stays staged', async () => {
    const members = twoCommits();
    const { p, t } = members;
    editLine(editLine(t, 2, 'A'), 5, 'stays').git('add', 't.txt');
    editLine(t, 8, 'not staged');
    editLine(p, 2, 'not staged');
    const before = snapshot(p);
    assertOk(await absorb(open(p)));
    assert.deepEqual(
      [fileAt(members, 'HEAD'), t.staged('t.txt'), t.status, p.status],
      [tenWith({ 2: 'A', 8: 'b' }), tenWith({ 2: 'A', 5: 'stays', 8: 'b' }), 'MM t.txt', ' M p.txt\n M s'],
    );
    assertOk(await undo(open(p)));
    assert.deepEqual(snapshot(p), before);
  });

  it('follows repeated lines through a rename and a shift, with converted line ends', async () => {
    const crlf = (text: string) => lines(text).replaceAll('\n', '\r\n');
    const repo = onBranch({ f: crlf('x/1/2/3/4/5/6/7') }, { 'core.autocrlf': true });
    repo.commit({ f: crlf('x/1/2/3/4/5/6/7/x') }, 'Add');
    repo.commit({ f: undefined, g: crlf('x/x/1/2/3/4/5/6/7/x') }, 'Rename');
    assertOk(await absorb(open(repo.write({ g: crlf('x/x/1/2/3/4/5/6/7/y/z') }))));
    assert.deepEqual(
      [`${repo.git('show', 'HEAD~:f')}\n`, repo.read('g'), repo.status],
      [lines('x/1/2/3/4/5/6/7/y/z'), crlf('x/x/1/2/3/4/5/6/7/y/z'), ''],
    );
  });

  it('heeds no blame.ignoreRevsFile, whether or not the repository has that file', async () => {
    const repo = onBranch({ f: lines('1/2/3') }, { 'blame.ignoreRevsFile': '.git/ignored' });
    repo.commit({ f: lines('1/a/3') }, 'A');
    for (const text of ['b', 'c']) {
      assertOk(await absorb(open(repo.write({ f: lines(`1/${text}/3`) }))));
      assert.deepEqual([repo.git('show', 'HEAD:f'), repo.status], [`1\n${text}\n3`, '']);
      repo.write({ '.git/ignored': repo.head });
    }
  });

  it('leaves what belongs to no single commit, and says why', async () => {
    const repo = onBranch({ f: lines('1/2/3') });
    repo.commit({ f: lines('a/2/3'), binary: '\0a', gone: 'x' }, 'A');
    repo.commit({ f: lines('a/b/3') }, 'B');
    repo.write({ f: lines('A/B/3'), binary: '\0b', gone: undefined, added: '' });
    for (const stage of ['--dry-run', '--all']) {
      repo.git('add', stage, '.');
      const before = snapshot(repo);
      const report = said(assertOk(await absorb(open(repo))));
      for (const why of [
        /f:1: it belongs to "A" and "B"/,
        /binary: it is binary/,
        /gone: it is deleted/,
        /added: it is new/,
      ])
        assert.match(report, why);
      assert.deepEqual(snapshot(repo), before);
    }
  });

  it("leaves a library's commits alone that the branch has only bumped to", async () => {
    const members = onTopic();
    const { p, s, t } = members;
    members.upstream(5, 'theirs');
    for (const repo of [t, s]) repo.git('merge', '--quiet', 'origin/main');
    p.commit({}, 'Bump');
    editLine(t, 5, 'mine');
    const before = snapshot(p);
    assertOk(await absorb(open(p), { force: true }));
    assert.deepEqual(snapshot(p), before);
  });

  it('puts the new commits of a detached submodule on the topic that had the old ones', async () => {
    const { p, s, t, work } = onTopic();
    work(2, 'a', 'A');
    for (const repo of [s, t]) repo.git('switch', '--quiet', '--detach');
    editLine(t, 2, 'better');
    assertOk(await absorb(open(p)));
    assert.deepEqual([s.branch, t.branch, p.status], ['topic', 'topic', '']);
  });

  it('absorbs into a submodule that the branch has added', async () => {
    const { p } = onTopic();
    p.git('submodule', 'add', '--quiet', '../t.git', 'lib');
    const lib = p.at('lib');
    lib.commit({ mine: 'tpyo' }, 'Mine');
    p.commit({}, 'Add lib');
    lib.write({ mine: 'typo' });
    assertOk(await absorb(open(p)));
    assert.deepEqual([ownSubjects(lib), ownSubjects(p)], [['Mine'], ['Add lib']]);
    assertSound(p);
  });

  it('asks before it rewrites what is published', async () => {
    const members = twoCommits();
    const { p, s, t } = members;
    for (const repo of [t, s, p]) repo.git('push', '--quiet', '--set-upstream', 'origin', 'topic');
    editLine(t, 2, 'A');
    const before = snapshot(p);
    const refusal = assertFails(await absorb(open(p)), /"A" in t is published/);
    assert.deepEqual([fixTitles(refusal), snapshot(p)], [['Absorb Anyway'], before]);
    assertOk(await absorb(open(p), { force: true }));
    assert.equal(fileAt(members, 'HEAD~'), tenWith({ 2: 'A' }));
    assertSound(p);
  });
});
