import { basename } from 'node:path';
import * as vscode from 'vscode';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { isInside, realPathOf } from '../../disk/paths';
import { confirm } from '../prompts';

/** Git sees only what is on disk. Refuses, or offers to save, unsaved edits in these files or folders. */
export async function ensureSaved(locations: readonly string[], mayAsk: boolean): Promise<void> {
  const dirty = vscode.workspace.textDocuments.filter(({ isDirty, uri }) => isDirty && uri.scheme === 'file');
  const concerned = await mapLimited(dirty, async (document) => {
    const real = await realPathOf(document.uri.fsPath);
    return locations.some((location) => isInside(location, real)) ? [document] : [];
  });
  const documents = concerned.flat();
  if (documents.length === 0) return;
  const message = `${listOf(documents.map(({ fileName }) => basename(fileName)))} ${documents.length > 1 ? 'have' : 'has'} unsaved edits.`;
  if (mayAsk) await confirm(message, 'Git works on what is saved.', 'Save and Continue');
  if (!mayAsk || (await Promise.all(documents.map(async (document) => document.save()))).includes(false)) {
    throw new Refusal(`${message} Save or revert them first.`);
  }
}
