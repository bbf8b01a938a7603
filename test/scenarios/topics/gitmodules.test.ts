import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { abort, applyCommit, merge, proceed, rebase } from '../../../src/operations/integrate';
import { pull } from '../../../src/operations/pull';
import { undo } from '../../../src/operations/undo';
import { mergeGitmodules } from '../../../src/submodules/merge-entries';
import { assertFails, assertOk, assertSound, snapshot } from '../../support/checks';
import { family, plainRepo } from '../../support/fixtures';
import { editLine, onTopic } from '../../support/topics';
import { open, scenarios } from '../setup';

const entry = (name: string, path = name, more = '') =>
  `[submodule "${name}"]\n\tpath = ${path}\n\turl = ../${name}\n${more}`;
const [a, b, c] = ['a', 'b', 'c'].map((name) => entry(name));
const [branch, shallow] = ['\tbranch = x\n', '\tshallow = true # big\n'];
const all = (change: (text: string) => string) => [a, a + b, a + c, a + b + c].map(change);

scenarios('Merging the entries of .gitmodules', () => {
  for (const [name, [base, ours, theirs, expected]] of Object.entries({
    'both add': all((text) => text),
    CRLF: all((text) => text.replaceAll('\n', '\r\n')),
    'no final newline': all((text) => text.trimEnd()),
    'a byte-order mark': all((text) => `\ufeff${text}`),
    'both add with comments': [
      a,
      `${a}\n# Ours é\n${b}`,
      `${a}\n; Theirs\n${c}`,
      `${a}\n# Ours é\n${b}\n; Theirs\n${c}`,
    ],
    'both add with one comment': [a, `${a}# Pin\n${b}`, `${a}# Pin\n${c}`, `${a}# Pin\n${b}# Pin\n${c}`],
    'both add below a heading': [`# All\n${a}`, `# All\n${b}${a}`, `# All\n${c}${a}`, `# All\n${b}${c}${a}`],
    'both add the file': ['', b, c, b + c],
    'both add the same, and one more': [a, a + b, a + b + c, a + b + c],
    'one removes, the other adds next to it': [`${a}# B\n${b}`, a, `${a}# B\n${b}${c}`, a + c],
    'one empties the file': [a, '', a + c, c],
    'both remove below a heading': [
      `# All\n${a}${b}${c}`,
      `# All\n${b}${c}`,
      `# All\n${a}${c}`,
      `# All\n${c}`,
    ],
    'different keys are added': [a, a + branch, a + shallow, a + branch + shallow],
    'different keys are changed': [
      a,
      entry('a', 'x'),
      a.replace('../a', '../y'),
      entry('a', 'x').replace('../a', '../y'),
    ],
    'a value takes two lines': [a, `${a}\tbranch = x\\\n[y]\n`, a + c, `${a}\tbranch = x\\\n[y]\n${c}`],
    'one key differs': [a, a + branch, `${a}\tbranch = y\n`],
    'one name is added differently': [a, a + b, a + b + branch],
    'one path is added twice': [a, a + b, a + entry('c', 'b')],
    'one path is inside the other': [a, a + b, a + entry('c', 'b/c')],
    'one removes what the other changes': [a + b, a, a + b + branch],
    'a side cannot be read': [a, a + b, `${a}[broken\n`],
  }))
    it(`${expected === undefined ? 'clashes' : 'works'}: ${name}`, async () => {
      const files = [base, ours, theirs].map((text) => Buffer.from(text));
      assert.equal((await mergeGitmodules(open(plainRepo()), files))?.toString(), expected);
    });
});

function add(repo, name: string) {
  repo.sandbox.publish(name, { [`${name}.txt`]: name });
  repo.git('submodule', 'add', `../${name}.git`, name);
}

/** Both sides add a submodule to the repository at `path`. */
function bothAdd(path = '') {
  const members = onTopic();
  const { p, s, other } = members;
  add(p.at(path), 'mine');
  for (const repo of path ? [s, p] : [p]) repo.commit({}, 'Add mine');
  add(other.at(path), 'theirs');
  for (const repo of path ? [other.at(path), other] : [other]) repo.push({}, 'Add theirs');
  for (const repo of [s, p]) repo.git('fetch', '--no-recurse-submodules');
  p.git('branch', '--set-upstream-to', 'origin/main');
  return members;
}

