// Gives the product's operations a repository from a sandbox.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Repo, Sandbox } from '../../scripts/sandbox';
import type { Checkout } from '../../src/git/repository';
import { Git, type GitCall } from '../../src/process/git';
import { gitDirOf, removeSandboxes } from '../support/fixtures';

/** As the system's config, so that a test's own settings win. */
const awkwardness = process.env.AWKWARD
  ? { GIT_CONFIG_NOSYSTEM: undefined, GIT_CONFIG_SYSTEM: resolve('test/support/awkward.gitconfig') }
  : {};

const programs = new WeakMap<Sandbox, { git: Git; calls: GitCall[] }>();

export function programOf(sandbox: Sandbox) {
  if (!programs.has(sandbox)) {
    const calls: GitCall[] = [];
    programs.set(sandbox, {
      calls,
      git: new Git({ path: 'git', env: { ...sandbox.env, ...awkwardness }, log: (call) => calls.push(call) }),
    });
  }
  return programs.get(sandbox)!;
}

export function open(repo: Repo): Checkout {
  const gitDir = gitDirOf(repo);
  const commonDir = existsSync(join(gitDir, 'commondir')) ? resolve(gitDir, '../..') : gitDir;
  return { git: programOf(repo.sandbox).git, workTree: repo.path, gitDir, commonDir };
}

export const fileIn = (repo: Repo, path = 'f') => ({ repository: open(repo), path });

/** The git calls that `work` makes. */
export async function callsDuring(sandbox: Sandbox, work: () => Promise<unknown>) {
  const { calls } = programOf(sandbox);
  const start = calls.length;
  await work();
  return calls.slice(start);
}

/** `describe`, with the sandboxes removed after each test. */
export function scenarios(title: string, define: () => void) {
  describe(title, () => {
    afterEach(removeSandboxes);
    define();
  });
}

/** A window whose user answers each question by `answer`. */
export function windowOf(
  repo: Repo,
  answer: (question: string) => string | undefined,
  { env = {}, ...setup } = {},
) {
  const [asked, calls] = [[], []];
  const prompt = async ({ text }) => (asked.push(text), answer(text));
  const git = new Git({
    path: 'git',
    env: { ...repo.sandbox.env, ...env },
    log: (call) => calls.push(call),
    prompt,
    ...setup,
  });
  return { top: { ...open(repo), git }, asked, calls };
}

export const signingInWith = (password: string) => (question: string) =>
  question.startsWith('Username') ? 'user' : password;
