import assert from 'node:assert/strict';
import { join } from 'node:path';
import { bundle, projectRoot } from '../../scripts/bundle';
import { Cancelled } from '../../src/base/errors';
import { Git } from '../../src/process/git';
import { Helper } from '../../src/process/helper';
import { plainRepo } from '../support/fixtures';
import { needing } from '../support/needs';
import { isAlive } from '../support/processes';
import { eventually } from '../support/wait';
import { scenarios } from './setup';

scenarios('The helper process', () => {
  const script = join(projectRoot, 'out/helper.js');
  const helpers: Helper[] = [];
  before(() => bundle('src/process/helper-main.ts', script));
  afterEach(() => helpers.splice(0).forEach((helper) => helper.dispose()));

  /** `probe` runs a shell script under git. `parent` finds out which process starts that git. */
  function probing(command: string, file = script) {
    const repo = plainRepo(
      {},
      {
        'alias.probe': `!${command}`,
        'alias.parent': '!ps -o ppid= -p $PPID || cut -d" " -f4 /proc/$PPID/stat',
      },
    );
    const helper = new Helper(file);
    helpers.push(helper);
    const git = new Git({ path: 'git', env: repo.sandbox.env, log() {}, helper });
    const parent = async (priority?) => Number((await git.run(repo.path, ['parent'], {}, priority)).stdout);
    const crowd = () => Promise.all(Array.from({ length: 32 }, () => parent()));
    const ready = () => eventually(async () => helper.isReady || (await crowd(), helper.isReady));
    return {
      repo,
      helper,
      parent,
      crowd,
      ready,
      probe: (options?) => git.run(repo.path, ['probe'], options),
    };
  }

  needing('POSIX')(
    'takes over after a crowd of calls, but never an urgent one, and ends when it is let go',
    async () => {
      const { helper, parent, ready } = probing('');
      assert.equal(await parent(), process.pid);
      await ready();
      const pid = await parent();
      assert.deepEqual([pid === process.pid, await parent('urgent')], [false, process.pid]);
      helper.dispose();
      await eventually(() => !isAlive(pid));
      assert.equal(await parent(), process.pid);
    },
  );

  it('passes every byte, the environment and the exit code on', async () => {
    const { ready, probe } = probing('cat; echo $WORD$ELECTRON_RUN_AS_NODE >&2; exit 3');
    await ready();
    const input = Buffer.from(Array.from({ length: 300_000 }, (_, at) => at % 256));
    assert.deepEqual(await probe({ input, env: { WORD: 'größe' }, expect: [3] }), {
      stdout: input,
      stderr: 'größe\n',
      exitCode: 3,
    });
  });

  for (const [when, end] of [
    ['cancelled', (cancelling) => cancelling.abort()],
    ['the window closes', (_, helper) => helper.dispose()],
  ] as const) {
    needing('POSIX')(`ends a stalled git with its children when ${when}`, async () => {
      const { repo, helper, ready, probe } = probing('sleep 600 & echo $! > pid.tmp; mv pid.tmp pid; wait');
      await ready();
      const cancelling = new AbortController();
      const running = probe({ signal: cancelling.signal, slow: true });
      const pid = Number(await eventually(() => repo.read('pid')));
      end(cancelling, helper);
      await assert.rejects(running, when === 'cancelled' ? Cancelled : /was killed/);
      await eventually(() => !isAlive(pid));
    });
  }

  needing('POSIX')('fails the calls that it had when it is killed, and is started anew', async () => {
    const { parent, ready, probe } = probing('kill -9 $HELPER');
    await ready();
    const first = await parent();
    await assert.rejects(probe({ env: { HELPER: String(first) } }), /was killed/);
    await ready();
    assert.ok(![first, process.pid].includes(await parent()));
  });

  it('is not missed if it cannot start', async () => {
    const { crowd } = probing('', join(projectRoot, 'out/no-such-helper.js'));
    assert.deepEqual([...(await crowd()), ...(await crowd())], Array(64).fill(process.pid));
  });
});
