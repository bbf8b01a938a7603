// Seeded properties over arbitrary bytes, with real git. SEED and RUNS explore further.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import type { Repo } from '../../scripts/sandbox';
import { lineOf } from '../../src/hunks/diff';
import { compare } from '../../src/operations/hunks/comparison';
import { discard } from '../../src/operations/hunks/discard';
import { stage, unstage } from '../../src/operations/hunks/stage';
import { undo } from '../../src/operations/undo';
import { assertOk } from '../support/checks';
import { latin1, plainRepo } from '../support/fixtures';
import { fileIn, scenarios } from './setup';

const settings = { seed: Number(process.env.SEED ?? 20), numRuns: Number(process.env.RUNS ?? 10) };

const piece = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.constantFrom(
      'a\n',
      'b\n',
      'c\n',
      'd\r\n',
      '\n',
      '\r',
      'e',
      '\xef\xbb\xbf',
      '-- x\n',
      '\\ No\n',
      '@@ -1 +1 @@\n',
    ),
  },
  {
    weight: 1,
    arbitrary: fc
      .array(fc.integer({ min: 1, max: 255 }), { maxLength: 4 })
      .map((bytes) => String.fromCharCode(...bytes)),
  },
);

/** Two versions that share some of their pieces. */
const versions = fc
  .array(fc.tuple(piece, fc.constantFrom('both', 'both', 'left', 'right')), {
    minLength: 2,
    maxLength: 14,
    size: 'max',
  })
  .map((pieces) =>
    ['right', 'left'].map((other) =>
      latin1(pieces.flatMap(([text, side]) => (side === other ? [] : text)).join('')),
    ),
  );
const picks = fc.infiniteStream(fc.nat());
const conversion = fc.constantFrom('', '', 'f text', 'f text eol=crlf', 'f text=auto eol=crlf');

scenarios('Hunk properties', () => {
  let repo: Repo, file;
  beforeEach(() => {
    repo = plainRepo();
    file = fileIn(repo);
  });

  function given([left, right]: Buffer[], attributes = '') {
    repo
      .write({ '.git/info/attributes': attributes })
      .git('rm', '--cached', '--quiet', '--force', '--ignore-unmatch', 'f');
    repo.commit({ f: left });
    repo.write({ f: right });
  }

  /** Acts on hunks in a random order until none is left. */
  async function exhaust(act, sides, order) {
    for (let round = 0; round < 40; round++) {
      const { diff } = await compare(file, sides);
      fc.pre(diff !== undefined);
      if (diff.hunks.length === 0) return round;
      assertOk(await act(file, { line: lineOf(diff, diff.hunks[order.next().value % diff.hunks.length]) }));
    }
    assert.fail('The hunks never end.');
  }

  it('staging all hunks in any order equals git add, and unstaging them all undoes it', () =>
    fc.assert(
      fc.asyncProperty(versions, conversion, picks, async (sides, attributes, order) => {
        given(sides, attributes);
        const before = repo.staged('f');
        repo.git('add', 'f');
        const added = repo.staged('f');
        repo.git('reset', '--quiet');
        await exhaust(stage, {}, order);
        assert.equal(repo.staged('f'), added);
        await exhaust(unstage, { staged: true }, order);
        assert.deepEqual([repo.staged('f'), repo.read('f')], [before, sides[1].toString('latin1')]);
      }),
      settings,
    ));

  it('discarding all hunks leaves nothing to add, and undoing each brings every byte back', () =>
    fc.assert(
      fc.asyncProperty(versions, conversion, picks, async (sides, attributes, order) => {
        given(sides, attributes);
        const discards = await exhaust(discard, {}, order);
        assert.equal(repo.git('diff'), '');
        for (let done = 0; done < discards; done++) assertOk(await undo(file.repository));
        assert.equal(repo.read('f'), sides[1].toString('latin1'));
      }),
      settings,
    ));

  it('any selection of lines stages exactly those, and discards exactly those', () => {
    // Every line is unique, so there is only one diff, and the expected text needs no diff of its own.
    const row = fc.record({
      side: fc.constantFrom('both', 'left', 'right'),
      isChosen: fc.boolean(),
      end: fc.constantFrom('\n', '\r\n', '\xd8\n'),
    });
    const rows = fc
      .array(row, { minLength: 1, maxLength: 12, size: 'max' })
      .map((list) => list.map((one, at) => ({ ...one, text: `${at}${one.end}` })));
    const textOf = (list) => list.map(({ text }) => text).join('');
    return fc.assert(
      fc.asyncProperty(rows, fc.boolean(), async (all, stages) => {
        const [left, right] = ['right', 'left'].map((other) => all.filter(({ side }) => side !== other));
        const chosenIn = (list) =>
          list.flatMap(({ side, isChosen }, at) => (side !== 'both' && isChosen ? at + 1 : []));
        const selection = { removed: chosenIn(left), added: chosenIn(right) };
        fc.pre(selection.removed.length + selection.added.length > 0);
        given([latin1(textOf(left)), latin1(textOf(right))]);
        assertOk(await (stages ? stage : discard)(file, selection));
        const result = (stages ? repo.staged('f') : repo.read('f')).match(/[^\n]*\n/g) ?? [];
        const kept = all.filter(
          ({ side, isChosen }) => side === 'both' || isChosen === (side === (stages ? 'right' : 'left')),
        );
        assert.deepEqual(result.toSorted(), kept.map(({ text }) => text).sort());
        for (const side of [left, right]) {
          assert.equal(
            result.filter((text) => side.some((one) => one.text === text)).join(''),
            textOf(side.filter((one) => kept.includes(one))),
          );
        }
      }),
      { ...settings, numRuns: 2 * settings.numRuns },
    );
  });
});
