import assert from 'node:assert/strict';
import { topOf } from '../../src/family/member';
import { preferenceOf } from '../../src/family/preferences';
import { findSubmodule } from '../../src/family/submodules';
import { listInterruptedWork, settleInterrupted } from '../../src/operations/interrupted';
import { popStash } from '../../src/operations/stash/pop';
import { undo } from '../../src/operations/undo';
import { listRecordHolders } from '../../src/recovery/holders';
import { assertOk, snapshot } from '../support/checks';
import { family, hasBranch, latin1, ten } from '../support/fixtures';
import { needing } from '../support/needs';
import { loadReleased } from './released/load';
import { open, scenarios } from './setup';

scenarios('What 0.1.0 has stored', () => {
  needing('the released commit')(
    'opens whole: each kind of journal item, a stash, preferences and interrupted work',
    async () => {
      const { sandbox, p, s, t } = family();
      const old = loadReleased(sandbox.path('released'), '0.1.0');
      const git = new old.Git({ path: 'git', env: sandbox.env, log() {} });
      const [top, inner] = await Promise.all([p, t].map(({ path }) => old.openCheckout({ git }, path)));
      assertOk(await old.configureSubmodule(top, 's', { keepAttached: true, pushCheck: false }));
      s.git('branch', 'gone', s.git('commit-tree', '-m', 'Only here', 'HEAD^{tree}'));
      p.git('branch', 'gone');
      p.write({ 'p.txt': 'staged' }).git('add', 'p.txt');
      p.write({ 'p.txt': 'on disk', 's/s.txt': 'stashed', 's/t/t.txt': latin1(ten.replace('2', '\xd8')) });
      const before = snapshot(p);

      assertOk(await old.discard({ repository: inner, path: 't.txt' }, { line: 2 }));
      assertOk(await old.stageFiles(top, ['p.txt']));
      assertOk(await old.deleteBranch(top, { name: 'gone', force: true }));
      assertOk(await old.stash(top, {}));
      assertOk(await old.removeSubmodule(top, { path: 's', force: true }));
      const work = {
        title: 'Create the branch half',
        phases: [[old.branchStep(top, 'half', undefined, p.head)]],
      };
      await old.abandon(top, await old.begin(top, work));
      p.git('branch', 'half');

      assert.equal((await listInterruptedWork(await listRecordHolders(open(p)))).length, 1);
      assertOk(await settleInterrupted(open(p), 'roll-back', assert.fail));
      assert.ok(!hasBranch(p, 'half'));
      assertOk(await undo(open(p)));
      assertOk(await popStash(open(p), {}));
      for (let left = 3; left > 0; left--) assertOk(await undo(open(p)));
      assert.deepEqual(snapshot(p), before);
      const submodule = await findSubmodule(topOf(open(p)), 's');
      assert.deepEqual(
        [preferenceOf(submodule, 'keepAttached'), preferenceOf(submodule, 'pushCheck')],
        [true, false],
      );
    },
  );
});
