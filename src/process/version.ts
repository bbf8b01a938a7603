import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Refusal } from '../base/errors';
import type { Git } from './git';
import { memo } from './memo';

const oldest = { major: 2, minor: 34 };
const advice = `Superproject needs git ${oldest.major}.${oldest.minor} or newer. Install it, or point the git.path setting at it, then reload the window.`;

async function readVersion(git: Git): Promise<string | undefined> {
  const result = await memo(git, 'version', '', () =>
    git.run(tmpdir(), ['version'], { env: { GIT_DIR: join(tmpdir(), 'no-repository') } }),
  ).catch(() => undefined);
  return /\d+\.\d+\S*/.exec(result?.stdout.toString() ?? '')?.[0];
}

export async function isAtLeast(git: Git, wanted: { major: number; minor: number }): Promise<boolean> {
  const [major = 0, minor = 0] = (await readVersion(git))?.split('.').map(Number) ?? [];
  return major > wanted.major || (major === wanted.major && minor >= wanted.minor);
}

/** Resolves to git's version, or refuses a git that is missing or too old. */
export async function checkVersion(git: Git): Promise<string> {
  const version = await readVersion(git);
  if (!version) throw new Refusal(`Git was not found. ${advice}`);
  if (!(await isAtLeast(git, oldest))) throw new Refusal(`Git ${version} is too old. ${advice}`);
  return version;
}
