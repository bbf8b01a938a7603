// A colleague who publishes every kind of change with plain git, straight into the bare repositories.
import { existsSync, readdirSync } from 'node:fs';
import { basename } from 'node:path';
import type { Repo, Sandbox } from '../../../scripts/sandbox';
import { readRefs } from './observe';

/** Few, so that submodules, files and the user's work keep meeting. */
export const places = ['s', 'x', 'libs', 'libs/s', 'libs/x', 's/in'];
export const fileNames = ['a.txt', 'b.txt', 'local.env', 'in', 'dir/c.txt'];

type Thing = { mode: string; id?: string; text?: string; name?: string; url?: string };
type Tree = Map<string, Thing>;

const choose = <T>(items: readonly T[], number: number) => items[number % items.length];
const clashes = (a: string, b: string) => `${a}/`.startsWith(`${b}/`) || b.startsWith(`${a}/`);
export const remoteOf = (url: string) => basename(url, '.git');
export const colleague = 'Colleague <colleague@example.invalid>';

export function readTree(repo: Repo, commit: string): Tree {
  const tree: Tree = new Map();
  for (const [, mode, id, path] of repo.git('ls-tree', '-r', commit).matchAll(/^(\d+) \w+ (\w+)\t(.*)$/gm))
    tree.set(path, { mode, id });
  const config = tree.delete('.gitmodules')
    ? repo.git('config', '--blob', `${commit}:.gitmodules`, '--list')
    : '';
  for (const [, name, path] of config.matchAll(/^submodule\.(.*)\.path=(.*)$/gm)) {
    const url = config.split('\n').find((line) => line.startsWith(`submodule.${name}.url=`));
    Object.assign(tree.get(path) ?? {}, { name, url: url?.slice(url.indexOf('=') + 1) });
  }
  return tree;
}

export class Upstream {
  private serial = 0;

  constructor(private readonly sandbox: Sandbox) {}

  remote(name: string) {
    return this.sandbox.at(`remotes/${name}.git`);
  }

  /** P holds M and A, and M holds B. */
  create() {
    for (const name of ['a', 'b', 'm', 'p']) {
      this.sandbox.init(`remotes/${name}.git`, '--bare');
      const tree: Tree = new Map([
        ['a.txt', this.file(name)],
        ['b.txt', this.file(name)],
      ]);
      if (name === 'm') tree.set('x', this.submodule('b'));
      if (name === 'p') tree.set('s', this.submodule('m')).set('libs/x', this.submodule('a'));
      this.commit(name, 'main', undefined, tree);
    }
    this.remote('p').git('branch', 'side');
  }

  private file(about = ''): Thing {
    return { mode: '100644', text: `upstream ${about} ${++this.serial}\n` };
  }

  private submodule(remote: string): Thing {
    return {
      mode: '160000',
      id: this.remote(remote).head,
      name: `${remote}${++this.serial}`,
      url: `../${remote}.git`,
    };
  }

  private commit(remote: string, branch: string, parent: string | undefined, tree: Tree) {
    const data = (text: string) => `data ${Buffer.byteLength(text)}\n${text}\n`;
    const entries = [...tree]
      .filter(([, { url }]) => url)
      .map(([path, { name, url }]) => `[submodule "${name}"]\n\tpath = ${path}\n\turl = ${url}\n`);
    const all = [
      ...tree,
      ...(entries.length > 0 ? [['.gitmodules', { mode: '100644', text: entries.join('') }] as const] : []),
    ];
    const script = [
      `commit refs/heads/${branch}\nmark :1\ncommitter ${colleague} ${1e9 + ++this.serial} +0000\n`,
      data(`Change ${this.serial}`),
      parent ? `from ${parent}\n` : '',
      'deleteall\n',
      ...all.map(([path, { mode, id, text }]) =>
        id ? `M ${mode} ${id} ${path}\n` : `M ${mode} inline ${path}\n${data(text)}`,
      ),
      '\nget-mark :1\n',
    ];
    return this.remote(remote).bytes(['fast-import', '--quiet'], script.join('')).toString().trim();
  }

  private edit(remote: string, branch: string, change: (tree: Tree) => unknown) {
    const parent = this.remote(remote).git('rev-parse', branch);
    const tree = readTree(this.remote(remote), parent);
    change(tree);
    return this.commit(remote, branch, parent, tree);
  }

