// The same work in a family and in one flat repository. SEED and RUNS explore further.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { commit } from '../../../src/operations/commit';
import { fetch } from '../../../src/operations/fetch';
import { merge, rebase } from '../../../src/operations/integrate';
import { assertOk, assertSound } from '../../support/checks';
import { pinOf, removeSandboxes, ten } from '../../support/fixtures';
import { fileAt, onTopic } from '../../support/topics';
import { open, scenarios } from '../setup';

const files = ['p.txt', 's/s.txt', 's/t/t.txt'];

/** Each commit changes one of these lines in some of the files. The sides keep apart, so nothing conflicts. */
const commitsOf = (...numbers: number[]) =>
  fc.array(fc.record({ line: fc.constantFrom(...numbers), paths: fc.subarray(files, { minLength: 1 }) }), {
    minLength: 1,
    maxLength: 3,
  });

const rounds = fc.array(
  fc.record({ mine: commitsOf(1, 2, 3), theirs: commitsOf(8, 9), verb: fc.constantFrom('merge', 'rebase') }),
  { minLength: 1, maxLength: 2 },
);

scenarios('Topic properties', () => {
  it('a merge or rebase gives the files that one flat repository gets, at every commit', async () => {
    const property = fc.asyncProperty(rounds, async (story) => {
      const { sandbox, p, s, t, other } = onTopic();
      const flat = sandbox.init('flat');
      flat.commit(Object.fromEntries(files.map((path) => [path, ten])));
      flat.git('branch', 'topic');
      let serial = 0;
      const change = async (top, branch: string, { line, paths }) => {
        const message = `Change ${++serial}`;
        flat.git('switch', branch);
        for (const repo of [top, flat])
          for (const path of paths)
            repo.write({
              [path]: repo
                .read(path)
                .split('\n')
                .with(line - 1, message)
                .join('\n'),
            });
        flat.commit({}, message);
        assertOk(await commit(open(top), { message, all: true }));
      };
      for (const { mine, theirs, verb } of story) {
        for (const one of theirs) await change(other, 'main', one);
        for (const one of mine) await change(p, 'topic', one);
        for (const path of ['s/t', 's', '']) other.at(path).git('push', 'origin', 'HEAD:main');
        assertOk(await fetch(open(p), {}));
        flat.git(verb, 'main');
        assertOk(
          await (verb === 'merge'
            ? merge(open(p), { revision: 'origin/main' })
            : rebase(open(p), { onto: 'origin/main' })),
        );
        assert.deepEqual(
          files.map((path) => p.read(path)),
          files.map((path) => flat.read(path)),
        );
        assertSound(p);
      }
      const [own, flats] = [p, flat].map((repo) =>
        repo.git('rev-list', '--first-parent', 'HEAD').split('\n'),
      );
      assert.deepEqual(
        own.map((id) => [
          p.git('show', `${id}:p.txt`),
          s.git('show', `${pinOf(p, 's', id)}:s.txt`),
          fileAt({ p, s, t }, id).trim(),
        ]),
        flats.map((id) => files.map((path) => flat.git('show', `${id}:${path}`))),
      );
      removeSandboxes();
    });
    await fc.assert(property, {
      seed: Number(process.env.SEED ?? 1),
      numRuns: Number(process.env.RUNS ?? 5),
      endOnFailure: true,
      includeErrorInReport: true,
    });
  }).timeout(0);
});
