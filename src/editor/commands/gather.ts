// Where a command's arguments come from when its caller gave none: the clicked rows, or the active editor.
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import { fieldsOf } from '../../catalog/declaration';
import { gitPath, isInside } from '../../disk/paths';
import type { LiveNode } from '../../family/live';
import { parentsFirst } from '../../family/walk';
import type { Checkout } from '../../git/repository';
import type { Shown } from '../documents/diffs';
import { pick } from '../prompts';
import type { Services } from '../services';
import { lookOf } from '../views/repository-look';
import type { Args, Row } from '../views/row';
import type { Command } from './command';

/** One call for each selected row, except that rows of one repository share a list such as `paths`. */
export function argsOfRows(command: Command, clicked: Row, selected: readonly Row[]): Args[] {
  const { target = 'repository' } = command;
  const list = ['paths', 'hunks'].find((name) => name in fieldsOf(command));
  // A range of files also takes in the headings between them, and a heading stands for all files below it.
  const rows = selected.filter(({ kind }) => kind === clicked.kind || target === 'location');
  const calls = new Map<unknown, Args>();
  for (const args of rows.map((row) => row.parts.args?.(target)).filter((one) => one !== undefined)) {
    const key = target === 'location' ? target : list && args[list] ? args.repository : JSON.stringify(args);
    const [gathered, more] = [calls.get(key), args].map((one) => (list ? one?.[list] : undefined)) as (
      unknown[] | undefined
    )[];
    if (gathered && more) gathered.push(...more);
    else calls.set(key, list && more ? { ...args, [list]: [...more] } : args);
  }
  return [...calls.values()];
}

/** The file that an editor shows, and which of its versions are compared. */
export function findShown(
  { diffs }: Services,
  uri = vscode.window.activeTextEditor?.document.uri,
): Shown | undefined {
  return uri && diffs.find(uri);
}

export async function completeTarget(
  services: Services,
  command: Command,
  args: Args,
  clicked?: vscode.Uri,
): Promise<Args> {
  const { required = {}, oneOf } = command;
  const hasPaths = args.file === undefined && (args.paths ?? args.hunks) !== undefined;
  if (('repository' in required || hasPaths) && args.repository === undefined)
    return { ...args, repository: await chooseRoot(services, clicked) };
  const wantsFile = 'file' in required || (oneOf?.includes('file') && args.repository === undefined);
  if (!wantsFile || args.file !== undefined) return args;
  const shown = findShown(services, clicked);
  if (!shown) throw new Refusal('No file is open. Open one, or choose it in the Superproject view.');
  return { file: shown.file, staged: shown.staged, revision: shown.revision, target: shown.target, ...args };
}

async function chooseRoot(services: Services, clicked?: vscode.Uri): Promise<string> {
  const { workspace } = services;
  await workspace.whenFound();
  const roots = workspace.tops.map(({ workTree }) => workTree);
  const file = findShown(services, clicked)?.file;
  const [obvious] =
    roots.length === 1
      ? roots
      : roots
          .filter((root) => file !== undefined && isInside(root, file))
          .sort()
          .reverse();
  if (obvious !== undefined) return obvious;
  if (roots.length === 0) throw new Refusal('No git repository is open. Open or clone one first.');
  return pick(
    'Choose a Repository',
    roots.map((root) => ({ value: root, label: basename(root), description: root, icon: 'repo' })),
  );
}

/** The checked-out and uninitialised submodules below a repository, at any depth. */
export async function listNodesBelow(
  { workspace }: Services,
  top: Checkout,
): Promise<{ node: LiveNode; path: string }[]> {
  await workspace.whenRead();
  const node = workspace.nodeAt(top.workTree);
  return (node?.location === top.workTree ? parentsFirst(node).slice(1) : []).map((below) => ({
    node: below,
    path: gitPath(top.workTree, below.location),
  }));
}

export async function chooseSubmodule(
  services: Services,
  top: Checkout,
  title: string,
  fits: (node: LiveNode) => unknown = () => true,
): Promise<string> {
  const candidates = (await listNodesBelow(services, top)).filter(({ node }) => fits(node));
  if (candidates.length === 0) throw new Refusal(`No submodule here is in a state for "${title}".`);
  return pick(
    title,
    candidates.map(({ node, path }) => ({
      value: path,
      label: path,
      description: lookOf(node, false).description,
      icon: 'file-submodule',
    })),
  );
}

/** The outermost repository in this window that has this one among its submodules. */
export function topAround({ workspace }: Services, repository: Checkout): Checkout {
  let node = workspace.nodeAt(repository.workTree);
  if (node?.location !== repository.workTree) return repository;
  while (node.parent) node = node.parent;
  return node.member ? { ...node.member.repository, priority: undefined } : repository;
}
