// Rebase and Add Worktree, at 200 submodules.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { relative } from 'node:path';
import { assertOk } from '../support/checks';
import { removeSandboxes } from '../support/fixtures';
import { call, showFolders } from '../support/in-host';
import { buildSuperproject, changing, importCommits } from '../support/superprojects';
import { note, plainGit, race, timed, untilQuiet } from './measure';

export function topics() {
  let sandbox, top, remote, names;
  const command = async (name: string, args) => assertOk(await call(name, { repository: top.path, ...args }));
  before(() => {
    ({ sandbox, top, remote, names } = buildSuperproject(200));
    return showFolders(top.path);
  });
  after(() => showFolders().then(removeSandboxes));

  it('add worktree', async () => {
    let made = 0;
    const withGit = async () => {
      const directory = sandbox.path(`w${made++}`);
      await plainGit(top, `worktree add --quiet ${directory}`)();
      await plainGit(sandbox.at(directory), 'submodule update --init --recursive')();
    };
    await race('Add Worktree', {
      ours: () =>
        command('addWorktree', { directory: sandbox.path(`w${made}`), name: `w${made++}`, open: false }),
      theirs: { 'git worktree add && git submodule update --init --recursive': [withGit, 0.6] },
    });
  });

  it('rebase', async () => {
    const diverging = names.slice(0, changing);
    for (const repo of [top, ...diverging.map((name) => top.at(name))])
      repo.git('switch', '--quiet', '--create', 'topic');
    for (let at = 0; at < 10; at++) {
      top.at(diverging[at % changing]).commit({ [`own${at}`]: '' });
      top.git('commit', '--quiet', '--message', `Own ${at}`, diverging[at % changing]);
    }
    const pins = diverging.map(
      (name) => `M 160000 ${importCommits(sandbox.at(`remotes/${name}.git`), 'main', [''])[0]} ${name}\n`,
    );
    importCommits(remote, 'main', [pins.join('')]);
    // Git's own trace has the processes that git starts too.
    const trace = sandbox.path('trace');
    execFileSync('git', ['config', '--global', 'trace2.eventTarget', trace]);
    await command('fetch', {});
    await untilQuiet(() => command('refresh', {}));
    rmSync(trace);
    const time = await timed(() => command('rebase', { onto: 'origin/main' }));
    const places = [...readFileSync(trace, 'utf8').matchAll(/"def_repo".*"repo":1,"worktree":"(.*?)"/g)].map(
      ([, place]) => relative(top.path, place),
    );
    execFileSync('git', ['config', '--global', '--unset', 'trace2.eventTarget']);
    const untouched = places.filter(
      (place) => place !== '' && !diverging.includes(place.replace('.git/modules/', '')),
    );
    note(
      `Rebasing 10 commits, with 5 of 200 submodules diverged, takes ${Math.round(time)} ms and ${places.length} git processes, ${untouched.length} of them in the other submodules.`,
    );
  });
}
