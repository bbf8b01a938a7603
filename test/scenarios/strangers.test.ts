import assert from 'node:assert/strict';
import { appendFileSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import type { Repo } from '../../scripts/sandbox';
import { fetch } from '../../src/operations/fetch';
import { checkHealth } from '../../src/operations/health';
import { addSubmodule } from '../../src/operations/submodule/add';
import { moveSubmodule } from '../../src/operations/submodule/move';
import { update } from '../../src/operations/update';
import { assertFails, assertSound, assertSoundAfterReset } from '../support/checks';
import { family } from '../support/fixtures';
import { needing } from '../support/needs';
import { open, scenarios } from './setup';

const add = (p: Repo, options = {}) => addSubmodule(open(p), { url: '../t.git', path: 'child', ...options });

scenarios("A stranger's .gitmodules", () => {
  for (const [what, entry, why] of [
    ['a name that leaves the git directory', { name: '../../escape' }, /would lead out/],
    ['a URL that starts with a dash', { url: '--upload-pack=touch escape' }, /dash/],
    ['a control character', { url: '"../t.git\\n"' }, /control character/],
    ['a command as update mode', { update: '!touch escape' }, /never run/],
  ] as const) {
    it(`${what} is refused with a reason`, async () => {
      const { sandbox, p, t } = family();
      const { name, url, update: mode } = { name: 'x', url: '../t.git', update: 'checkout', ...entry };
      appendFileSync(
        p.file('.gitmodules'),
        `[submodule "${name}"]\npath = x\nurl = ${url}\nupdate = ${mode}\n`,
      );
      p.git('update-index', '--add', '--cacheinfo', `160000,${t.head},x`);
      assertFails(await update(open(p), {}), why);
      assertFails(await fetch(open(p), { mode: 'all' }), why);
      assert.match((await checkHealth(open(p)))[0].message, why);
      assert.deepEqual(
        readdirSync(sandbox.root, { recursive: true }).filter((path) => /escape|modules.x/.test(path)),
        [],
      );
      assertSoundAfterReset(p);
    });
  }

  needing('POSIX')('no path leads out of the work tree, or through a link', async () => {
    const { sandbox, p, t } = family();
    mkdirSync(sandbox.path('outside'));
    symlinkSync(sandbox.path('outside'), p.file('link'));
    for (const path of ['../outside/x', sandbox.path('outside/x'), 'link/x', '.git/x', '-x']) {
      assertFails(await add(p, { path }), /leads|dash/);
      assertFails(await moveSubmodule(open(p), 's', path), /leads|dash/);
    }
    appendFileSync(p.file('.gitmodules'), '[submodule "x"]\npath = link/x\nurl = ../t.git\n');
    p.git('update-index', '--add', '--cacheinfo', `160000,${t.head},link/x`);
    assertFails(await update(open(p), {}), /symbolic link/);
    assert.deepEqual(readdirSync(sandbox.path('outside')), []);
    assertSoundAfterReset(p);
  });

  needing('git 2.39')("git's limits on protocols hold for update and add", async () => {
    const { sandbox, p } = family();
    const fresh = sandbox.clone('p', 'bare-bones', '--no-recurse-submodules');
    p.git('config', '--global', '--unset', 'protocol.file.allow');
    for (const report of [await update(open(fresh), {}), await add(p)])
      assertFails(report, /transport 'file' is not allowed/);
    assertSound(p);
    assertSound(fresh);
  });
});
