// Nothing is moved, cloned, committed or published that was not asked for.
import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { createBranch } from '../../../src/operations/branch/create';
import { switchBranch } from '../../../src/operations/branch/switch';
import { commit } from '../../../src/operations/commit';
import { pull } from '../../../src/operations/pull';
import { push } from '../../../src/operations/push';
import { stash } from '../../../src/operations/stash';
import { addSubmodule } from '../../../src/operations/submodule/add';
import { update } from '../../../src/operations/update';
import { assertFails, assertOk, assertSound, resultFor } from '../../support/checks';
import { family, pinOf, publishBump, ten } from '../../support/fixtures';
import { open, scenarios } from '../setup';

const switchTo = (p, name) => switchBranch(open(p), { name });

/** P also holds X, which this clone has never initialised. The tag `old` has Y instead. */
function partial() {
  const { sandbox, other } = family();
  other.git('submodule', 'add', '../t.git', 'y');
  other.git('tag', 'old', other.commit());
  other.git('rm', 'y');
  other.git('submodule', 'add', '../t.git', 'x');
  other.push();
  other.git('push', '--tags');
  const p = sandbox.clone('p', 'partial', '--no-recurse-submodules');
  p.git('submodule', 'update', '--init', '--recursive', 's');
  return { p, other, cloned: () => readdirSync(p.file('.git/modules')) };
}

scenarios('A partial checkout', () => {
  it('is offered a new submodule, whose remote need not even exist', async () => {
    const { p, other, cloned } = partial();
    other.git('submodule', 'add', '../t.git', 'fresh');
    other.git('submodule', 'add', '../t.git', 'broken');
    other.git('config', '--file', '.gitmodules', 'submodule.broken.url', '../nowhere.git');
    const bump = publishBump(other);
    const { fixes, notable } = resultFor(assertOk(await pull(open(p))), p.at('fresh'));
    assert.deepEqual([cloned(), notable, p.at('s/t').head], [['s'], true, bump.t]);
    assertOk(await update(open(p), fixes[0].args));
    assert.deepEqual([cloned(), p.read('fresh/t.txt')], [['fresh', 's'], ten]);
  });

  it('branches from an old tag and switches back without what it never had', async () => {
    const { p, cloned } = partial();
    for (const [name, startPoint] of [
      ['with-y', 'old'],
      ['only-s', 'old~'],
    ]) {
      assertOk(await createBranch(open(p), { name, startPoint }));
      assert.deepEqual([p.branch, p.at('s').branch], [name, name]);
      assert.ok(!resultFor(assertOk(await switchTo(p, 'main')), p.at('x')).notable);
    }
    assert.deepEqual(cloned(), ['s']);
    assertSound(p);
  });

  it('does not take a new submodule for one of the same URL that it never had', async () => {
    const { p } = partial();
    assertOk(await addSubmodule(open(p), { url: '../t.git', path: 'added' }));
    assertOk(await stash(open(p), {}));
    assert.deepEqual([readdirSync(p.file('x')), existsSync(p.file('added'))], [[], false]);
  });

  it('stays so in an update, which offers the rest', async () => {
    const { p, cloned } = partial();
    const { fixes } = resultFor(assertOk(await update(open(p), {})), p);
    assert.deepEqual(cloned(), ['s']);
    assertOk(await update(open(p), fixes[0].args));
    assert.deepEqual(cloned(), ['s', 'x']);
  });

  it('does not need a submodule with update = none, which its name still initialises', async () => {
    const { sandbox, other } = family();
    other.git('config', '--file', '.gitmodules', 'submodule.s.update', 'none');
    other.push();
    const p = sandbox.clone('p', 'fresh');
    assert.equal(
      resultFor(assertOk(await createBranch(open(p), { name: 'topic' })), p.at('s')).outcome,
      'skipped',
    );
    assertOk(await update(open(p), { paths: ['s'] }));
    assert.equal(p.read('s/t/t.txt'), ten);
  });
});

scenarios("The user's own work", () => {
  it("is what a switch lands ahead of the pin for, never upstream's commits", async () => {
    const { sandbox, other } = family();
    other.at('s').push({ later: '' });
    const p = sandbox.clone('p', 'fresh');
    p.git('branch', 'topic');
    for (const name of ['topic', 'main']) assertOk(await switchTo(p, name));
    assert.deepEqual(
      [p.at('s').head, p.at('s').git('rev-parse', 'main')],
      [pinOf(p, 's'), other.at('s').head],
    );
    assertSound(p);
  });

  it('is left alone by a pull and a switch that do not move its pin, pushed or not', async () => {
    const { p, s, other } = family();
    s.git('switch', '--create', 'feature');
    const own = s.commit({ own: '' });
    p.git('branch', 'topic');
    other.push({ news: '' });
    assertOk(await pull(open(p)));
    s.git('push', 'origin', 'feature');
    assertOk(await switchTo(p, 'topic'));
    assert.deepEqual([s.branch, s.head, p.branch], ['feature', own, 'topic']);
  });

  it('does not keep one that is merely behind from catching up, or one on the branch from following', async () => {
    const { p, s, t, other } = family();
    const bump = publishBump(other);
    p.git('pull');
    assertOk(await pull(open(p)));
    assert.equal(t.head, bump.t);
    assertOk(await createBranch(open(p), { name: 'topic' }));
    const own = s.commit({ own: '' });
    assertOk(await switchTo(p, 'main'));
    assert.deepEqual([s.branch, s.head], ['main', bump.s]);
    assertOk(await switchTo(p, 'topic'));
    assert.equal(s.head, own);
  });

  it('is not pinned by a commit of something else that is staged', async () => {
    const { p, s } = family();
    const start = s.head;
    s.commit({ own: '' });
    p.write({ 'p.txt': 'staged' }).git('add', 'p.txt');
    assertOk(await commit(open(p), { message: 'The file' }));
    assert.deepEqual([pinOf(p, 's', 'HEAD'), p.status], [start, ' M s']);
    assertOk(await commit(open(p), { message: 'The pin' }));
    assert.equal(pinOf(p, 's', 'HEAD'), s.head);
  });

  it("goes to a branch of the topic's name, also where the default branch is the configured one", async () => {
    const { p, s, t, remote } = family();
    const mains = [s.head, t.head];
    p.git('config', 'submodule.s.branch', 'main');
    p.git('branch', 'topic');
    assertOk(await switchTo(p, 'topic'));
    assertOk(await commit(open(p.write({ 's/t/t.txt': 'edit' })), { message: 'x', all: true }));
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    const tips = (name) => ['s', 't'].map((one) => remote(one).git('rev-parse', name));
    assert.deepEqual([tips('main'), tips('topic')], [mains, [s.head, t.head]]);
  });

  it('is not put on the default branch while the parent is detached', async () => {
    const { p } = family();
    p.git('switch', '--detach');
    assertFails(
      await commit(open(p.write({ 's/s.txt': 'edit' })), { message: 'x', all: true }),
      /no branch clearly/,
    );
  });
});
