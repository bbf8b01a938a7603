import assert from 'node:assert/strict';
import { chmodSync, statSync, symlinkSync } from 'node:fs';
import type { Repo } from '../../scripts/sandbox';
import { identifyHunks } from '../../src/hunks/identity';
import { discardFiles } from '../../src/operations/files/discard';
import { stageFiles, unstageFiles } from '../../src/operations/files/stage';
import { compare, sizeLimit } from '../../src/operations/hunks/comparison';
import { discard } from '../../src/operations/hunks/discard';
import { editHunk } from '../../src/operations/hunks/edit';
import { changeMode } from '../../src/operations/hunks/mode';
import { findNeighbour } from '../../src/operations/hunks/navigate';
import { restoreHunk } from '../../src/operations/hunks/restore';
import { stage, unstage } from '../../src/operations/hunks/stage';
import { stashHunks } from '../../src/operations/hunks/stash';
import { undo } from '../../src/operations/undo';
import { assertFails, assertOk, fixTitles } from '../support/checks';
import { family, lines, newSandbox, plainRepo, ten } from '../support/fixtures';
import { checkHunkCase, hunkCases } from '../support/hunk-cases';
import { needing } from '../support/needs';
import { fileIn, open, scenarios } from './setup';

const operations = {
  ...{
    stageHunk: stage,
    stageLines: stage,
    unstageLines: unstage,
    discardHunk: discard,
    discardLines: discard,
  },
  editHunk: (file, { patch, ...selection }) => editHunk(file, selection, patch),
};

const twoHunks = () => plainRepo({ f: lines('1/2/3/4/5') }).write({ f: lines('A/2/3/4/B') });
const idsOf = async (repo: Repo, sides = {}) => identifyHunks((await compare(fileIn(repo), sides)).diff);