function assertHasBoth(top, path = '') {
  const repo = top.at(path);
  assert.deepEqual([repo.read('mine/mine.txt'), repo.read('theirs/theirs.txt')], ['mine', 'theirs']);
  assert.match(
    repo.git('config', '--blob', 'HEAD:.gitmodules', '--list'),
    /^(?=.*mine\.url)(?=.*theirs\.url)/s,
  );
  assertSound(top);
}

scenarios('Both sides add a submodule', () => {
  for (const path of ['', 's'])
    for (const rebases of ['false', 'true'])
      it(`is pulled with pull.rebase ${rebases} in ${path || 'the top'}, and undone`, async () => {
        const { p } = bothAdd(path);
        p.git('config', 'pull.rebase', rebases);
        const before = [p.head, p.at(path).read('.gitmodules')];
        assertOk(await pull(open(p)));
        assertHasBoth(p, path);
        assertOk(await undo(open(p)));
        assert.deepEqual([p.head, p.at(path).read('.gitmodules')], before);
        assertSound(p);
      });

  for (const [name, run] of Object.entries({
    merge: (top) => merge(top, { revision: 'origin/main' }),
    rebase: (top) => rebase(top, { onto: 'origin/main' }),
    'cherry-pick': (top) => applyCommit(top, 'cherry-pick', { revision: 'origin/main' }),
  })) {
    it(`${name} is refused ahead until the new one is cloned`, async () => {
      const { sandbox, p } = bothAdd();
      const before = snapshot(p);
      assertFails(await run(open(p)), /not cloned/);
      assert.deepEqual(snapshot(p), before);
      p.git(
        'clone',
        '--no-checkout',
        '--separate-git-dir',
        p.file('.git/modules/theirs'),
        sandbox.path('remotes/theirs.git'),
        sandbox.path('spare'),
      );
      assertOk(await run(open(p)));
      assertHasBoth(p);
    });

    it(`${name} is continued from a terminal`, async () => {
      const { p } = bothAdd();
      assert.ok(!p.succeeds(name, 'origin/main'));
      assertOk(await proceed(open(p)));
      assertHasBoth(p);
    });
  }

  it('reverts the earlier of two additions', async () => {
    const { p } = bothAdd();
    add(p, 'later');
    p.commit();
    assertOk(await applyCommit(open(p), 'revert', { revision: 'HEAD~' }));
    assert.deepEqual(p.read('.gitmodules').match(/".*"/g), ['"s"', '"later"']);
    assertSound(p);
  });

  it('leaves a conflict that the user has begun to edit', async () => {
    const { p } = bothAdd();
    assert.ok(!p.succeeds('merge', 'origin/main'));
    const edited = `# Mine\n${p.read('.gitmodules')}`;
    assertFails(await proceed(open(p.write({ '.gitmodules': edited }))), /conflict in .gitmodules/);
    assert.equal(p.read('.gitmodules'), edited);
  });

  it('is settled beside another conflict, and aborted', async () => {
    const { p, other } = bothAdd();
    p.commit({ 'p.txt': 'mine' });
    other.push({ 'p.txt': 'theirs' });
    p.git('fetch', '--no-recurse-submodules');
    const before = snapshot(p);
    assertFails(await pull(open(p)), /conflict in p.txt\./);
    assertOk(await abort(open(p)));
    assert.deepEqual([snapshot(p), existsSync(p.file('theirs'))], [before, false]);
  });
});

scenarios('Continue, after upstream has added a submodule', () => {
  for (const args of [undefined, ['--no-rebase'], ['--rebase']])
    for (const isFull of [true, false])
      it(`${isFull ? 'checks it out' : 'leaves a partial checkout so'}, after ${args ? `git pull ${args[0]}` : 'Pull'}`, async () => {
        const { p, s, other } = family();
        if (!isFull) s.git('submodule', 'deinit', 't');
        editLine(p, 2, 'mine').commit();
        add(other, 'theirs');
        editLine(other, 2, 'theirs').push();
        if (args) assert.ok(!p.succeeds('pull', ...args));
        else assertFails(await pull(open(p)), /conflict in p.txt/);
        p.write({ 'p.txt': 'both\n' }).git('add', 'p.txt');
        assertOk(await proceed(open(p)));
        assert.equal(existsSync(p.file('theirs/theirs.txt')), isFull);
        assertSound(p);
      });
});
