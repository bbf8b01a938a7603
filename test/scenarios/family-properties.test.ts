// Seeded random histories of a family, checked with plain git. SEED and RUNS explore further.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import fc from 'fast-check';
import type { Repo } from '../../scripts/sandbox';
import { fetch } from '../../src/operations/fetch';
import { push } from '../../src/operations/push';
import { assertOk, assertSound, cloneFresh } from '../support/checks';
import { family, isHeldByRef, onMain, pinOf } from '../support/fixtures';
import { open, scenarios } from './setup';

const settings = {
  seed: Number(process.env.SEED ?? 4),
  numRuns: Number(process.env.RUNS ?? 3),
  endOnFailure: true,
};

/** Each move leaves a clone in which the next one works. */
const moves = {
  commitT: (p: Repo, at) => p.at('s/t').commit({ [`t${at}`]: '' }),
  commitS: (p: Repo, at) => p.at('s').commit({ [`s${at}`]: '' }),
  commitAll: (p: Repo, at) => ['s/t', 's', ''].map((path) => p.at(path).commit({ [`all${at}`]: '' })),
  commitP: (p: Repo, at) => p.commit({ [`p${at}`]: '' }),
  amendT: (p: Repo, at) => p.at('s/t').git('commit', '--amend', '--allow-empty', '-m', `Amended ${at}`),
  sideS: (p: Repo, at) => p.at('s').git('switch', '--quiet', '--create', `side${at}`, 'origin/main'),
  merge(p: Repo, at) {
    const pin = p.at('s').commit({ [`merged${at}`]: '' });
    p.git('update-index', '--cacheinfo', `160000,${pin},s`);
    const side = p.git('commit-tree', '-p', 'origin/main', '-m', `Side ${at}`, p.git('write-tree'));
    p.git('reset', '--quiet');
    p.git('merge', '--strategy=ours', side);
  },
};
const history = fc.array(fc.constantFrom(...Object.keys(moves)), { minLength: 3, maxLength: 6 });

/** Every commit of P in the range, with the commits of S and T that it pins. */
const pinsIn = (p: Repo, s: Repo, range: string) =>
  p
    .git('rev-list', range)
    .split('\n')
    .filter(Boolean)
    .map((commit) => ({ commit, s: pinOf(p, 's', commit), t: pinOf(s, 't', pinOf(p, 's', commit)) }));

scenarios('Family properties', () => {
  it('after a fetch, every commit it brought checks out recursively, offline', () =>
    fc.assert(
      fc.asyncProperty(history, fc.boolean(), async (names, isOnBranches) => {
        const { sandbox, p, other } = family();
        for (const [at, name] of [...names, 'commitP'].entries()) {
          moves[name](other, at);
          for (const path of ['s/t', 's'])
            other
              .at(path)
              .git('push', '--quiet', 'origin', `HEAD:refs/${isOnBranches ? 'heads' : 'hidden'}/at${at}`);
        }
        other.git('push', '--quiet');
        assertOk(await fetch(open(p), {}));
        rmSync(sandbox.path('remotes'), { recursive: true });
        for (const commit of p.git('rev-list', 'main..origin/main').split('\n')) {
          p.git('checkout', '--quiet', commit);
          p.git('submodule', 'update', '--recursive', '--no-fetch');
        }
        assertSound(p);
      }),
      settings,
    ));

  it('after any push that is allowed, a fresh recursive clone of each pushed commit works', async () => {
    const allowed = new Set();
    await fc.assert(
      fc.asyncProperty(history, fc.subarray(['s', 's/t']), async (names, pushedByHand) => {
        const { sandbox, p, s, t, remote } = family();
        onMain(s, t);
        const start = p.head;
        for (const [at, name] of [...names, 'commitP'].entries()) moves[name](p, at);
        for (const path of pushedByHand)
          p.at(path).git('push', '--quiet', 'origin', 'HEAD:refs/heads/by-hand');
        for (const submodules of ['check', 'on-demand'] as const) {
          const { ok } = await push(open(p), { submodules });
          allowed.add(ok);
          assert.equal(remote('p').git('rev-parse', 'main'), ok ? p.head : start);
          if (!ok) continue;
          const clone = cloneFresh(sandbox);
          for (const pins of pinsIn(p, s, `${start}..main`)) {
            assert.ok(isHeldByRef(remote('s'), pins.s) && isHeldByRef(remote('t'), pins.t));
            clone.git('checkout', '--quiet', '--recurse-submodules', pins.commit);
          }
          return;
        }
      }),
      settings,
    );
    assert.equal(allowed.size, 2, 'The histories must lead to both answers.');
  });
});
