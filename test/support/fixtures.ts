// Throughout the tests, P is a parent, S its submodule at `s`, and T a submodule of S at `s/t`.
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Repo, Sandbox } from '../../scripts/sandbox';

const sandboxes: Sandbox[] = [];

export function newSandbox(parent?: string) {
  const sandbox = new Sandbox(parent);
  sandboxes.push(sandbox);
  return sandbox;
}

export function removeSandboxes() {
  for (const sandbox of sandboxes.splice(0)) sandbox.remove();
}

export const lines = (text: string) => `${text.replaceAll('/', '\n')}\n`;
export const latin1 = (text: string) => Buffer.from(text, 'latin1');
export const ten = lines('1/2/3/4/5/6/7/8/9/10');

/** A repository with one commit. */
export function plainRepo(files = {}, config = {}, ...initOptions: string[]) {
  const repo = newSandbox().init('repo', ...initOptions);
  for (const [key, value] of Object.entries(config)) repo.git('config', key, String(value));
  repo.commit(files, 'Start');
  return repo;
}

export function buildFamily(sandbox: Sandbox) {
  sandbox.publish('t', { 't.txt': ten });
  sandbox.publish('s', { 's.txt': ten }, { t: 't' });
  sandbox.publish('p', { 'p.txt': ten }, { s: 's' });
  sandbox.clone('p', 'p');
  sandbox.clone('p', 'other');
  return membersOf(sandbox);
}

/** `other` is a colleague's clone. */
function membersOf(sandbox: Sandbox) {
  const [p, s, t, other] = ['p', 'p/s', 'p/s/t', 'other'].map((path) => sandbox.at(path));
  return { sandbox, p, s, t, other, remote: (name: string) => sandbox.at(`remotes/${name}.git`) };
}

/** Copying is several times quicker than building. Only config files hold absolute paths. */
export function copySandbox(original: Sandbox) {
  const sandbox = newSandbox();
  // Node's own copy is much slower.
  if (process.platform === 'win32')
    cpSync(original.root, sandbox.root, { recursive: true, preserveTimestamps: true });
  else execFileSync('cp', ['-Rp', `${original.root}/.`, sandbox.root]);
  for (const name of readdirSync(sandbox.root, { recursive: true, encoding: 'utf8' })) {
    if (!/(^|[/\\])(git)?config$/.test(name)) continue;
    // The rest of the path may have doubled or forward slashes there.
    const text = readFileSync(sandbox.path(name), 'utf8');
    writeFileSync(sandbox.path(name), text.replaceAll(basename(original.root), basename(sandbox.root)));
  }
  return membersOf(sandbox);
}

let template: Sandbox | undefined;

/** P holds S, which holds T: freshly cloned, each with a remote. */
export function family() {
  if (!template) {
    const sandbox = (template = new Sandbox());
    process.once('exit', () => sandbox.remove());
    buildFamily(sandbox);
    rmSync(sandbox.path('seeds'), { recursive: true });
  }
  return copySandbox(template);
}

/** A colleague publishes a commit in T, and pins it all the way up. */
export function publishBump(other: Repo, text = 'new') {
  const t = other.at('s/t').push({ 'news.txt': text });
  const s = other.at('s').push();
  return { t, s, p: other.push() };
}

export function onMain(...repos: Repo[]) {
  for (const repo of repos) repo.git('switch', '--quiet', 'main');
}

export const gitDirOf = (repo: Repo) =>
  statSync(repo.file('.git')).isDirectory()
    ? repo.file('.git')
    : realpathSync.native(
        resolve(repo.path, readFileSync(repo.file('.git'), 'utf8').slice('gitdir: '.length).trimEnd()),
      );
export const pinOf = (parent: Repo, path: string, revision = '') =>
  parent.git('rev-parse', `${revision}:${path}`);
export const hasObject = (repo: Repo, id: string) => repo.succeeds('cat-file', '-e', id);
export const hasBranch = (repo: Repo, name: string) =>
  repo.succeeds('rev-parse', '--verify', '--quiet', `refs/heads/${name}`);
export const isHeldByRef = (repo: Repo, id: string) => repo.git('for-each-ref', '--contains', id) !== '';

export function writeHook(repo: Repo, name: string, script: string) {
  const file = join(repo.path.endsWith('.git') ? repo.path : gitDirOf(repo), 'hooks', name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return file;
}

/** A family whose repositories were all made under these global settings. */
export function familyWith(settings: Record<string, string>) {
  const sandbox = newSandbox();
  for (const [key, value] of Object.entries(settings)) sandbox.at('.').git('config', '--global', key, value);
  // Before git 2.47, only this sets the default.
  sandbox.env.GIT_DEFAULT_HASH = settings['init.defaultObjectFormat'] ?? 'sha1';
  const members = buildFamily(sandbox);
  delete sandbox.env.GIT_DEFAULT_HASH;
  return members;
}

/** A filter for `*.secret` that works only with a key in the git directory, as git-crypt does. */
export function addKeyedFilter(repo: Repo) {
  repo.sandbox
    .at(gitDirOf(repo))
    .write({ 'vault/key': 'sesame', 'info/attributes': '*.secret filter=vault\n' });
  const cipher = 'test -f "$(git rev-parse --git-common-dir)/vault/key" && tr a-z n-za-m';
  for (const [key, value] of [
    ['clean', cipher],
    ['smudge', cipher],
    ['required', 'true'],
  ])
    repo.git('config', `filter.vault.${key}`, value);
}

/** A clone of P with one commit of each branch, and one of each submodule. */
export function shallowClone(sandbox: Sandbox, branches = '--no-single-branch') {
  const options = ['--quiet', '--depth=1', branches, '--recurse-submodules', '--shallow-submodules'];
  sandbox.at('.').git('clone', ...options, `file://${sandbox.path('remotes/p.git')}`, 'shallow');
  return sandbox.at('shallow');
}
