// What some tests need beyond Node and git. Without it they are skipped, and named as not run.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { findOnPath } from '../../scripts/editor/install';
import { hasReleasedCommit } from './released';

export const sshd =
  process.platform === 'win32' ? undefined : (findOnPath('sshd') ?? ['/usr/sbin/sshd'].find(existsSync));

const canMount = () => process.getuid?.() === 0 && spawnSync('unshare', ['--mount', 'true']).status === 0;

export function isGitAtLeast(version: string) {
  const own = /\d+\.\d+/.exec(execFileSync('git', ['version']).toString())[0];
  return own.localeCompare(version, 'en', { numeric: true }) >= 0;
}

/** Whether the folder for temporary files ignores letter case, as it mostly does on Windows and macOS. */
export const tmpFoldsCase = () => existsSync(tmpdir().toUpperCase()) && existsSync(tmpdir().toLowerCase());

const needs = {
  POSIX: ['it needs signals, file modes or symbolic links', () => process.platform !== 'win32'],
  'ps and lsof': [
    'it needs /proc, or ps and lsof',
    () => process.platform === 'linux' || (findOnPath('ps') && findOnPath('lsof')),
  ],
  'the released commit': ['it needs the full history; run git fetch --unshallow', hasReleasedCommit],
  sshd: ['install openssh-server', () => sshd],
  openssl: ['install openssl', () => findOnPath('openssl', 'openssl.exe')],
  'git-lfs': ['install git-lfs', () => findOnPath('git-lfs', 'git-lfs.exe')],
  // Only root can have sshd check a password.
  'sshd as root': [
    'install openssh-server and openssl, and run as root',
    () => sshd && findOnPath('openssl') && canMount(),
  ],
  root: ['run as root', () => process.getuid?.() === 0],
  mounts: ['run as root on Linux', canMount],
  'ignored case': [
    'install exfat-fuse and exfatprogs, and run as root',
    () =>
      tmpFoldsCase() ||
      (findOnPath('mount.exfat-fuse') &&
        findOnPath('mkfs.exfat') &&
        existsSync('/dev/fuse') &&
        existsSync('/dev/loop-control') &&
        canMount()),
  ],
} as const;

export type Need = keyof typeof needs | `git ${string}`;

const lookUp = (need: Need) =>
  needs[need] ?? [`it needs ${need}; use --git`, () => isGitAtLeast(need.slice(4))];

/** `it`, or a skipped test that says what it lacks. */
export const needing =
  (...wanted: (Need | undefined)[]) =>
  (title: string, test: () => unknown) => {
    const [advice] =
      wanted
        .filter(Boolean)
        .map(lookUp)
        .find(([, isMet]) => !isMet()) ?? [];
    return advice ? it.skip(`${title} (skipped: ${advice})`, test) : it(title, test);
  };
