// Folders that we have just made. All in one is ours, so deleting it needs no other proof.
import { rmSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { ignoreExisting, listFolder, readIfPresent } from './files';
import { moveToFreePlace, remove, removeAll, writeDurably } from './writes';

export class OwnFolder {
  private isPutAside = false;

  private constructor(readonly path: string) {}

  static async scratch(parent = tmpdir()): Promise<OwnFolder> {
    await mkdir(parent, { recursive: true });
    return new OwnFolder(await mkdtemp(join(parent, 'superproject-')));
  }

  /** Only the user can open it, and its path is short enough for sockets. */
  static forSockets(): Promise<OwnFolder> {
    const parent = process.platform !== 'win32' && tmpdir().length > 16 ? '/tmp' : tmpdir();
    return mkdtemp(join(parent, 'sp-')).then((path) => new OwnFolder(path));
  }

  /** Makes the folder. Yields nothing if there is one already, which is then somebody else's. */
  static async at(path: string): Promise<OwnFolder | undefined> {
    await mkdir(dirname(path), { recursive: true });
    return (await mkdir(path).then(() => true, ignoreExisting)) ? new OwnFolder(path) : undefined;
  }

  /** Takes over one that was put aside under this key. */
  static async reclaim(parent: string, key: string): Promise<OwnFolder | undefined> {
    for (const folder of (await listFolder(parent)).map((name) => join(parent, name))) {
      if ((await readIfPresent(join(folder, keptMark)))?.toString() !== key) continue;
      await remove(join(folder, keptMark));
      return new OwnFolder(folder);
    }
    return undefined;
  }

  /** Resolves to the file's path. */
  async write(name: string, content: Buffer | string): Promise<string> {
    await remove(join(this.path, name));
    await writeFile(join(this.path, name), content);
    return join(this.path, name);
  }

  /** Spares it from `remove`, for `reclaim` to find. */
  putAside(key: string): Promise<void> {
    this.isPutAside = true;
    return writeDurably(join(this.path, keptMark), key);
  }

  /** Moves it, or something in it, to where nothing is but an empty folder. */
  async moveOut(name: string, to: string): Promise<void> {
    await mkdir(dirname(to), { recursive: true });
    await moveToFreePlace(join(this.path, name), to);
  }

  /** For a process that is ending. */
  removeAtOnce(): void {
    rmSync(this.path, { recursive: true, force: true });
  }

  /** What cannot be removed is litter, and no reason to fail. */
  async remove(): Promise<void> {
    if (!this.isPutAside) await removeAll(this.path).catch(() => undefined);
  }
}

const keptMark = 'kept';

export async function withScratchFolder<T>(
  work: (folder: OwnFolder) => Promise<T>,
  parent?: string,
): Promise<T> {
  const folder = await OwnFolder.scratch(parent);
  try {
    return await work(folder);
  } finally {
    await folder.remove();
  }
}

/** For a small program of ours, in the extension's own storage. */
export async function installProgram(file: string, text: string): Promise<void> {
  if ((await readIfPresent(file))?.toString() !== text) await writeDurably(file, text);
  await chmod(file, 0o700);
}
