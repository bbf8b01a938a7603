import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import { Git, type GitCall, type GitSetup } from '../process/git';
import { guardLazyDownloads } from '../remotes/lazy';
import { askForServer } from './prompts';
import { setting } from './settings';
import type { GitApi } from './source-control/built-in';

export function createGit(
  builtIn: GitApi['git'] | undefined,
  setup: Pick<GitSetup, 'helper' | 'log' | 'storage' | 'wishes'>,
): Git {
  const configured = [
    vscode.workspace.getConfiguration('git').get<string | string[] | null>('path') ?? [],
  ].flat();
  const path = builtIn?.path ?? configured.find((candidate) => existsSync(candidate)) ?? 'git';
  const git = new Git({
    ...setup,
    path,
    env: { ...process.env, ...builtIn?.env },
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
