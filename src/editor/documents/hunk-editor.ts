import { basename } from 'node:path';
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { locateFile, locationOfFile, type WorkFile } from '../../family/locate';
import { type Hunk, lineOf } from '../../hunks/diff';
import { type Codec, utf8 } from '../../hunks/edit/bytes';
import type { Mistake } from '../../hunks/edit/mistakes';
import { asEarlierText, formatHunk, parseBody } from '../../hunks/edit/text';
import { findHunk } from '../../hunks/identity';
import { compare } from '../../operations/hunks/comparison';
import { checkEdit, type EditableHunk, editHunk, readEditableHunk } from '../../operations/hunks/edit';
import type { Selection } from '../../operations/hunks/selection';
import type { Runner } from '../../process/git';
import { asCommand } from '../reports';
import type { Workspace } from '../workspace';
import { activeDraft, Drafts, draftScheme } from './drafts';
import { highlightPatchLines } from './patch-colors';
import { ensureSaved } from './unsaved';

/** Its own language, so that the manifest can turn off everything that rewrites a text on save. */
const language = 'superproject-hunk';

interface About {
  readonly file: string;
  readonly path: string;
  readonly hunk: EditableHunk;
  readonly encoding: string;
}

function codecOf(encoding: string): Codec {
  if (encoding.startsWith('utf')) return utf8;
  return {
    decode: async (bytes) => vscode.workspace.decode(bytes, { encoding }),
    encode: async (text) => Buffer.from(await vscode.workspace.encode(text, { encoding })),
  };
}