scenarios('Hunks, byte for byte', () => {
  for (const hunkCase of hunkCases) {
    it(hunkCase.title, () =>
      checkHunkCase(hunkCase, (command, repo, args) => operations[command](fileIn(repo), args)),
    );
  }

  it('never puts plain text in the index past a filter with binary output', async () => {
    const repo = plainRepo(
      { '.gitattributes': 'f filter=zip', f: lines('1/2/3') },
      { 'filter.zip.clean': 'gzip -n', 'filter.zip.smudge': 'gzip -d' },
    );
    const before = repo.staged('f');
    const failure = assertFails(
      await stage(fileIn(repo.write({ f: lines('A/2/B') })), { line: 1 }),
      /whole file/,
    );
    assert.deepEqual([repo.staged('f'), fixTitles(failure)], [before, ['Stage File']]);
  });

  for (const name of [
    'with space',
    '-dash',
    '*',
    ':(top)x',
    'quote"\\',
    'new\nline',
    'größe/文.txt',
    '[f]',
    'HEAD',
    '--upload-pack=x',
  ]) {
    it(`works on a file named ${JSON.stringify(name)}`, async () => {
      const repo = plainRepo({ [name]: lines('1/2/3'), f: 'x\n' }).write({
        [name]: lines('A/2/B'),
        f: 'y\n',
      });
      assertOk(await stage(fileIn(repo, name), { line: 1 }));
      assertOk(await discard(fileIn(repo, name), { line: 3 }));
      assert.deepEqual(
        [repo.staged(name), repo.read(name), repo.staged('f')],
        [lines('A/2/3'), lines('A/2/3'), 'x\n'],
      );
      assertOk(await unstage(fileIn(repo, name), { line: 1 }));
      assert.equal(repo.staged(name), lines('1/2/3'));
    });
  }

  it('stages part of an untracked or intent-to-add file, also before the first commit', async () => {
    const repo = newSandbox()
      .init('repo')
      .write({ f: lines('1/2'), g: lines('1/2') });
    repo.git('add', '--intent-to-add', 'g');
    for (const name of ['f', 'g']) {
      assertOk(await stage(fileIn(repo, name), { added: [2] }));
      assert.equal(repo.staged(name), lines('2'));
    }
    assertOk(await unstage(fileIn(repo), { line: 1 }));
    assert.equal(repo.status, 'AM g\n?? f');
  });

  it('stages, unstages and discards a deletion', async () => {
    const repo = plainRepo({ f: lines('1/2') }).write({ f: undefined });
    assertOk(await stage(fileIn(repo), { line: 1 }));
    assert.equal(repo.status, 'D  f');
    assertOk(await unstage(fileIn(repo), { line: 1 }));
    assertOk(await discard(fileIn(repo), { line: 1 }));
    assert.equal(repo.status, '');
  });

  it('unstages one hunk of a renamed file, which stays renamed', async () => {
    const repo = plainRepo({ old: ten });
    repo.git('mv', 'old', 'f');
    repo.write({ f: ten.replace('1\n', 'A\n').replace('9', 'B') }).git('add', 'f');
    assertOk(await unstage(fileIn(repo), { line: 1 }));
    assert.deepEqual([repo.staged('f'), repo.status], [ten.replace('9', 'B'), 'RM old -> f']);
  });

  needing('POSIX')('treats a mode change as an item of its own', async () => {
    const repo = twoHunks();
    const mode = () => repo.git('ls-files', '--stage', 'f').slice(0, 6);
    chmodSync(repo.file('f'), 0o755);
    assertOk(await stage(fileIn(repo), { line: 1 }));
    assert.equal(mode(), '100644');
    assertOk(await changeMode(fileIn(repo), 'stage'));
    assertOk(await unstage(fileIn(repo), { line: 1 }));
    assertOk(await discard(fileIn(repo), { line: 5 }));
    assert.deepEqual([mode(), statSync(repo.file('f')).mode & 0o777], ['100755', 0o755]);
    assertOk(await changeMode(fileIn(repo), 'unstage'));
    assertOk(await changeMode(fileIn(repo), 'discard'));
    assert.deepEqual(
      [mode(), statSync(repo.file('f')).mode & 0o777, repo.read('f')],
      ['100644', 0o644, lines('A/2/3/4/5')],
    );
  });

  for (const [why, change] of [
    ['it is binary', (repo) => repo.write({ f: 'a\0b' })],
    ['larger than 20 MB', (repo) => repo.write({ f: Buffer.alloc(sizeLimit + 1, 'a\n') })],
    ['Git LFS', (repo) => repo.write({ f: 'b\n', '.git/info/attributes': 'f filter=lfs' })],
    ['symbolic link', (repo) => symlinkSync('target', repo.write({ f: undefined }).file('f'))],
  ] as const) {
    it(`offers the whole file, and says why: ${why}`, async () => {
      const repo = plainRepo({ f: 'a\n' });
      change(repo);
      assertFails(await stage(fileIn(repo), { line: 1 }), new RegExp(why));
      assertOk(await discardFiles(open(repo), ['f']));
      assert.equal(repo.status, '');
      assertOk(await undo(open(repo)));
      assertOk(await stageFiles(open(repo), ['f']));
      assert.match(repo.status, /^[MT] {2}f$/);
      assertOk(await unstageFiles(open(repo), ['f']));
      assert.match(repo.status, /^ [MT] f$/);
    });
  }

  it('offers only the whole file in a conflict', async () => {
    const repo = plainRepo({ f: 'a\n' });
    repo.git('branch', 'side');
    repo.commit({ f: 'b\n' });
    repo.git('switch', 'side');
    repo.commit({ f: 'c\n' });
    repo.succeeds('merge', 'main');
    assertFails(await stage(fileIn(repo), { line: 1 }), /merge conflict/);
    assertOk(await stageFiles(open(repo.write({ f: 'd\n' })), ['f']));
    assert.equal(repo.status, 'M  f');
  });

  it('stages both halves of a moved block', async () => {
    const block = 'first moved line/second moved line';
    const repo = plainRepo({ f: lines(`${block}/1/2/3/4/5`) }).write({ f: lines(`1/2/3/${block}/4/X`) });
    assertOk(await stage(fileIn(repo), { line: 4, moved: true }));
    assert.equal(repo.staged('f'), lines(`1/2/3/${block}/4/5`));
  });
});

scenarios('Never the wrong hunk', () => {
  it('finds the very hunk after lines were added above it', async () => {
    const repo = twoHunks();
    const [, hunk] = await idsOf(repo);
    assertOk(await stage(fileIn(repo.write({ f: lines('w/x/y/z/A/2/3/4/B') })), { line: 5, hunk }));
    assert.equal(repo.staged('f'), lines('1/2/3/4/B'));
  });

  it('refuses a hunk that has changed, and names the lines where there are hunks', async () => {
    const repo = twoHunks();
    const [, hunk] = await idsOf(repo);
    assertFails(
      await discard(fileIn(repo.write({ f: lines('A/2/3/4/C') })), { line: 5, hunk }),
      /has changed or is gone/,
    );
    assertFails(await discard(fileIn(repo), { line: 3 }), /at lines 1 and 5/);
    assert.equal(repo.read('f'), lines('A/2/3/4/C'));
  });

  it('does each of many quick clicks once, among identical hunks too', async () => {
    const repo = plainRepo({ f: lines('=/=/1/=/=/2/=/=/3/=/=') }).write({
      f: lines('=/x/=/1/=/x/=/2/=/x/=/3/=/x/='),
    });
    const [a, , c] = await idsOf(repo);
    const reports = await Promise.all([a, a, c, c].map((hunk) => discard(fileIn(repo), { hunk })));
    assert.deepEqual(
      reports.map(({ ok }) => ok),
      [true, false, true, false],
    );
    assert.equal(repo.read('f'), lines('=/=/1/=/x/=/2/=/=/3/=/x/='));
  });

  it('refuses a mistaken edit by its line', async () => {
    const repo = twoHunks();
    assertFails(await editHunk(fileIn(repo), { line: 1 }, '-1\n+A\n two\n 3\n'), /Line 3 .*context line/);
    assert.equal(repo.status, ' M f');
  });
});

