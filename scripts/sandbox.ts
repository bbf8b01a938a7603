// Throwaway repositories, driven with plain git. The demo, the tests and the benchmark build on this.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { findOnPath } from './editor/install';

type Files = Readonly<Record<string, string | Buffer | undefined>>;

/** Git needs `protocol.file.allow` for submodules with local remotes. It is loosened only in here. */
const gitConfig = (template: string): string => `[user]
  name = Superproject Sandbox
  email = sandbox@example.invalid
[init]
  defaultBranch = main
  templateDir = ${JSON.stringify(template)}
[core]
  fsync = none
  checkStat = minimal
  trustCtime = false
  commitGraph = false
  multiPackIndex = false
[protocol "file"]
  allow = always
[advice]
  detachedHead = false
[gc]
  auto = 0
[receive]
  autoGc = false
[maintenance]
  auto = false
`;

export class Sandbox {
  readonly root: string;
  readonly env: NodeJS.ProcessEnv;

  constructor(parent = tmpdir()) {
    this.root = realpathSync.native(mkdtempSync(join(parent, 'superproject-')));
    // A small environment, with git first on its PATH, also makes each of many thousand processes start sooner.
    const inherited = Object.entries(process.env).filter(([name]) =>
      /^(HOME|TMPDIR|TE?MP|SYSTEMROOT|USERPROFILE|PATHEXT|COMSPEC)$/i.test(name),
    );
    this.env = {
      ...Object.fromEntries(inherited),
      PATH: [dirname(findOnPath('git', 'git.exe') ?? process.execPath), process.env.PATH].join(delimiter),
      GIT_CONFIG_GLOBAL: this.path('gitconfig'),
      GIT_CONFIG_NOSYSTEM: '1',
    };
    // Without the sample hooks, which are most of a small repository.
    this.at('template').write({ 'info/exclude': '' });
    writeFileSync(this.path('gitconfig'), gitConfig(this.path('template')));
  }

  path(...parts: string[]): string {
    return join(this.root, ...parts);
  }

  at(path: string): Repo {
    return new Repo(this, resolve(this.root, path));
  }

  init(path: string, ...options: string[]): Repo {
    this.at('.').git('init', '--quiet', ...options, path);
    return this.at(path);
  }

  /** Publishes a new repository as `remotes/<name>.git`. `submodules` maps paths to names published before. */
  publish(name: string, files: Files, submodules: Readonly<Record<string, string>> = {}): Repo {
    const remote = this.init(`remotes/${name}.git`, '--bare');
    const seed = this.init(`seeds/${name}`);
    seed.git('remote', 'add', 'origin', remote.path);
    for (const [path, child] of Object.entries(submodules))
      seed.git('submodule', 'add', '--quiet', `../${child}.git`, path);
    seed.commit(files, `Start ${name}`);
    seed.git('push', '--quiet', '--set-upstream', 'origin', 'main');
    return seed;
  }

  clone(name: string, path: string, ...options: string[]): Repo {
    this.at('.').git(
      'clone',
      '--quiet',
      '--recurse-submodules',
      ...options,
      this.path('remotes', `${name}.git`),
      path,
    );
    return this.at(path);
  }

  remove(): void {
    rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }
}

export class Repo {
  constructor(
    readonly sandbox: Sandbox,
    readonly path: string,
  ) {}

  get head(): string {
    return this.git('rev-parse', 'HEAD');
  }

  /** Empty when detached. */
  get branch(): string {
    return this.git('branch', '--show-current');
  }

  get status(): string {
    return this.git(
      '--no-optional-locks',
      '-c',
      'core.quotePath=false',
      'status',
      '--porcelain',
      '--untracked-files=all',
    );
  }

  at(path: string): Repo {
    return new Repo(this.sandbox, this.file(path));
  }

  file(path: string): string {
    return join(this.path, path);
  }

  bytes(args: readonly string[], input?: string | Buffer): Buffer {
    return execFileSync('git', args, {
      cwd: this.path,
      env: this.sandbox.env,
      input,
      stdio: 'pipe',
      maxBuffer: Infinity,
    });
  }

  git(...args: string[]): string {
    return this.bytes(args).toString().replace(/\n$/, '');
  }

  succeeds(...args: string[]): boolean {
    return spawnSync('git', args, { cwd: this.path, env: this.sandbox.env }).status === 0;
  }

  /** As Latin-1, so that every byte is one character. */
  read(path: string): string {
    return readFileSync(this.file(path), 'latin1');
  }

  /** The index version, as `read` would give it. */
  staged(path: string): string {
    return this.bytes(['cat-file', 'blob', `:0:${path}`]).toString('latin1');
  }

  /** No content deletes a file. */
  write(files: Files): this {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(this.file(path)), { recursive: true });
      if (content === undefined) rmSync(this.file(path));
      else writeFileSync(this.file(path), content);
    }
    return this;
  }

  /** Commits everything, moved pins too. */
  commit(files: Files = {}, message = `Change ${Object.keys(files).join(', ') || 'pins'}`): string {
    this.write(files).git('add', '--all');
    // [<branch> <id>] <subject>
    const summary = this.git('-c', 'core.abbrev=no', 'commit', '--allow-empty', '--message', message);
    return /([0-9a-f]{40,})\]/.exec(summary)?.[1] ?? this.head;
  }

  /** Commits and pushes to `main`, also from a detached HEAD. */
  push(files: Files = {}, message?: string): string {
    const id = this.commit(files, message);
    this.git('push', '--quiet', 'origin', 'HEAD:refs/heads/main');
    return id;
  }
}
