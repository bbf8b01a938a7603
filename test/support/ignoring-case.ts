import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tmpFoldsCase } from './needs';

/** A folder on a file system that ignores letter case: the temporary one, or else an exFAT image. */
export function mountIgnoringCase() {
  if (tmpFoldsCase()) return { folder: tmpdir(), unmount() {} };
  const home = mkdtempSync(join(tmpdir(), 'superproject-exfat-'));
  const [image, folder] = [join(home, 'image'), join(home, 'mount')];
  mkdirSync(folder);
  writeFileSync(image, '');
  truncateSync(image, 200 * 2 ** 20);
  execFileSync('mkfs.exfat', [image], { stdio: 'pipe' });
  execFileSync('mount', ['-t', 'exfat-fuse', '-o', 'loop', image, folder], { stdio: 'pipe' });
  return {
    folder,
    unmount() {
      execFileSync('umount', ['--lazy', folder]);
      rmSync(home, { recursive: true });
    },
  };
}
