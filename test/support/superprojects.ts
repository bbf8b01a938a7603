import { appendFileSync, cpSync, existsSync } from 'node:fs';
import type { Repo } from '../../scripts/sandbox';
import { newSandbox, pinOf, ten } from './fixtures';

export const changing = 5;

/** A superproject with `total` submodules, of 20 files each. If `isNested`, every tenth lies inside another. Copies stand in for clones. */
export function buildSuperproject(total: number, isNested = false) {
  const sandbox = newSandbox();
  const files = Object.fromEntries(Array.from({ length: 20 }, (_, at) => [`file${at}.txt`, ten]));
  sandbox.publish('leaf', files);
  sandbox.publish('holder', files, { inner: 'leaf' });
  const seed = sandbox.publish('models', files, { leaf: 'leaf', holder: 'holder' });
  const models = sandbox.clone('models', 'models');
  const pins = { leaf: pinOf(seed, 'leaf'), holder: pinOf(seed, 'holder') };

  const remote = sandbox.init('remotes/top.git', '--bare');
  const top = sandbox.init('top');
  top.git('remote', 'add', 'origin', remote.path);
  const names = Array.from({ length: isNested ? Math.round(total * 0.9) : total }, (_, at) => `m${at}`);
  let [gitmodules, config, index] = ['', '', ''];
  for (const [at, name] of names.entries()) {
    const model = isNested && at % 9 === 8 ? 'holder' : 'leaf';
    // Those that the benchmark changes need a remote of their own.
    const url = sandbox.path(`remotes/${at < changing ? name : model}.git`);
    if (at < changing) cpSync(sandbox.path('remotes/leaf.git'), url, { recursive: true });
    for (const folder of ['', '.git/modules/'])
      cpSync(models.file(folder + model), top.file(folder + name), {
        recursive: true,
        preserveTimestamps: true,
      });
    const links = ['.git', 'inner/.git']
      .map((file) => `${name}/${file}`)
      .concat(['config', 'modules/inner/config'].map((file) => `.git/modules/${name}/${file}`));
    for (const file of links.filter((path) => existsSync(top.file(path)))) {
      top.write({
        [file]: top
          .read(file)
          .replace(new RegExp(`/${model}(?=/|$)`, 'gm'), `/${name}`)
          .replace(sandbox.path(`remotes/${model}.git`), url),
      });
    }
    gitmodules += `[submodule "${name}"]\n\tpath = ${name}\n\turl = ${url}\n`;
    config += `[submodule "${name}"]\n\tactive = true\n\turl = ${url}\n`;
    index += `160000 ${pins[model]}\t${name}\n`;
  }
  appendFileSync(top.file('.git/config'), config);
  top.write({ '.gitmodules': gitmodules }).git('add', '.gitmodules');
  top.bytes(['update-index', '--index-info'], index);
  top.git('commit', '--quiet', '-m', 'Start');
  top.git('push', '--quiet', '--set-upstream', 'origin', 'main');
  // Refreshes each copied index, as after any day's use.
  top.git('submodule', 'foreach', '--quiet', '--recursive', 'git update-index -q --refresh');
  return { sandbox, top, remote, names };
}

/**
 * Adds commits to a branch in one process. Each is a list of fast-import commands. Yields their ids.
 * With `since`, they are a second apart from that Unix time on.
 */
export function importCommits(repo: Repo, branch: string, commits: string[], since?: number) {
  const timeOf = (at) => (since === undefined ? Math.floor(Date.now() / 1000) : since + at);
  const header = (at) =>
    `commit refs/heads/${branch}\nmark :${at + 1}\ncommitter Bench <bench@example.invalid> ${timeOf(at)} +0000\ndata <<END\n${Math.random()}\nEND\n${at === 0 ? `from refs/heads/${branch}^0\n` : ''}`;
  const script = commits.map((changes, at) => `${header(at)}${changes}\nget-mark :${at + 1}\n`).join('');
  return repo.bytes(['fast-import', '--quiet'], script).toString().trim().split('\n');
}
