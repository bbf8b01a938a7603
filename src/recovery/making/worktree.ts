// The top of a new worktree, and taking it away again after a failure. Only what this call wrote is removed:
// git may still know an older worktree at the same path, and somebody may have put files into the new folder.
import { randomUUID } from 'node:crypto';
import { mkdir, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { ignoreGitError, Refusal } from '../../base/errors';
import { exists, listDirents, listFolder, readIfPresent } from '../../disk/files';
import { remove, removeAll } from '../../disk/writes';
import { mayConfigure } from '../../git/config';
import { recordsOf } from '../../git/records';
import { type Checkout, openCheckout, type Repository, run } from '../../git/repository';
import { hasIndex } from '../../git/staging';
import { diffWorkTree } from '../../git/tree-diff';
import { ownLockReason } from '../../git/worktrees';
import { allEmpty, readShared } from '../../process/shared-read';

export class UnfinishedWorktree {
  /** Git writes this into the git directory that it makes, which shows whose that is even if git is killed. */
  private readonly mark = `${ownLockReason}, ${randomUUID()}`;
  private gitDir?: string;
  private readonly checkouts: { readonly checkout: Checkout; readonly commit: string }[] = [];

  constructor(
    private readonly top: Checkout,
    private readonly directory: string,
    private readonly folderWasThere: boolean,
  ) {}

  async create(branch: string, commit: string): Promise<Checkout> {
    const { top, directory, mark } = this;
    const args = ['worktree', 'add', '--quiet', '--lock', `--reason=${mark}`, '--', directory, branch];
    try {
      // Its post-checkout hook runs with the others, at the end.
      await run({ ...top, withoutHooks: true }, args);
    } finally {
      this.gitDir = await this.findMarked();
      if (this.gitDir) this.willWrite({ ...top, workTree: directory, gitDir: this.gitDir }, commit);
    }
    await run(top, ['worktree', 'unlock', '--', directory]);
    const checkout = await openCheckout(top, directory);
    if (!checkout) throw new Refusal(`${directory} vanished after it was made. Try again.`);
    return checkout;
  }

  /** Writes the files of a submodule's HEAD into its empty folder. Git refuses to overwrite one that is there. */
  async checkOut(checkout: Checkout, commit: string): Promise<void> {
    this.willWrite(checkout, commit);
    const args = ['read-tree', '-m', '-u', 'HEAD'];
    // Many share one process, but for those that may have to download contents, and so sign in.
    const mayDownload =
      (await exists(join(checkout.gitDir, 'lfs'))) || (await mayConfigure(checkout, 'promisor'));
    if (mayDownload || !(await readShared(checkout, args, allEmpty))) await run(checkout, args);
  }

  /** Notes that this checkout gets a `.git` file and the files of `commit`. */
  private willWrite(checkout: Checkout, commit: string): void {
    this.checkouts.push({ checkout, commit });
  }

  /** Resolves to the files that somebody else wrote, which stay. */
  async takeBack(): Promise<string[]> {
    const written = new Set<string>();
    for (const { checkout, commit } of this.checkouts)
      for (const path of ['.git', ...(await listUnedited(checkout, commit))])
        written.add(join(checkout.workTree, path));
    const left = this.gitDir === undefined ? [] : await removeOnly(this.directory, written);
    if (this.gitDir !== undefined) await removeAll(this.gitDir);
    if (this.folderWasThere) await mkdir(this.directory, { recursive: true });
    return left;
  }

  private async findMarked(): Promise<string | undefined> {
    const folder = join(this.top.commonDir, 'worktrees');
    for (const name of await listFolder(folder))
      if ((await readIfPresent(join(folder, name, 'locked')))?.includes(this.mark)) return join(folder, name);
    return undefined;
  }
}

/** Git writes the index last, so without one no file was ready to be edited. */
async function listUnedited(checkout: Checkout, commit: string): Promise<string[]> {
  const stored: Repository = { ...checkout, workTree: undefined };
  const tree = await run(stored, ['ls-tree', '-r', '-z', '--name-only', commit]).catch(ignoreGitError);
  const paths = tree ? recordsOf(tree.stdout) : [];
  const edits = (await hasIndex(checkout)) ? await diffWorkTree(checkout, commit).catch(() => undefined) : [];
  const edited = new Set(edits?.map(({ path }) => path) ?? paths);
  return paths.filter((path) => !edited.has(path));
}

/** Removes these files, and the folders that are empty then. Resolves to the other files. */
async function removeOnly(folder: string, files: ReadonlySet<string>): Promise<string[]> {
  const left: string[] = [];
  for (const entry of await listDirents(folder)) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) left.push(...(await removeOnly(path, files)));
    else if (files.has(path)) await remove(path);
    else left.push(path);
  }
  await rmdir(folder).catch(() => undefined);
  return left;
}
