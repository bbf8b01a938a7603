import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { fetch } from '../../../src/operations/fetch';
import { abort, applyCommit, merge, proceed, rebase } from '../../../src/operations/integrate';
import { pull } from '../../../src/operations/pull';
import { undo } from '../../../src/operations/undo';
import { assertFails, assertOk, assertSound, fixTitles, snapshot } from '../../support/checks';
import { gitDirOf } from '../../support/fixtures';
import { editLine, onTopic, tenWith } from '../../support/topics';
import { open, scenarios } from '../setup';

const verbs = {
  merge: (p, args = {}) => merge(open(p), { revision: 'origin/main', ...args }),
  rebase: (p, args = {}) => rebase(open(p), { onto: 'origin/main', ...args }),
  pull: (p, args = {}) => pull(open(p), args),
  'cherry-pick': (p, args = {}) => applyCommit(open(p), 'cherry-pick', { revision: 'origin/main', ...args }),
};
const shapes = {
  folder: (name) => ({ [`${name}/plain`]: 'plain' }),
  file: (name) => ({ [name]: 'plain' }),
  nothing: () => ({}),
};

/** One side replaces the submodule at `path`, and the other commits in it. */
function replaced(by: keyof typeof shapes, { isMine = false, path = 's' } = {}) {
  const members = onTopic();
  const { p, s, other } = members;
  const [replacer, worker] = isMine ? [p, other] : [other, p];
  const [above, name] = path === 's' ? [[''], 's'] : [['s', ''], 't'];
  const save = (top, paths) =>
    paths.map((at) => top.at(at)[top === p ? 'commit' : 'push']({ [`by-${top === p}`]: '' }));
  replacer.at(above[0]).git('rm', name);
  replacer.at(above[0]).write(shapes[by](name));
  save(replacer, above);
  editLine(worker.at(path), 2, 'work');
  const [work] = save(worker, [path, ...above]);
  if (isMine) p.git('--git-dir=.git/modules/s', '--work-tree=.', 'fetch', '--no-recurse-submodules');
  for (const repo of isMine ? [p] : [s, p]) repo.git('fetch', '--no-recurse-submodules');
  p.git('branch', '--set-upstream-to', 'origin/main');
  return { ...members, work, plain: Object.keys(shapes[by](path))[0] };
}

const assertNothingAside = (repo) =>
  assert.deepEqual(
    readdirSync(repo.path).filter((name) => name.includes('~')),
    [],
  );

scenarios('A submodule that one side has replaced, and the other has worked in', () => {
  for (const by of ['folder', 'file'] as const) {
    for (const [verb, isMine, path] of [
      ...Object.keys(verbs).map((name) => [name, false, 's']),
      ['merge', true, 's'],
      ['rebase', true, 's'],
      ['merge', false, 's/t'],
      ['rebase', false, 's/t'],
    ])
      it(`refuses to ${verb} ${isMine ? 'my' : 'their'} ${by} at ${path}, until that is chosen`, async () => {
        const { p, work, plain } = replaced(by, { isMine, path });
        const [before, gitDir] = [snapshot(p), isMine || gitDirOf(p.at(path))];
        const words = `^${isMine ? 'Your' : 'The other'} side has replaced the submodule ${path} with a ${by}`;
        const [fix] = assertFails(await verbs[verb](p), new RegExp(words)).fixes;
        assert.deepEqual(snapshot(p), before);
        assertOk(await verbs[verb](p, fix.args));
        assert.equal(p.read(plain), 'plain');
        assertNothingAside(path === 's' ? p : p.at('s'));
        assertSound(p);
        if (!isMine) assert.equal(p.git('--git-dir', gitDir, '--work-tree=.', 'rev-parse', 'topic'), work);
        assertOk(await undo(open(p)));
        assert.deepEqual(snapshot(p), before);
      });

    for (const isMine of [false, true])
      for (const ending of ['Abort', 'Continue'])
        it(`leaves nothing of ${isMine ? 'my' : 'their'} ${by} aside after a terminal's merge and ${ending}`, async () => {
          const { p, plain } = replaced(by, { isMine });
          const before = snapshot(p);
          assert.ok(!p.succeeds('merge', 'origin/main'));
          if (ending === 'Abort') {
            assertOk(await abort(open(p)));
            assert.deepEqual(snapshot(p), before);
          } else {
            const [fix] = assertFails(await proceed(open(p)), /replaced the submodule s with/).fixes;
            const report = assertOk(await proceed(open(p), {}, fix.args));
            assert.equal(p.git('show', `HEAD:${plain}`), 'plain');
            if (by === 'folder' && !isMine) {
              assert.match(JSON.stringify(report), /other files are still there/);
              assert.equal(p.read('s/s.txt'), tenWith({ 2: 'work' }));
              return assertNothingAside(p);
            }
          }
          assertNothingAside(p);
          assertSound(p);
        });
  }

  for (const by of ['folder', 'file'] as const)
    for (const verb of ['merge', 'rebase'])
      it(`refuses to ${verb} their ${by} before anything moves, if the submodule has changes`, async () => {
        const { p, t } = replaced(by);
        editLine(t, 3, 'unsaved');
        p.git('config', 'rebase.autoStash', 'true');
        const before = snapshot(p);
        assertFails(await verbs[verb](p, { dropPins: ['s'] }), /would be cleared away, but has changes/);
        assert.deepEqual(snapshot(p), before);
      });

  for (const verb of ['merge', 'rebase', 'cherry-pick'])
    for (const isMine of [false, true])
      it(`refuses to ${verb} ${isMine ? 'my' : 'their'} other repository at its path, until that is chosen`, async () => {
        const { p, other } = onTopic();
        const [replacer, worker] = isMine ? [p, other] : [other, p];
        replacer.git('rm', 's');
        replacer.git('submodule', 'add', '--name', 'new', '../t.git', 's');
        const pin = replacer.at('s').head;
        editLine(worker.at('s'), 2, 'work').commit();
        p.commit({ mine: '' });
        other.push({ theirs: '' });
        if (isMine) other.at('s').git('push', 'origin', 'HEAD:refs/heads/main');
        assertOk(await fetch(open(p), { clone: ['s'] }));
        const before = snapshot(p);
        const [fix] = assertFails(
          await verbs[verb](p),
          /replaced the submodule s with a new repository/,
        ).fixes;
        assert.deepEqual(snapshot(p), before);
        assertOk(await verbs[verb](p, fix.args));
        assert.deepEqual([p.at('s').head, basename(gitDirOf(p.at('s')))], [pin, 'new']);
        assertSound(p);
        assertOk(await undo(open(p)));
        assert.deepEqual(snapshot(p), before);
      });

  for (const verb of ['merge', 'rebase'])
    for (const isMine of [false, true])
      it(`stops a ${verb} at a pin conflict if ${isMine ? 'my' : 'their'} side has only removed it`, async () => {
        const { p } = replaced('nothing', { isMine });
        const [before, names] = [snapshot(p), readdirSync(p.path)];
        assert.equal(
          fixTitles(assertFails(await verbs[verb](p), /conflict in s\./))[0],
          'Resolve Pin Conflict…',
        );
        assertOk(await abort(open(p)));
        assert.deepEqual([snapshot(p), readdirSync(p.path)], [before, names]);
      });
});
