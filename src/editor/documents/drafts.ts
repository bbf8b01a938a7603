// Texts that the user is writing for us: an edited hunk, a commit message. They outlive the window.
import { createHash } from 'node:crypto';
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import { FlatFileSystem } from './flat-file-system';

export const draftScheme = 'superproject-draft';

interface Stored {
  readonly version: 1;
  readonly text: string;
  readonly mtime: number;
  readonly about: unknown;
}

const keyOf = (uri: vscode.Uri): string => `draft:${uri.path}`;

export class Drafts extends FlatFileSystem implements vscode.FileSystemProvider {
  readonly onDidChangeFile = new vscode.EventEmitter<vscode.FileChangeEvent[]>().event;

  constructor(private readonly store: vscode.Memento) {
    super();
  }

  /** The same `identity` leads to the same draft. */
  static uriFor(identity: string, name: string): vscode.Uri {
    return vscode.Uri.from({
      scheme: draftScheme,
      path: `/${createHash('sha1').update(identity).digest('hex').slice(0, 8)}/${name}`,
    });
  }

  /** What `open` was told about the draft. */
  aboutOf(uri: vscode.Uri): unknown {
    return uri.scheme === draftScheme ? this.store.get<Stored>(keyOf(uri))?.about : undefined;
  }

  /** `compose` gets what the user has written so far, if anything. */
  async open(
    uri: vscode.Uri,
    about: unknown,
    compose: (written: string | undefined) => string,
    cursorLine: (text: string) => number = () => 0,
  ): Promise<void> {
    const stored = this.store.get<Stored>(keyOf(uri));
    await this.store.update(keyOf(uri), {
      version: 1,
      text: compose(undefined),
      mtime: Date.now(),
      ...stored,
      about,
    } satisfies Stored);
    const document = await vscode.workspace.openTextDocument(uri);
    await this.replace(document, compose(stored && document.getText()));
    const { end } = document.lineAt(cursorLine(document.getText())).range;
    await vscode.window.showTextDocument(document, { preview: false, selection: new vscode.Range(end, end) });
  }

  async replace(document: vscode.TextDocument, text: string): Promise<void> {
    if (document.getText() === text) return;
    const edit = new vscode.WorkspaceEdit();
    edit.replace(document.uri, new vscode.Range(0, 0, document.lineCount, 0), text);
    await vscode.workspace.applyEdit(edit);
    await document.save();
  }

  /** Closes its editors without a question. */
  async close(document: vscode.TextDocument, { keep }: { keep: boolean }): Promise<void> {
    if (document.isDirty) await document.save();
    const tabs = vscode.window.tabGroups.all.flatMap((group) => group.tabs);
    await vscode.window.tabGroups.close(
      tabs.filter(
        ({ input }) => input instanceof vscode.TabInputText && String(input.uri) === String(document.uri),
      ),
    );
    if (!keep) await this.store.update(keyOf(document.uri), undefined);
  }

  private read(uri: vscode.Uri): Stored {
    const stored = this.store.get<Stored>(keyOf(uri));
    if (!stored) throw vscode.FileSystemError.FileNotFound(uri);
    return stored;
  }

  stat(uri: vscode.Uri): vscode.FileStat {
    const { text, mtime } = this.read(uri);
    return { type: vscode.FileType.File, ctime: 0, mtime, size: Buffer.byteLength(text) };
  }

  readFile(uri: vscode.Uri): Uint8Array {
    return Buffer.from(this.read(uri).text);
  }

  async writeFile(uri: vscode.Uri, content: Uint8Array): Promise<void> {
    await this.store.update(keyOf(uri), {
      ...this.read(uri),
      text: Buffer.from(content).toString(),
      mtime: Date.now(),
    });
  }
}

/** The draft in the active editor, if it is of this language. */
export function activeDraft(language: string, what: string): vscode.TextDocument {
  const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
  const document = editors.find(
    (editor) => editor?.document.uri.scheme === draftScheme && editor.document.languageId === language,
  )?.document;
  if (!document) throw new Refusal(`No ${what} is open. Open one first.`);
  return document;
}
