import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import type { Environment } from '../process/environment';
import { Git, type GitCall, type GitSetup } from '../process/git';
import { guardLazyDownloads } from '../remotes/lazy';
import { askForServer } from './prompts';
import { setting } from './settings';

/** The part of the built-in Git extension's API that we use. `env` carries the editor's password prompt. */
interface BuiltInGit {
  getAPI(version: 1): { readonly git: { readonly path: string; readonly env?: Environment } };
}

async function readBuiltInGit(): Promise<{ path?: string; env?: Environment }> {
  try {
    const extension = await vscode.extensions.getExtension<BuiltInGit>('vscode.git')?.activate();
    const git = extension?.getAPI(1).git;
    return { path: git?.path, env: git?.env };
  } catch {
    // It is disabled, or has found no git itself.
    return {};
  }
}

export async function createGit(setup: Pick<GitSetup, 'helper' | 'log' | 'storage'>): Promise<Git> {
  const builtIn = await readBuiltInGit();
  const configured = [
    vscode.workspace.getConfiguration('git').get<string | string[] | null>('path') ?? [],
  ].flat();
  const path = builtIn.path ?? configured.find((candidate) => existsSync(candidate)) ?? 'git';
  const git = new Git({
    ...setup,
    path,
    env: { ...process.env, ...builtIn.env },
    prompt: askForServer,
    sharesSsh: () => setting('ssh.shareConnections'),
  });
  guardLazyDownloads(git);
  return git;
}

export function describeCall({ cwd, args, milliseconds, exitCode, stderr }: GitCall): string {
  const ending = exitCode === 0 ? '' : `, ${exitCode === undefined ? 'killed' : `exit code ${exitCode}`}`;
  return `${cwd}> git ${args.join(' ')} [${Math.round(milliseconds)} ms${ending}]\n${stderr}`.trimEnd();
}
