import { basename } from 'node:path';
import * as vscode from 'vscode';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { canonicalPathOf, isInside } from '../../disk/paths';
import { confirm } from '../prompts';

/** Text, notebooks, and whatever another extension's editor shows. */
function listUnsaved(): vscode.Uri[] {
  const { textDocuments, notebookDocuments } = vscode.workspace;
  const custom = vscode.window.tabGroups.all
    .flatMap(({ tabs }) => tabs)
    .flatMap(({ input, isDirty }) =>
      input instanceof vscode.TabInputCustom ? { uri: input.uri, isDirty } : [],
    );
  const uris = [...textDocuments, ...notebookDocuments, ...custom].filter(
    ({ isDirty, uri }) => isDirty && uri.scheme === 'file',
  );
  return [...new Map(uris.map(({ uri }) => [String(uri), uri])).values()];
}

async function save(uri: vscode.Uri): Promise<boolean> {
  const { textDocuments, notebookDocuments } = vscode.workspace;
  const document = [...notebookDocuments, ...textDocuments].find(
    (one) => one.isDirty && String(one.uri) === String(uri),
  );
  return document ? document.save() : (await vscode.workspace.save(uri)) !== undefined;
}

/** Git sees only what is on disk. Refuses, or offers to save, unsaved edits in these files or folders. */
export async function ensureSaved(locations: readonly string[], mayAsk: boolean): Promise<void> {
  const unsaved = listUnsaved();
  const places = unsaved.length > 0 ? await mapLimited(locations, canonicalPathOf) : [];
  const concerned = await mapLimited(unsaved, async (uri) => {
    const real = await canonicalPathOf(uri.fsPath);
    return places.some((location) => isInside(location, real)) ? [uri] : [];
  });
  const uris = concerned.flat();
  if (uris.length === 0) return;
  const message = `${listOf(uris.map(({ fsPath }) => basename(fsPath)))} ${uris.length > 1 ? 'have' : 'has'} unsaved edits.`;
  if (mayAsk) await confirm(message, 'Git works on what is saved.', 'Save and Continue');
  if (!mayAsk || (await Promise.all(uris.map(save))).includes(false))
    throw new Refusal(`${message} Save or revert them first.`);
}
