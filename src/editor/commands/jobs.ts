import * as vscode from 'vscode';
import type { Call } from '../../base/errors';
import { catalog, type CommandName } from '../../catalog';
import { type Job, jobs } from '../../catalog/jobs';
import { Dismissed, pick } from '../prompts';
import { runFix } from '../reports';

async function chooseVariant({ title, variants }: Job): Promise<unknown> {
  const options = Object.entries(variants).map(([name, description]) => ({
    value: name as CommandName,
    label: catalog[name as CommandName].title,
    description,
  }));
  try {
    return await runFix({ command: await pick(title.replace('…', ''), options), args: {} } as Call);
  } catch (error) {
    if (error instanceof Dismissed) return { ok: false, results: [] };
    throw error;
  }
}

export const registerJobs = (): vscode.Disposable[] =>
  Object.entries(jobs).map(([name, job]) =>
    vscode.commands.registerCommand(`superproject.choose.${name}`, () => chooseVariant(job)),
  );
