import assert from 'node:assert/strict';
import { brief, headline, summarise } from '../../src/editor/summary';
import { arrange } from '../../src/editor/views/arrangement';

const failure = (repository, message, output?) => ({
  repository,
  outcome: 'failed' as const,
  message,
  output,
});
const tell = (...results) => summarise(results, (location) => location, false);

describe('A notification', () => {
  it('tells one warning before any number of successes', () => {
    const done = ['a', 'b'].map((repository) => ({
      repository,
      outcome: 'done',
      message: 'Now at 1234567.',
    }));
    const warning = { repository: 'c', outcome: 'skipped', message: 'Its pin was left out.', notable: true };
    assert.equal(tell(...done, warning).text, 'c: Its pin was left out. Details has 2 more.');
  });

  it('tells one failure of many submodules once, with a count', () => {
    const results = Array.from({ length: 153 }, (_, at) =>
      failure(`m${at}`, `Repository '/srv/m${at}.git' does not exist. Check its URL.`),
    );
    assert.deepEqual(tell(...results), {
      text: "153 repositories, such as m0: Repository '/srv/m0.git' does not exist. Check its URL.",
      isWhole: false,
    });
    assert.equal(
      tell(failure('x', 'It is locked.'), ...results).text,
      "153 repositories, such as m0: Repository '/srv/m0.git' does not exist. Details has 1 more.",
    );
  });

  it('does not hide a warning behind a success', () => {
    const done = { repository: 'p', outcome: 'done', message: 'Aborted. Undo brings it back.' };
    const warning = (repository, message) => ({ repository, outcome: 'done', message, notable: true });
    assert.deepEqual(tell(done, warning('s', 'It has leftovers.')), {
      text: 'p: Aborted. s: It has leftovers.',
      isWhole: false,
    });
    assert.equal(
      tell(done, warning('s', 'It has leftovers.'), warning('t', 'It is detached.')).text,
      's: It has leftovers. Details has 2 more.',
    );
  });

  it('tells several successes in one sentence', () => {
    const done = (repository, message, gist?) => ({ repository, outcome: 'done' as const, message, gist });
    const line = (...results) =>
      headline(
        results,
        (path) => path.slice(3),
        (path) => path === '/p',
      );
    const bumped = ['a', 'b', 'c'].map((name, at) => done(`/p/${name}`, `Bumped to v${at}.`, 'Bumped %.'));
    assert.equal(line(...bumped), 'Bumped 3 submodules.');
    assert.equal(line(...bumped.slice(1)), 'Bumped b and c.');
    assert.equal(
      line(...['/p', '/p/a', '/p/b'].map((path) => done(path, 'Created.', 'Created 100% in %.'))),
      'Created 100% in 3 repositories.',
    );
    assert.equal(
      line(done('/p', 'On topic.'), done('/p/a', 'On topic.'), done('/p/b', 'Checked out.', 'Added %.')),
      'On topic. Added b.',
    );
  });

  it('is whole only if Details would add nothing', () => {
    assert.deepEqual(tell(failure('a', 'It is locked.'), failure('b', 'It is locked.')), {
      text: 'a and b: It is locked.',
      isWhole: true,
    });
    assert.equal(tell(failure('a', 'It is locked.', 'fatal: locked')).isWhole, false);
    assert.equal(tell(failure('a', 'One. Two. Three.')).isWhole, false);
  });

  it("leaves out git's further lines and our scratch folders", () => {
    assert.equal(
      brief("warning: slow\nClone into '/p/.git/superproject/scratch/1/x' failed.\nhint: more"),
      "Clone into 'a scratch folder' failed.",
    );
    assert.equal(brief('x'.repeat(1000)).length, 240);
  });
});

describe('The rows of a family', () => {
  const placed = (standing, ...paths) => paths.map((path) => ({ path, standing }));
  const many = (folder, length) => Array.from({ length }, (_, at) => `${folder}/${at}`);
  const pathsOf = (some) => some.map(({ path }) => path);

  it('keep their order while all are in sight, and fold what is not initialised', () => {
    const { rows, folders, uninitialised } = arrange([
      ...placed('clean', 'libs/a'),
      ...placed('uninitialised', ...many('libs', 153)),
      ...placed('attention', 'libs/z'),
    ]);
    assert.deepEqual([pathsOf(rows), folders.size, uninitialised.length], [['libs/a', 'libs/z'], 0, 153]);
    assert.deepEqual(pathsOf(arrange(placed('uninitialised', 'only')).rows), ['only']);
  });

  it('put what needs attention first in a large one, and the rest in folders', () => {
    const { rows, folders } = arrange([
      ...placed('clean', 'top', 'doc/one', ...many('libs', 150), ...many('tools', 9)),
      ...placed('attention', 'tools/z'),
    ]);
    assert.deepEqual(pathsOf(rows), ['tools/z', 'top', 'doc/one']);
    assert.deepEqual(
      [...folders].map(([name, { length }]) => [name, length]),
      [
        ['libs', 150],
        ['tools', 9],
      ],
    );
  });
});
