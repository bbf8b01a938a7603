// Has the released code write test/fixtures/. After adding a case: npx tsx test/scenarios/released/freeze.ts [name…]
import assert from 'node:assert/strict';
import { newSandbox, removeSandboxes } from '../../support/fixtures';
import { releasedVersions } from '../../support/released';
import { onTopic } from '../../support/topics';
import { cases } from './cases';
import { changesBetween, datedFamily, type Files, freeze, readFiles } from './frozen';
import { loadReleased } from './load';

async function freezeAll(names: readonly string[]) {
  for (const version of releasedVersions) {
    const old = loadReleased(newSandbox().path('released'), version);
    for (const name of names) {
      const { since = version, prepare, act, stops = false, diesAfter } = cases[name];
      if (since > version) continue;
      const members = onTopic(datedFamily());
      prepare?.(members);
      let atDeath: Files | undefined;
      const log = ({ args }) => {
        if (args.includes(diesAfter)) atDeath ??= readFiles(members.p);
      };
      const git = new old.Git({ path: 'git', env: members.sandbox.env, log });
      const [p, s, t] = await Promise.allSettled(
        [members.p, members.s, members.t].map(({ path }) => old.openCheckout({ git }, path)),
      ).then((all) => all.map((one) => one.status === 'fulfilled' && one.value));
      const before = readFiles(members.p);
      const report = await act(old, { p, s, t });
      assert.equal(report.ok, !stops, `${version} ${name}: ${JSON.stringify(report)}`);
      if (stops) assert.match(JSON.stringify(report), /stopped at a conflict/);
      assert.equal(!atDeath, !diesAfter, `${version} ${name} never ran git ${diesAfter}`);
      freeze(version, name, changesBetween(before, atDeath ?? readFiles(members.p)));
    }
  }
}

void freezeAll(process.argv.length > 2 ? process.argv.slice(2) : Object.keys(cases)).finally(removeSandboxes);