scenarios('Stashing hunks', () => {
  it('stashes HEAD plus the hunk, and leaves what is staged', async () => {
    const repo = twoHunks();
    await stage(fileIn(repo), { line: 1 });
    assertOk(await stashHunks(open(repo), [{ path: 'f', line: 5 }]));
    assert.deepEqual(
      [`${repo.git('show', 'stash:f')}\n`, repo.staged('f'), repo.read('f')],
      [lines('1/2/3/4/B'), lines('A/2/3/4/5'), lines('A/2/3/4/5')],
    );
  });

  it('puts hunks of several files into one entry that plain git pops', async () => {
    const repo = plainRepo({ f: lines('1/2/3'), g: lines('1/2/3') }).write({
      f: lines('A/2/B'),
      g: lines('1/C/3'),
    });
    assertOk(
      await stashHunks(
        open(repo),
        [
          { path: 'f', line: 1 },
          { path: 'f', line: 3 },
          { path: 'g', line: 2 },
        ],
        'three',
      ),
    );
    assert.deepEqual([repo.status, repo.git('stash', 'list')], ['', 'stash@{0}: On main: three']);
    repo.git('stash', 'pop');
    assert.deepEqual([repo.read('f'), repo.read('g')], [lines('A/2/B'), lines('1/C/3')]);
  });
});

scenarios('Hunks from a revision', () => {
  const [old, now, mixed] = [lines('1/2/3/4/5'), lines('A/2/3/4/B'), lines('1/2/3/4/B')];
  for (const [into, index, file] of [
    ['worktree', now, mixed],
    ['index', mixed, now],
    ['both', mixed, mixed],
  ] as const) {
    it(`go into ${into}, and can be undone`, async () => {
      const repo = plainRepo({ f: old });
      repo.commit({ f: now });
      assertOk(await restoreHunk(fileIn(repo), { line: 1, revision: 'HEAD~', into }));
      assert.deepEqual([repo.staged('f'), repo.read('f')], [index, file]);
      assertOk(await undo(open(repo)));
      assert.equal(repo.status, '');
    });
  }

  it('take @ as HEAD, even beside a branch named @', async () => {
    const repo = plainRepo({ f: 'old\n' });
    repo.git('update-ref', 'refs/heads/@', 'HEAD');
    repo.commit({ f: 'head\n' });
    assertOk(await restoreHunk(fileIn(repo.write({ f: 'edit\n' })), { line: 1, revision: '@' }));
    assert.equal(repo.read('f'), 'head\n');
  });

  it('compare an unborn HEAD with the empty tree', async () => {
    const repo = newSandbox().init('repo').write({ f: 'a\n' });
    repo.git('add', 'f');
    assertOk(await restoreHunk(fileIn(repo), { line: 1, revision: 'HEAD', into: 'index' }));
    assert.equal(repo.status, '?? f');
  });

  it('refuse a name that is unknown or no tree', async () => {
    const repo = twoHunks();
    for (const revision of ['nope', '--output=x'])
      assertFails(await restoreHunk(fileIn(repo), { line: 1, revision }), /not a known revision/);
    assertFails(await restoreHunk(fileIn(repo), { line: 1, revision: 'HEAD:f' }), /not a tree/);
  });
});

scenarios('Going from hunk to hunk', () => {
  it('crosses files and submodules, and wraps round', async () => {
    const { p, t } = family();
    const files = [
      fileIn(p.write({ 'p.txt': ten.replace('2', 'x').replace('8', 'y') }), 'p.txt'),
      fileIn(t.write({ 't.txt': ten.replace('5', 'z') }), 't.txt'),
    ];
    for (const [step, expected] of [
      [1, 'p.txt:2 p.txt:8 t.txt:5 p.txt:2'],
      [-1, 't.txt:5 p.txt:8 p.txt:2 t.txt:5'],
    ] as const) {
      const spots = [];
      while (spots.length < 4) spots.push(await findNeighbour(files, spots.at(-1), step, false));
      assert.equal(spots.map(({ file, line }) => `${file.path}:${line}`).join(' '), expected);
    }
  });
});