export class HunkEditor implements vscode.CodeLensProvider, vscode.CodeActionProvider {
  private readonly diagnostics = vscode.languages.createDiagnosticCollection('Superproject hunks');
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly drafts: Drafts,
    private readonly workspace: Workspace,
  ) {
    this.subscriptions = [
      this.diagnostics,
      highlightPatchLines(language),
      vscode.languages.registerCodeLensProvider({ language, scheme: draftScheme }, this),
      vscode.languages.registerCodeActionsProvider({ language, scheme: draftScheme }, this, {
        providedCodeActionKinds: [vscode.CodeActionKind.QuickFix],
      }),
      vscode.workspace.onDidChangeTextDocument(({ document }) => void this.underline(document)),
      vscode.workspace.onDidOpenTextDocument((document) => void this.underline(document)),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => this.diagnostics.delete(uri)),
    ];
  }

  /** The encoding in which the user sees the file. */
  private async encodingOf(file: WorkFile): Promise<string> {
    const uri = this.workspace.uriOf(locationOfFile(file));
    return vscode.workspace.openTextDocument(uri).then(
      ({ encoding }) => encoding,
      () => 'utf8',
    );
  }

  async codecFor(file: WorkFile): Promise<Codec> {
    return codecOf(await this.encodingOf(file));
  }

  async open(file: WorkFile, selection: Selection): Promise<void> {
    const encoding = await this.encodingOf(file);
    const hunk = await readEditableHunk(file, selection, codecOf(encoding));
    const about: About = { file: locationOfFile(file), path: file.path, hunk, encoding };
    const original = formatHunk(hunk.text, file.path);
    const uri = Drafts.uriFor(`${about.file}\n${original}`, `${basename(file.path)}.hunk`);
    const firstAdded = (text: string): number =>
      parseBody(text).find(({ prefix }) => prefix === '+')?.line ?? 0;
    await this.drafts.open(uri, about, (written) => written ?? original, firstAdded);
  }

  private active(): { document: vscode.TextDocument; about: About } {
    const document = activeDraft(language, 'hunk editor');
    return { document, about: this.drafts.aboutOf(document.uri) as About };
  }

  /** A failure leaves the editor open, with the user's text. */
  async apply(runner: Runner): Promise<Report> {
    const { document, about } = this.active();
    const file = await locateFile(runner, about.file);
    await ensureSaved([about.file], true);
    const report = await editHunk(file, { hunk: about.hunk.id }, document.getText(), codecOf(about.encoding));
    if (report.ok) await this.cancel(document);
    if (report.ok || (await this.isCurrent(file, about))) return report;
    throw new Refusal(
      `That hunk of ${about.path} has changed since you began, so nothing was staged. Start over from how it is now: your text stays below it.`,
      [{ title: 'Start Over', command: 'restartHunkEdit', args: {} }],
    );
  }

  private async isCurrent(file: WorkFile, { hunk }: About): Promise<boolean> {
    const { diff } = await compare(file, {});
    return diff !== undefined && findHunk(diff, hunk.id) !== undefined;
  }

  async cancel(document = this.active().document): Promise<void> {
    await this.drafts.close(document, { keep: false });
    this.diagnostics.delete(document.uri);
  }

  /** If the hunk has changed meanwhile, it takes the one that is nearest now, and keeps the text as comments. */
  async startOver(runner: Runner): Promise<void> {
    const { document, about } = this.active();
    const file = await locateFile(runner, about.file);
    if (await this.isCurrent(file, about))
      return this.drafts.replace(document, formatHunk(about.hunk.text, about.path));
    const { diff } = await compare(file, {});
    const gapTo = ({ left }: Hunk): number => Math.abs(left.start + 1 - about.hunk.text.line);
    const [nearest] = diff?.hunks.toSorted((a, b) => gapTo(a) - gapTo(b)) ?? [];
    if (!diff || !nearest)
      throw new Refusal(
        `${about.path} has no unstaged hunk any more. Your text stays here: copy what you need into the file, then cancel.`,
        [{ title: 'Open File', command: 'openFile', args: { repository: about.file } }],
      );
    const hunk = await readEditableHunk(file, { line: lineOf(diff, nearest) }, codecOf(about.encoding));
    const text = formatHunk(hunk.text, about.path) + asEarlierText(document.getText());
    await this.drafts.open(document.uri, { ...about, hunk } satisfies About, () => text);
  }

  private async findMistakes(document: vscode.TextDocument): Promise<readonly Mistake[]> {
    const about = this.drafts.aboutOf(document.uri) as About | undefined;
    return about
      ? checkEdit(about.hunk.text, document.getText(), about.hunk.isUtf8 ? utf8 : codecOf(about.encoding))
      : [];
  }

  private async underline(document: vscode.TextDocument): Promise<void> {
    if (document.languageId !== language) return;
    const { version } = document;
    const mistakes = await this.findMistakes(document);
    if (version === document.version)
      this.diagnostics.set(
        document.uri,
        mistakes.map((mistake) => toDiagnostic(document, mistake)),
      );
  }

  provideCodeLenses(): vscode.CodeLens[] {
    const actions = {
      '$(check) Apply': 'applyHunkEdit',
      'Start Over': 'restartHunkEdit',
      Cancel: 'cancelHunkEdit',
    } as const;
    return Object.entries(actions).map(
      ([title, command]) =>
        new vscode.CodeLens(new vscode.Range(0, 0, 0, 0), asCommand({ title, command, args: {} })),
    );
  }

  async provideCodeActions(document: vscode.TextDocument, range: vscode.Range): Promise<vscode.CodeAction[]> {
    return (await this.findMistakes(document)).flatMap((mistake) => {
      const diagnostic = toDiagnostic(document, mistake);
      const { repair } = mistake;
      if (!repair || !diagnostic.range.intersection(range)) return [];
      const edit = new vscode.WorkspaceEdit();
      if (!repair.inserts) edit.replace(document.uri, document.lineAt(repair.line).range, repair.text);
      else if (repair.line < document.lineCount)
        edit.insert(document.uri, new vscode.Position(repair.line, 0), `${repair.text}\n`);
      else edit.insert(document.uri, document.lineAt(document.lineCount - 1).range.end, `\n${repair.text}`);
      return {
        title: repair.title,
        kind: vscode.CodeActionKind.QuickFix,
        isPreferred: true,
        diagnostics: [diagnostic],
        edit,
      };
    });
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }
}

function toDiagnostic(document: vscode.TextDocument, { line, message }: Mistake): vscode.Diagnostic {
  return new vscode.Diagnostic(document.lineAt(Math.min(line, document.lineCount - 1)).range, message);
}
