import { tmpdir } from 'node:os';
import { Refusal } from '../base/errors';
import type { Git } from './git';

const oldest = { major: 2, minor: 34 };
const advice = `Superproject needs git ${oldest.major}.${oldest.minor} or newer. Install it, or point the git.path setting at it, then reload the window.`;

/** Resolves to git's version, or refuses a git that is missing or too old. */
export async function checkVersion(git: Git): Promise<string> {
  const result = await git.run(tmpdir(), ['version']).catch(() => undefined);
  const [version, major, minor] = /(\d+)\.(\d+)\S*/.exec(result?.stdout.toString() ?? '') ?? [];
  if (!version) throw new Refusal(`Git was not found. ${advice}`);
  if (Number(major) < oldest.major || (Number(major) === oldest.major && Number(minor) < oldest.minor)) {
    throw new Refusal(`Git ${version} is too old. ${advice}`);
  }
  return version;
}
