import assert from 'node:assert/strict';
import { renameBranch } from '../../../src/operations/branch/rename-delete';
import { fixupHunk } from '../../../src/operations/hunks/fixup';
import { merge, proceed, rebase } from '../../../src/operations/integrate';
import { push } from '../../../src/operations/push';
import { pull } from '../../../src/operations/pull';
import { uncommit } from '../../../src/operations/commit/uncommit';
import { listActions, undo } from '../../../src/operations/undo';
import { addWorktree } from '../../../src/operations/worktree/add';
import { assertFails, assertOk, assertSound, cloneFresh, fixTitles, resultFor } from '../../support/checks';
import { family, isHeldByRef, onMain } from '../../support/fixtures';
import { diverged, editLine, onTopic } from '../../support/topics';
import { fileIn, open, scenarios } from '../setup';

scenarios('Force push', () => {
  async function published() {
    const members = diverged();
    assertOk(await push(open(members.p), { submodules: 'on-demand' }));
    const tips = () => ['p', 's', 't'].map((name) => members.remote(name).git('rev-parse', 'topic'));
    const before = tips();
    assertOk(await rebase(open(members.p), { onto: 'origin/main' }));
    return { ...members, tips, before };
  }

  it('is offered after a rebase, and leaves every commit fit to clone', async () => {
    const { sandbox, p, s, t, tips } = await published();
    const [fix] = assertFails(await push(open(p), { submodules: 'on-demand' }), /rewritten since/).fixes;
    assertOk(await push(open(p), fix.args));
    assert.deepEqual(tips(), [p.head, s.head, t.head]);
    for (const commit of ['origin/topic', 'origin/topic~']) assertSound(cloneFresh(sandbox, commit));
  });

  it('by a button pushes only the branch that the button names', async () => {
    const { p, remote } = await published();
    const [fix] = assertFails(await push(open(p), { submodules: 'on-demand' }), /rewritten since/).fixes;
    assert.equal(fix.title, 'Force Push topic');
    const before = remote('p').git('show-ref');
    p.git('switch', '--create', 'private');
    assertFails(await push(open(p), fix.args), /topic is not checked out/);
    assert.equal(remote('p').git('show-ref'), before);
  });

  for (const path of ['', 's/t']) {
    it(`spares a colleague's commit in ${path || 'the top'} that a background fetch has seen`, async () => {
      const { sandbox, p, tips } = await published();
      const theirs = cloneFresh(sandbox, 'topic').at(path);
      theirs.commit({ theirs: '' }, 'By a colleague');
      theirs.git('push', 'origin', 'HEAD:topic');
      p.at(path).git('fetch', '--no-recurse-submodules');
      const before = tips();
      assertFails(await push(open(p), { force: true }), /"By a colleague" by .*, which no reflog shows/);
      assert.deepEqual(tips(), before);
    });
  }

  it('drops no commit that another published branch pins, even one not fetched yet', async () => {
    const { p, remote, tips, before } = await published();
    remote('p').git('branch', 'release', 'topic~');
    assertFails(await push(open(p), { force: true }), /still pins on origin\/release/);
    assert.deepEqual(tips(), before);
  });

  it('of a submodule alone drops nothing that its parent has published', async () => {
    const { s, tips, before } = await published();
    assertFails(await push(open(s), { force: true }), /still pins on origin\/topic/);
    assert.deepEqual(tips(), before);
  });

  it('shows what it replaces in each repository, replaces nothing else, and keeps it', async () => {
    const { p, s, t, remote, tips, before } = await published();
    let shown;
    const asking = (answer) =>
      push(open(p), { force: true, approve: async (all) => ((shown = all), answer()) });
    assertFails(await asking(() => false), /Cancelled/);
    assert.deepEqual(tips(), before);
    assert.deepEqual(
      shown.map(({ location, commits }) => [location, commits.map(({ id }) => id)]).sort(),
      [p, s, t].map((repo) => [repo.path, repo.git('rev-list', 'topic..origin/topic').split('\n')]),
    );
    const late = remote('t').git('commit-tree', '-p', 'topic', '-m', 'Late', 'topic^{tree}');
    assertFails(
      await asking(() => (remote('t').git('branch', '--force', 'topic', late), true)),
      /moved or deleted/,
    );
    assert.deepEqual(tips(), before.with(2, late));
    remote('t').git('branch', '--force', 'topic', before[2]);
    const tip = t.head;
    assertFails(await asking(() => (t.git('reset', '--hard', 'HEAD~'), true)), /topic moved/);
    assert.deepEqual(tips(), before);
    t.git('reset', '--hard', tip);
    assert.match(resultFor(assertOk(await asking(() => true)), t).message, /keeps the 2 commits/);
    assert.deepEqual(
      [p, s, t].map((repo, at) => isHeldByRef(repo, before[at])),
      [true, true, true],
    );
  });

  it('is not offered for commits that a branch only started out with', async () => {
    const { sandbox, other, remote } = family();
    for (const name of ['one', 'two']) other.at('s').push({ [name]: '' }, `Theirs ${name}`);
    const [p, before] = [sandbox.clone('p', 'fresh'), remote('s').git('rev-parse', 'main')];
    p.at('s').git('checkout', '-B', 'main');
    for (const repo of [p.at('s'), p]) repo.commit({ mine: '' });
    for (const force of [false, true]) {
      const failure = assertFails(await push(open(p), { submodules: 'on-demand', force }), /Theirs two/);
      assert.deepEqual([fixTitles(failure), remote('s').git('rev-parse', 'main')], [['Pull'], before]);
    }
  });

  /** The colleague has the user's name and address, as on a second machine. */
  function shared() {
    const members = family();
    const { p, other, remote } = members;
    editLine(other, 2, 'theirs').push({}, 'Theirs');
    p.git('pull', '--quiet');
    const tip = () => remote('p').git('rev-parse', 'main');
    const isRefused = async (subject = 'Theirs') => {
      const before = tip();
      for (const force of [false, true]) {
        const named = new RegExp(`"${subject}" by Superproject Sandbox`);
        assert.deepEqual(fixTitles(assertFails(await push(open(p), { force }), named)), ['Pull']);
      }
      assert.equal(tip(), before);
    };
    const isAllowed = async () => {
      assert.deepEqual(fixTitles(assertFails(await push(open(p), {}), /rewritten/)), [
        `Force Push ${p.branch}`,
      ]);
      assertOk(await push(open(p), { force: true }));
      assert.equal(tip(), p.head);
    };
    /** Rebases the last commits onto a new one below them. */
    const rebaseOver = (line: number, commits = 1) => {
      p.git('switch', '--detach', `HEAD~${commits}`);
      const base = editLine(p, line, `below ${commits}`).commit({}, 'Below');
      return p.succeeds('rebase', base, 'main');
    };
    return { ...members, isRefused, isAllowed, rebaseOver };
  }

  it("spares a colleague's commit that was merged, and then undone", async () => {
    const { p, other, remote } = family();
    const theirs = other.push({ theirs: '' }, 'Theirs');
    p.commit({ mine: '' });
    p.git('fetch');
    assertOk(await merge(open(p), { revision: 'origin/main' }));
    assertOk(await undo(open(p)));
    assertFails(await push(open(p), { force: true }), /"Theirs" by Superproject Sandbox/);
    assert.equal(remote('p').git('rev-parse', 'main'), theirs);
  });

  for (const [path, name, isDiverged] of [
    ['', 'p', false],
    ['', 'p', true],
    ['s', 's', true],
  ] as const)
    it(`offers Pull where main of ${name} ${isDiverged ? 'went on without' : 'is only behind'} the user's merged branch`, async () => {
      const { p, other, remote } = family();
      const [mine, theirs] = [p.at(path), other.at(path)];
      mine.git('switch', '--create', 'feature');
      mine.commit({ feature: '' }, 'Feature');
      mine.git('push', 'origin', 'feature');
      theirs.git('fetch');
      theirs.git('merge', '--no-ff', '--message', 'Merge the feature', 'origin/feature');
      theirs.git('push', 'origin', 'HEAD:main', ':feature');
      mine.git('switch', 'main');
      mine.git('fetch', '--prune');
      if (isDiverged) mine.commit({ typo: '' });
      if (path) p.commit();
      for (const force of [false, true]) {
        const report = await push(open(p), { submodules: 'on-demand', force });
        const cause = force ? /"Feature" .* to have been on your main/ : /that you lack: .*"Feature"/;
        assert.deepEqual(fixTitles(assertFails(report, cause)), ['Pull']);
        assert.equal(remote(name).git('rev-parse', 'main'), theirs.head);
      }
    });

  for (const how of ['--no-ff', '--ff-only'])
    for (const [branch, isNarrow] of [
      ['main', false],
      ['release', false],
      ['release', true],
    ] as const)
      it(`spares the user's branch that was merged ${how} into ${branch}${isNarrow ? ' of a narrow clone' : ''}, once the pull is taken back`, async () => {
        const { p, other, remote } = family();
        if (isNarrow) p.git('remote', 'set-branches', 'origin', 'main');
        p.git('switch', '--force-create', branch);
        p.git('push', '--set-upstream', 'origin', branch);
        const start = p.head;
        p.git('switch', '--create', 'feature');
        p.commit({ feature: '' }, 'Feature');
        p.git('push', 'origin', 'feature');
        other.git('fetch');
        other.git('merge', how, '--message', 'Merge the feature', 'origin/feature');
        other.git('push', 'origin', `HEAD:${branch}`, ':feature');
        p.git('switch', branch);
        p.git('pull', '--quiet', 'origin', branch);
        p.git('reset', '--hard', start);
        for (const force of [false, true]) {
          const failure = assertFails(await push(open(p), { force }), /"Feature" .* pushed there from here/);
          assert.deepEqual(
            [fixTitles(failure), remote('p').git('rev-parse', branch)],
            [['Pull'], other.head],
          );
        }
      });

  it("spares the server's merge of a commit that the branch still has", async () => {
    const { p, other, isRefused } = shared();
    const mine = p.commit({ mine: '' });
    p.git('push', 'origin', 'HEAD:refs/heads/feature');
    other.git('fetch');
    other.git('merge', '--no-ff', '--message', 'Merge the feature', 'origin/feature');
    other.git('push');
    assertOk(await pull(open(p), {}));
    assertOk(await undo(open(p), (await listActions([open(p)]))[0].id));
    assert.equal(p.head, mine);
    await isRefused('Merge the feature');
  });

  it('spares a patch that was applied with git am, once it is taken back', async () => {
    const { sandbox, p, other, isRefused } = shared();
    other.commit({ mailed: 'text\n' }, 'Mailed');
    p.git('am', other.git('format-patch', '-1', '--output-directory', sandbox.path('mail')));
    p.git('push');
    p.git('reset', '--hard', 'HEAD~');
    await isRefused('Mailed');
  });

  for (const how of ['reset --soft', 'reset --mixed', 'Undo Last Commit', 'amend'])
    it(`spares a colleague's work that was committed anew after ${how}`, async () => {
      const { p, other, isAllowed, isRefused } = shared();
      p.push({ mine: '' });
      other.git('pull', '--quiet');
      editLine(other, 5, 'more of theirs').push();
      p.git('pull', '--quiet');
      if (how === 'Undo Last Commit') assertOk(await uncommit(open(p), { force: true }));
      else p.git('reset', how === 'reset --mixed' ? '--mixed' : '--soft', 'HEAD~');
      if (how === 'reset --mixed') p.git('commit', '--allow-empty', '--message', 'In between');
      p.git('commit', '--all', '--message', 'Anew', ...(how === 'amend' ? ['--amend'] : []));
      await isAllowed();
      p.git('reset', '--hard', 'HEAD~');
      await isRefused('Anew');
    });

  it("drops the user's own work that was committed anew, beside a colleague's that was reset away", async () => {
    const { p, other, isAllowed } = shared();
    other.git('push', 'origin', `${editLine(other, 5, 'aside').commit()}:refs/heads/aside`);
    p.git('pull', '--quiet', 'origin', 'aside');
    p.git('reset', '--hard', 'HEAD~');
    p.push({ mine: '' });
    p.git('reset', '--soft', 'HEAD~');
    p.commit({}, 'Anew');
    await isAllowed();
    p.git('reset', '--hard', 'HEAD~');
    await isAllowed();
  });

  it("spares a colleague's amend that takes a file out of the user's commit", async () => {
    const { p, other, isRefused } = shared();
    p.push({ code: '', 'debug.log': 'oops' }, 'Mine');
    other.git('pull', '--quiet');
    other.git('rm', 'debug.log');
    other.git('commit', '--amend', '--no-edit');
    other.git('push', '--force');
    p.git('fetch');
    p.commit({ more: '' });
    await isRefused('Mine');
  });

  it('replaces what a branch had before it was renamed, under its name on the server', async () => {
    const { p, isAllowed } = shared();
    p.push({ mine: '' }, 'Mine');
    p.git('reset', '--hard', 'HEAD~');
    p.git('config', 'push.default', 'upstream');
    assertOk(await renameBranch(open(p), 'main', 'renamed'));
    await isAllowed();
  });

  it('replaces a commit that was reworded after the reflog had expired', async () => {
    const { p, isAllowed } = shared();
    p.git('reflog', 'expire', '--expire=all', '--all');
    p.git('commit', '--amend', '--message', 'Reworded');
    await isAllowed();
  });

  it("replaces a colleague's commit that was rebased, but not once its copy is dropped", async () => {
    const { p, isAllowed, isRefused, rebaseOver } = shared();
    editLine(p, 2, 'mine on top').commit({}, 'Mine');
    rebaseOver(8, 2);
    await isAllowed();
    p.git('reset', '--hard', 'HEAD~2');
    await isRefused();
  });

  it("replaces a colleague's commit that was amended only while its work is there", async () => {
    const { p, isAllowed, isRefused } = shared();
    editLine(p, 8, 'more').git('commit', '--all', '--amend', '--no-edit');
    await isAllowed();
    editLine(p, 2, '2').git('commit', '--all', '--amend', '--no-edit');
    await isRefused();
  });

  it("spares the user's commit once a colleague has amended it, and a colleague's empty one", async () => {
    const { p, other, isRefused } = shared();
    p.push({ mine: '' }, 'Mine');
    other.git('pull', '--quiet');
    editLine(other, 5, 'corrected').git('commit', '--all', '--amend', '--no-edit');
    other.git('push', '--force');
    p.git('fetch');
    await isRefused('Mine');
    other.push({}, 'Empty');
    p.git('fetch');
    p.git('reset', '--hard', 'origin/main~');
    await isRefused('Empty');
  });

  it("replaces the user's commits after a fix-up, after conflicts, and once they are taken back", async () => {
    const { p, isAllowed, rebaseOver } = shared();
    editLine(p, 6, 'draft').commit({}, 'Mine');
    editLine(p, 6, 'mine');
    assertOk(await fixupHunk(fileIn(p, 'p.txt'), { line: 6, revision: p.head }));
    assertOk(await push(open(p), {}));
    for (const line of [6, 7]) {
      assert.equal(rebaseOver(line), false);
      p.git('checkout', '--ours', 'p.txt');
      editLine(p, 6, `resolved ${line}`).git('add', 'p.txt');
      p.git('-c', 'core.editor=true', 'rebase', '--continue');
      await isAllowed();
    }
    p.git('commit', '--amend', '--message', 'Reworded');
    await isAllowed();
    p.git('reset', '--hard', 'HEAD~');
    await isAllowed();
  });

  for (const how of ['rebase', 'detached rebase', 'cherry-pick'])
    for (const isCorrected of [false, true])
      it(`drops the user's commit after a ${how}${isCorrected ? ", but not a colleague's correction of it" : ''}`, async () => {
        const { p, other, isAllowed, isRefused } = shared();
        p.push({ mine: '' }, 'Mine');
        if (isCorrected) {
          other.git('pull', '--quiet');
          editLine(other, 5, 'corrected').git('commit', '--all', '--amend', '--no-edit');
          other.git('push', '--force');
          p.git('pull', '--quiet', '--rebase');
        }
        const original = p.head;
        p.git('switch', '--detach', 'HEAD~');
        const base = p.commit({ base: '' });
        if (how === 'cherry-pick') p.git('cherry-pick', original);
        else p.git('rebase', base, how === 'rebase' ? 'main' : original);
        p.git('switch', '--force-create', 'main');
        await isAllowed();
        p.git('reset', '--hard', 'HEAD~');
        await (isCorrected ? isRefused('Mine') : isAllowed());
      });

  for (const how of ['Continue', 'git commit'])
    for (const isTheirs of [false, true])
      it(`${isTheirs ? "spares a colleague's" : "drops the user's"} commit whose conflict was settled by ${how}`, async () => {
        const { p, isAllowed, isRefused } = shared();
        if (!isTheirs) editLine(p, 5, 'mine').commit({}, 'Mine');
        p.git('switch', '--create', 'base', 'HEAD~');
        editLine(p, isTheirs ? 2 : 5, 'base').commit();
        p.git('switch', 'main');
        assert.equal(p.succeeds('rebase', 'base'), false);
        p.git('checkout', '--theirs', 'p.txt');
        p.git('add', 'p.txt');
        if (how === 'Continue') assertOk(await proceed(open(p)));
        else {
          p.git('commit', '--message', 'Theirs, settled');
          p.git('rebase', '--continue');
        }
        p.git('push', '--force');
        p.git('reset', '--hard', 'HEAD~');
        await (isTheirs ? isRefused('Theirs.*') : isAllowed());
      });

  for (const how of ['an amend', 'a commit without a branch', 'a fix-up'])
    it(`spares a colleague's work that a conflict has put into ${how}`, async () => {
      const { p, isRefused } = shared();
      const [theirs, start] = [p.head, p.git('rev-parse', 'HEAD~')];
      p.git('switch', '--create', 'base', start);
      const mine = editLine(p, 2, 'mine').commit({}, 'Mine');
      p.git('switch', ...(how === 'a commit without a branch' ? ['--detach', 'main'] : ['main']));
      const todo = `sequence.editor=printf 'pick ${mine}\\n${how === 'a fix-up' ? 'fixup' : 'pick'} ${theirs}\\n' >`;
      assert.equal(p.succeeds('-c', todo, 'rebase', '--interactive', start), false);
      p.git('checkout', '--theirs', 'p.txt');
      p.git('add', 'p.txt');
      if (how !== 'a fix-up') p.git('commit', '--message=Mine', ...(how === 'an amend' ? ['--amend'] : []));
      p.git('-c', 'core.editor=true', 'rebase', '--continue');
      p.git('switch', '--force-create', 'main');
      p.git('push', '--force', 'origin', 'main');
      p.git('reset', '--hard', 'HEAD~');
      await isRefused('Mine');
    });

  it("drops the user's commit from a rebase that has left a colleague's as they were", async () => {
    const { p, other, isAllowed } = shared();
    other.push({ second: '' });
    other.push({ third: '' });
    p.git('pull', '--quiet');
    p.commit({ mine: '' });
    p.git('-c', 'sequence.editor=echo break >>', 'rebase', '--interactive', 'HEAD~4');
    p.commit({ more: '' });
    p.git('rebase', '--continue');
    p.git('push');
    p.git('reset', '--hard', 'HEAD~');
    await isAllowed();
  });

  it("spares a colleague's rebased commit that is also cherry-picked elsewhere", async () => {
    const { p, isAllowed, isRefused, rebaseOver } = shared();
    p.git('switch', '--detach', 'HEAD~');
    p.commit({ elsewhere: '' });
    p.git('cherry-pick', 'main');
    p.git('switch', 'main');
    rebaseOver(8);
    await isAllowed();
    p.git('reset', '--hard', 'HEAD~');
    await isRefused();
  });

  for (const isTheirs of [false, true])
    it(`${isTheirs ? "spares a colleague's" : "drops the user's"} fix-up once it is folded into the user's commit`, async () => {
      const { p, other, isAllowed, isRefused } = shared();
      p.push({ mine: '' }, 'Mine');
      other.git('pull', '--quiet');
      (isTheirs ? other : p).push({ fix: '' }, 'fixup! Mine');
      p.git('pull', '--quiet');
      p.git('-c', 'sequence.editor=true', 'rebase', '--interactive', '--autosquash', 'HEAD~2');
      await isAllowed();
      p.git('reset', '--hard', 'HEAD~');
      await (isTheirs ? isRefused('Mine') : isAllowed());
    });

  for (const hasEdit of [false, true])
    it(`${hasEdit ? 'spares a merge with an edit of its own' : 'replaces a clean merge'} that was made elsewhere`, async () => {
      const { p, other, isAllowed, isRefused } = shared();
      editLine(p, 5, 'mine').push({}, 'Mine');
      other.git('switch', '--create', 'trunk');
      editLine(other, 9, 'trunk').commit({ trunk: '' });
      other.git('push', 'origin', 'trunk');
      other.git('switch', 'main');
      other.git('pull', '--quiet');
      other.git('merge', '--no-commit', 'trunk');
      other.push(hasEdit ? { extra: '' } : {}, 'Update branch');
      p.git('pull', '--quiet');
      // Git's own rebase drops what was put into a merge.
      p.git('rebase', 'origin/trunk');
      await (hasEdit ? isRefused('Update branch') : isAllowed());
    });

  it("replaces the user's commits that another worktree has amended", async () => {
    const { sandbox, p, remote, work } = onTopic();
    work(2, 'draft');
    assertOk(await push(open(p), { submodules: 'on-demand' }));
    p.git('switch', '--detach');
    assertOk(await addWorktree(open(p), { directory: sandbox.path('w'), name: 'topic' }));
    const w = sandbox.at('w');
    for (const path of ['s', 's/t']) w.at(path).git('switch', 'topic');
    editLine(w.at('s/t'), 2, 'final');
    for (const path of ['s/t', 's', '']) w.at(path).git('commit', '--all', '--amend', '--no-edit');
    assertOk(await push(open(w), { force: true }));
    assert.equal(remote('t').git('rev-parse', 'topic'), w.at('s/t').head);
  });

  it('names a command that works for a commit that the reflog has forgotten', async () => {
    const { p, remote } = family();
    editLine(p, 2, 'draft').push({}, 'Mine');
    p.git('reflog', 'expire', '--expire=all', '--all');
    editLine(p, 2, 'final').git('commit', '--all', '--amend', '--no-edit');
    const { message } = assertFails(await push(open(p), { force: true }), /no reflog shows/);
    p.git(...message.split(': git ')[1].split(' '));
    assert.equal(remote('p').git('rev-parse', 'main'), p.head);
  });

  it("replaces a colleague's commits across the family after a rebase that kept their work", async () => {
    const members = onTopic();
    const { sandbox, p, s, t, remote } = members;
    const theirs = sandbox.clone('p', 'theirs');
    editLine(theirs.at('s/t'), 2, 'theirs');
    for (const path of ['s/t', 's', '']) {
      theirs.at(path).commit({}, 'Theirs');
      theirs.at(path).git('push', 'origin', 'HEAD:refs/heads/topic');
      p.at(path).git('pull', '--no-recurse-submodules', 'origin', 'topic');
    }
    members.upstream(9, 'upstream');
    assertOk(await rebase(open(p), { onto: 'origin/main' }));
    assertOk(await push(open(p), { force: true }));
    assert.deepEqual(
      ['p', 's', 't'].map((name) => remote(name).git('rev-parse', 'topic')),
      [p.head, s.head, t.head],
    );
  });

  for (const [parentPath, path] of [
    ['', 's'],
    ['s', 's/t'],
  ])
    it(`keeps a commit of ${path} that the pushed branch pins further down`, async () => {
      const { sandbox, p, s, t } = family();
      onMain(s, t);
      const [parent, child] = [p.at(parentPath), p.at(path)];
      child.commit({ first: '' });
      parent.commit({}, 'Pins it');
      const above = [...new Set([parent, p].map(({ path }) => path))].map((one) => sandbox.at(one));
      for (const repo of above) repo.commit({ later: '' });
      assertOk(await push(open(p), { submodules: 'on-demand' }));
      const servers = () => ['p', 's', 't'].map((name) => sandbox.at(`remotes/${name}.git`).git('show-ref'));
      const before = servers();
      for (const repo of [child.write({ first: 'amended' }), ...above])
        repo.git('commit', '--all', '--amend', '--no-edit');
      for (const force of [false, true]) {
        const report = await push(open(p), { submodules: 'on-demand', force });
        assertFails(report, /still pins on main/);
        assert.deepEqual([report.results.flatMap(fixTitles), servers()], [[], before]);
      }
    });

  it('keeps a commit that a tag of the parent pins, whatever a stale tracking branch says', async () => {
    const { p, t, s, remote, tips, before } = await published();
    remote('p').git('tag', '--annotate', '--message', 'Release', 'v1', 'topic');
    for (const repo of [s, t]) repo.git('update-ref', 'refs/remotes/origin/deleted', 'origin/topic');
    assertFails(await push(open(p), { force: true }), /still pins on the tag v1/);
    assert.deepEqual(tips(), before);
  });
});
