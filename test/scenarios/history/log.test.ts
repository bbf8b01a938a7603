import assert from 'node:assert/strict';
import fc from 'fast-check';
import { log } from '../../../src/operations/history/log';
import { assertFails, assertOk, fixTitles, resultFor } from '../../support/checks';
import { family, newSandbox, pinOf, publishBump } from '../../support/fixtures';
import { callsDuring, open, scenarios } from '../setup';

/** Such as `Outer(s: Inner -Lost)`. */
const outline = (commits, sign = '') =>
  commits
    .map(
      ({ subject, pins }) =>
        `${sign}${subject}${pins.map(({ path, commits, lost }) => `(${[`${path}:`, outline(commits), outline(lost, '-')].filter(Boolean).join(' ')})`).join('')}`,
    )
    .join(' ');
const logOf = async (repo, options = {}) => outline(assertOk(await log(open(repo), options)).commits);

function withHistory() {
  const members = family();
  const { p, s, t } = members;
  t.commit({ a: '1' }, 'T1');
  t.commit({ b: '1' }, 'T2');
  s.commit({}, 'S1');
  p.commit({}, 'P1');
  s.commit({ c: '1' }, 'S2');
  p.commit({ d: '' }, 'P2');
  return members;
}

scenarios('The log', () => {
  it('lists what each pin gains and loses, at any depth', async () => {
    const { p, s } = withHistory();
    s.git('checkout', '--quiet', 'HEAD^');
    p.commit({}, '$(bug) %s\x01');
    assert.equal(await logOf(p), '$(bug) %s\x01(s: -S2) P2(s: S2) P1(s: S1(t: T2 T1)) Start p(s:)');
    const [{ id, pins }] = (await log(open(p), { revision: 'HEAD~1', limit: 1 })).commits;
    assert.deepEqual(
      [id, pins[0].from, pins[0].to],
      [p.git('rev-parse', 'HEAD^'), s.head, pinOf(p, 's', 'HEAD^')],
    );
    assert.deepEqual(
      [await logOf(p, { revision: 'HEAD~2..HEAD^' }), await logOf(p, { revision: 'HEAD^...HEAD~2' })],
      ['P2(s: S2)', 'P2(s: S2)'],
    );
  });

  it('has the history of a file inside a submodule, through moves and after a removal', async () => {
    const { p, t } = withHistory();
    t.commit({ a: '2' }, 'T3');
    p.at('s').git('mv', 't', 'u');
    p.at('s').commit({}, 'S3');
    p.git('mv', 's', 'lib');
    p.commit({}, 'P3');
    assert.equal(await logOf(p, { path: 'lib/u/a' }), 'P3(lib: S3(u: T3)) P1(s: S1(t: T1))');
    assert.equal(await logOf(p, { path: 'lib/s.txt' }), 'Start p(s: Start s)');
    assert.equal(await logOf(p, { path: 'd' }), 'P2');
    p.git('rm', '--quiet', 'lib');
    p.commit({}, 'P4');
    assert.equal(await logOf(p, { path: 'lib/c' }), 'P4(lib:) P2(s: S2)');
  });

  it('offers Fetch for a pin that is not here, and names an unknown revision or path', async () => {
    const { p, s, other } = family();
    const bump = publishBump(other);
    p.git('fetch', '--quiet', '--no-recurse-submodules');
    const report = assertOk(await log(open(p), { revision: '..origin/main' }));
    assert.deepEqual(
      [report.commits[0].pins[0].lacking, fixTitles(resultFor(report, s))],
      [bump.s, ['Fetch']],
    );
    for (const options of [
      { revision: 'nope' },
      { revision: 'HEAD..nope' },
      { revision: '--nope' },
      { path: 'nope' },
      { path: 's/t/nope' },
      { path: '../nope' },
    ])
      assertFails(await log(open(p), options), /nope/);
    assert.equal(await logOf(newSandbox().init('empty')), '');
  });

  it('agrees with git however the pin jumps, in at most four processes', async () => {
    const { sandbox, p, s } = family();
    const ids = [s.head];
    for (const [one, other] of fc.sample(fc.tuple(fc.nat(), fc.nat(60)), { seed: 3, numRuns: 14 })) {
      const parents = [...new Set([ids[one % ids.length], ids[other] ?? ids.at(-1)])];
      ids.push(
        s.git('commit-tree', '-m', `S${ids.length}`, ...parents.flatMap((id) => ['-p', id]), 'HEAD^{tree}'),
      );
    }
    for (const at of fc.sample(fc.nat(14), { seed: 4, numRuns: 30 })) {
      p.git('update-index', '--cacheinfo', `160000,${ids[at]},s`);
      p.git('commit', '--quiet', '--allow-empty', '--message', 'Jump');
    }
    const pins = (await log(open(p), { limit: 30 })).commits.flatMap((commit) => commit.pins);
    assert.ok(pins.length > 20);
    for (const { from, to, commits, lost } of pins)
      for (const [listed, range] of [
        [commits, `${from}..${to}`],
        [lost, `${to}..${from}`],
      ])
        assert.deepEqual(
          listed.map(({ id }) => id).sort(),
          s.git('rev-list', range).split('\n').filter(Boolean).sort(),
        );
    const inS = async (limit) =>
      (await callsDuring(sandbox, () => log(open(p), { limit }))).filter(({ cwd }) => cwd === s.path).length;
    for (const limit of [8, 30]) assert.ok((await inS(limit)) <= 4);
  });

  it('starts one process in a submodule whose pin only moves forwards', async () => {
    const { sandbox, p, s } = family();
    for (let at = 0; at < 5; at++) for (const repo of [s, p]) repo.commit({ a: String(at) });
    const calls = await callsDuring(sandbox, () => log(open(p), {}));
    assert.equal(calls.filter(({ cwd }) => cwd.startsWith(s.path)).length, 1);
  });

  it('lists a merge in the history of a file only if that made a version of its own', async () => {
    const { p, s } = family();
    const [start, side] = [s.head, s.commit({ 's.txt': 'side', a: '' }, 'Side')];
    s.git('checkout', '--quiet', start);
    s.commit({ 's.txt': 'main' }, 'Main');
    assert.ok(!s.succeeds('merge', side));
    s.commit({ 's.txt': 'both' }, 'Resolve');
    p.git('switch', '--quiet', '--create', 'bump');
    p.commit({}, 'Bump');
    p.git('switch', '--quiet', 'main');
    p.git('merge', '--quiet', '--no-ff', '--no-edit', 'bump');
    assert.match(await logOf(p, { path: 's/s.txt' }), /^Bump\(s: Resolve (Main Side|Side Main)\) Start p/);
    assert.equal(await logOf(p, { path: 's/a' }), 'Bump(s: Side)');
  });
});
