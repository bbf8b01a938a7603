import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { canonicalPathOf, isInside } from '../../disk/paths';
import { locateFile, locationOfFile, type WorkFile } from '../../family/locate';
import type { Checkout } from '../../git/repository';
import { readStatus } from '../../git/status';
import { stageFiles } from '../../operations/files/stage';
import { choose, confirm } from '../prompts';
import { versionOf } from './versions';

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

/** The files of the family that are staged and have unsaved typing. */
async function listUnsavedStaged(top: Checkout): Promise<{ uri: vscode.Uri; file: WorkFile }[]> {
  const found = await mapLimited(listUnsaved(), async (uri) => {
    if (!isInside(top.workTree, await canonicalPathOf(uri.fsPath))) return [];
    const file = await locateFile(top, uri.fsPath).catch(() => undefined);
    const changes = file ? (await readStatus(file.repository)).changes : [];
    return file && changes.some(({ path, staged }) => staged && path === file.path) ? [{ uri, file }] : [];
  });
  return found.flat();
}

/** Before a commit: typing in a staged file, or in its staged version, would be left out without a word. */
export async function settleUnsavedStaged(top: Checkout, mayAsk: boolean, takesAll = false): Promise<void> {
  const files = await listUnsavedStaged(top);
  const versions = vscode.workspace.textDocuments.filter(({ isDirty, uri }) => {
    const version = isDirty ? versionOf(uri) : undefined;
    return version?.kind === 'index' && isInside(top.workTree, version.at.workTree ?? '');
  });
  const names = [...new Set([...files, ...versions].map(({ uri }) => basename(uri.path)))];
  if (names.length === 0) return;
  const message = `${listOf(names)} ${names.length > 1 ? 'have' : 'has'} unsaved edits, which the commit would leave out.`;
  const refusal = new Refusal(`${message} Save or revert them first.`);
  if (!mayAsk) throw refusal;
  // Staging a file from disk would overwrite what was typed in its staged version.
  const isStagedAgain = ({ uri }: vscode.TextDocument): boolean => {
    const version = versionOf(uri);
    const location = version?.kind === 'index' && join(version.at.workTree ?? '', version.path);
    return takesAll || files.some(({ file }) => locationOfFile(file) === location);
  };
  if (versions.some(isStagedAgain))
    return confirm(
      message,
      'A file and its staged version cannot both be committed. To include your edits, cancel, and make them in the file alone.',
      'Commit Without Them',
    );
  const detail =
    files.length > 0
      ? 'Including them saves such a file, and stages all of it.'
      : 'Including them saves the staged version.';
  if ((await choose(message, detail, 'Include Them', 'Commit Without Them')) !== 'Include Them') return;
  const saving = [...versions.map((one) => one.save()), ...files.map(({ uri }) => save(uri))];
  if ((await Promise.all(saving)).includes(false)) throw refusal;
  for (const { file } of files) {
    const { ok, results } = await stageFiles(file.repository, [file.path]);
    if (!ok) throw new Refusal(results[0]?.message ?? '', results[0]?.fixes);
  }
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