  listBranches() {
    return readdirSync(this.sandbox.path('remotes'))
      .map(remoteOf)
      .flatMap((name) =>
        Object.keys(readRefs(this.remote(name).path, /^refs\/heads\//))
          .sort()
          .map((ref) => [name, ref.slice('refs/heads/'.length)]),
      );
  }

  pushTo(remote: string, branch: string, name: string) {
    return this.edit(remote, branch, (tree) => put(tree, name, this.file()));
  }

  /** The user's forks of the first four, unless they are there. */
  fork() {
    for (const name of ['a', 'b', 'm', 'p'])
      if (!existsSync(this.remote(`${name}-mine`).path))
        this.sandbox.at('remotes').git('clone', '--quiet', '--bare', `${name}.git`, `${name}-mine.git`);
  }

  /** A push may no longer change `main` there, or may again. */
  toggleProtection(remote: string) {
    const server = this.remote(remote);
    if (!server.succeeds('config', '--unset', 'receive.hideRefs'))
      server.git('config', 'receive.hideRefs', 'refs/heads/main');
  }

  /** Takes the files that a branch of a library, or of its fork, has changed as one commit. */
  squash(remote: string, branch: string) {
    const name = remote.replace('-mine', '');
    const server = this.remote(name);
    server.git('fetch', '--quiet', this.remote(remote).path, branch);
    if (!server.succeeds('merge-base', 'main', 'FETCH_HEAD')) return;
    const [before, after] = [server.git('merge-base', 'main', 'FETCH_HEAD'), 'FETCH_HEAD'].map((id) =>
      readTree(server, id),
    );
    this.edit(name, 'main', (tree) => {
      for (const path of before.keys()) if (!after.has(path)) tree.delete(path);
      for (const [path, thing] of after) if (thing.id !== before.get(path)?.id) put(tree, path, thing);
    });
  }

  private bump(thing: Thing, name: string): Thing {
    return { ...thing, id: this.pushTo(remoteOf(thing.url), 'main', name) };
  }

  /** Each takes the tree, one of its submodules, another place and a number to choose by. */
  private readonly changes = {
    add: (tree, _, place, number, leaves) => put(tree, place, this.submodule(choose(leaves, number))),
    remove: (tree, path) => tree.delete(path),
    bump: (tree, path, _, number) => tree.set(path, this.bump(tree.get(path), choose(fileNames, number))),
    move(tree, path, place) {
      const thing = tree.get(path);
      tree.delete(path);
      put(tree, place, thing);
    },
    swap(tree, path, _, number) {
      const other = choose(submodulesIn(tree), number);
      const [one, two] = [tree.get(path), tree.get(other)];
      tree.set(path, two).set(other, one);
    },
    rename: (tree, path) => tree.set(path, { ...tree.get(path), name: `renamed${++this.serial}` }),
    replace: (tree, path, _, number, leaves) => tree.set(path, this.submodule(choose(leaves, number))),
    fork: (tree, path) => {
      const [thing, fork] = [tree.get(path), `fork${++this.serial}`];
      this.sandbox
        .at('remotes')
        .git('clone', '--quiet', '--bare', `${remoteOf(thing.url)}.git`, `${fork}.git`);
      tree.set(path, this.bump({ ...thing, url: `../${fork}.git` }, 'b.txt'));
    },
    toFile: (tree, path) => put(tree, path, this.file()),
    toLink: (tree, path) => put(tree, path, { mode: '120000', text: 'a.txt' }),
    toFolder: (tree, path, _, number) => put(tree, `${path}/${choose(fileNames, number)}`, this.file()),
    fileAt: (tree, _, place) => put(tree, place, this.file()),
    linkAt: (tree, _, place) => put(tree, place, { mode: '120000', text: 'dir' }),
    editFile: (tree, _, __, number) => put(tree, choose(fileNames, number), this.file()),
  };

  static readonly kinds = Object.keys(new Upstream(undefined).changes);

  /** Changes P on a branch, or M and then P's pins of it. Yields what it did. */
  change(kind: string, branch: string, isNested: boolean, [which, where, number]: number[]) {
    let told = '';
    const apply = (leaves: string[]) => (tree: Tree) => {
      const [path, place] = [choose(submodulesIn(tree), which), choose(places, where)];
      told = `${path ? kind : 'add'} ${path ?? ''} ${place}`;
      this.changes[path ? kind : 'add'](tree, path, place, number, leaves);
    };
    const id = isNested && this.edit('m', 'main', apply(['a', 'b']));
    this.edit('p', branch, (tree) => {
      if (!isNested) return apply(['a', 'b', 'm'])(tree);
      for (const thing of tree.values()) if (thing.url === '../m.git') thing.id = id;
    });
    return `upstream, on ${branch}${isNested ? ' in M' : ''}: ${told}`;
  }
}

const submodulesIn = (tree: Tree) => [...tree].filter(([, { url }]) => url).map(([path]) => path);

function put(tree: Tree, path: string, thing: Thing) {
  for (const other of [...tree.keys()]) if (clashes(other, path)) tree.delete(other);
  tree.set(path, thing);
}
