import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import type { Repo, Sandbox } from '../../scripts/sandbox';
import { ignoreModes } from '../../src/catalog/fields';
import { findRoots } from '../../src/family/locate';
import { readState } from '../../src/family/state';
import { readTagAtHead } from '../../src/git/tags';
import { family, familyWith, plainRepo } from '../support/fixtures';
import { needing } from '../support/needs';
import { callsDuring, open, programOf, scenarios } from './setup';

const stateOfS = async (p: Repo) => (await readState(open(p))).submodules[0];
const rootsOf = async (sandbox: Sandbox, ...folders: string[]) =>
  (await findRoots(programOf(sandbox), folders)).map(({ location }) => location);

scenarios('Discovery', () => {
  it('reads the family to any depth', async () => {
    const { p, s, t } = family();
    const top = await readState(open(p));
    const [middle] = top.submodules;
    assert.deepEqual([top.branch, top.head, top.upstream], ['main', p.head, 'origin/main']);
    assert.deepEqual(
      [middle.repository, middle.branch, middle.pinned, middle.pinState],
      [s.path, undefined, s.head, { kind: 'at' }],
    );
    assert.deepEqual([middle.submodules[0].repository, middle.submodules[0].head], [t.path, t.head]);
  });

  it('tells ahead, behind, diverged and missing apart', async () => {
    const { p, s } = family();
    const start = s.head;
    s.commit({ a: '' });
    assert.deepEqual(
      [(await stateOfS(p)).pinState, (await stateOfS(p)).strandedCommits],
      [{ kind: 'ahead', ahead: 1, behind: 0 }, 1],
    );
    p.commit();
    assert.equal((await stateOfS(p)).pinUnpublished, true);
    s.git('checkout', start);
    assert.equal((await stateOfS(p)).pinState.kind, 'behind');
    s.commit({ b: '' });
    assert.equal((await stateOfS(p)).pinState.kind, 'diverged');
    p.git('update-index', '--cacheinfo', `160000,${'1'.repeat(40)},s`);
    assert.equal((await stateOfS(p)).pinState.kind, 'missing');
  });

  needing('POSIX')(
    'finds the same root from a subfolder, through a link and beside its own submodule',
    async () => {
      const { sandbox, p, s, other } = family();
      p.write({ 'sub/file': '' });
      symlinkSync(p.path, sandbox.path('link'));
      for (const folders of [
        [p.file('sub')],
        [sandbox.path('link')],
        [s.path, p.path],
        [p.path, sandbox.path('link/sub')],
      ])
        assert.deepEqual(await rootsOf(sandbox, ...folders), [p.path]);
      assert.deepEqual(await rootsOf(sandbox, s.path, other.path), [s.path, other.path]);
      assert.equal((await readState(open(s))).pinned, s.head);
    },
  );

  it('reads .gitmodules from the work tree, else the index, else HEAD, else names by path', async () => {
    const { p } = family();
    const named = (name) => p.write({ '.gitmodules': `[submodule "${name}"]\npath = s\nurl = ../s.git\n` });
    named('head').commit();
    named('index').git('add', '.gitmodules');
    const steps = [
      () => named('disk'),
      () => p.write({ '.gitmodules': undefined }),
      () => p.git('rm', '--cached', '.gitmodules'),
      () => p.commit(),
    ];
    const names = [];
    for (const step of steps) names.push((step(), await stateOfS(p)).name);
    assert.deepEqual(names, ['disk', 'index', 'head', 's']);
  });

  it('reads a .gitmodules as people save it', async () => {
    const { p } = family();
    p.write({
      '.gitmodules': '\uFEFF; note\r\n[SubModule  "größe"]\r\n  PATH=s # here\r\n\tUrl =  "../s.git"',
    });
    assert.deepEqual([(await stateOfS(p)).name, (await stateOfS(p)).problem], ['größe', undefined]);
    p.write({ '.gitmodules': Buffer.from('\uFEFF[submodule "s"]\n', 'utf16le') });
    assert.match((await stateOfS(p)).problem, /UTF-16/);
    p.write({ '.gitmodules': '#'.repeat(3_000_000) });
    assert.match((await stateOfS(p)).problem, /limit of 2 MB/);
  });

  it('follows the three rules for being active, in order', async () => {
    const { p } = family();
    const after = async (...config) => (p.git('config', ...config), (await stateOfS(p)).active);
    assert.deepEqual(
      [
        await after('--unset', 'submodule.active'),
        await after('submodule.active', ':(exclude)s'),
        await after('submodule.s.active', 'true'),
        await after('--remove-section', 'submodule.s'),
        await after('submodule.active', 's*'),
        await after('submodule.s.active', 'false'),
      ],
      [true, false, true, false, true, false],
    );
  });

  it('honours submodule.<name>.ignore', async () => {
    const { p, s } = family();
    s.commit({ a: '' });
    s.write({ a: 'edit', untracked: '' });
    const seen = {};
    for (const mode of ignoreModes) {
      p.git('config', 'submodule.s.ignore', mode);
      const top = await readState(open(p));
      seen[mode] = [top, top.submodules[0]].flatMap(({ changes }) => changes.map(({ path }) => path)).join();
    }
    assert.deepEqual(seen, { none: 's,a,untracked', untracked: 's,a', dirty: 's', all: '' });
  });

  it('shows a broken submodule as one row with its reason', async () => {
    const { p, s } = family();
    p.git('submodule', 'add', '../t.git', 'good');
    s.write({ '.git': 'gitdir: nowhere\n' });
    const top = await readState(open(p));
    const [good, broken] = top.submodules;
    assert.deepEqual(
      [good.problem, good.branch, top.branch, top.problem],
      [undefined, 'main', 'main', undefined],
    );
    assert.match(broken.problem, /does not lead to a git directory/);
  });

  it('lists 300 submodules with a few processes', async () => {
    const repo = plainRepo();
    repo.bytes(
      ['update-index', '--index-info'],
      Array.from({ length: 300 }, (_, at) => `160000 ${repo.head}\tm${at}\n`).join(''),
    );
    let state;
    const calls = await callsDuring(repo.sandbox, async () => (state = await readState(open(repo))));
    assert.deepEqual([state.submodules.length, state.submodules[299].initialised], [300, false]);
    assert.ok(calls.length < 15, `${calls.length} processes`);
  });

  it('keeps the answers of repositories apart that share a process, also beside a damaged one', async () => {
    const top = plainRepo();
    const repos = Array.from({ length: 8 }, (_, at) => top.sandbox.init(`repo/m${at}`));
    for (const [at, repo] of repos.entries())
      repo.write({ [`new${at}`]: '' }).git('commit', '--allow-empty', '-m', String(at));
    top.commit();
    const changes = async () =>
      (await readState(open(top))).submodules.map((state) => state.changes[0]?.path ?? 'broken');
    const expected = repos.map((_, at) => `new${at}`);
    const calls = await callsDuring(top.sandbox, async () => assert.deepEqual(await changes(), expected));
    assert.ok(calls.some(({ args }) => args.includes('for-each-repo')));
    repos[3].write({ '.git/index': 'damaged' });
    assert.deepEqual(await changes(), expected.with(3, 'broken'));
  });

  it('stops at 32 levels', async () => {
    const repos = Array.from({ length: 35 }, (_, depth) => depth).reduce(
      (made, depth) => [...made, made[0].sandbox.init(`repo${'/m'.repeat(depth + 1)}`)],
      [plainRepo()],
    );
    for (const repo of repos.toReversed()) repo.commit();
    let [state, depth] = [await readState(open(repos[0])), 0];
    for (; state.submodules[0]; depth++) [state] = state.submodules;
    assert.equal(depth, 33);
    assert.match(state.problem, /limit of 32/);
  });

  for (const title of ['loose', 'packed', 'in a reftable'])
    needing(title === 'in a reftable' ? 'git 2.47' : undefined)(
      `shows the tag of a detached submodule, when that is ${title}`,
      async () => {
        const { s } =
          title === 'in a reftable' ? familyWith({ 'init.defaultRefFormat': 'reftable' }) : family();
        assert.equal(await readTagAtHead(open(s), s.head), undefined);
        for (const name of ['v1.9', 'v1.10', 'v1.10-rc1'])
          s.git('tag', '--annotate', '--message', name, name);
        if (title === 'packed') s.git('pack-refs', '--all');
        assert.equal(await readTagAtHead(open(s), s.head), 'v1.10');
      },
    );
});
