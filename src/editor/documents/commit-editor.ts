import { basename } from 'node:path';
import * as vscode from 'vscode';
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { count } from '../../base/words';
import type { Checkout } from '../../git/repository';
import { partlyStaged } from '../../git/status';
import { suggestMessage } from '../../operations/commit/message';
import {
  type CommitPart,
  filesIn,
  previewCommit,
  surveyFamily,
  wouldCommit,
} from '../../operations/commit/preview';
import type { MessageSource } from '../failed-messages';
import { asCommand, runFix } from '../reports';
import type { Workspace } from '../workspace';
import { activeDraft, Drafts, draftScheme } from './drafts';

const language = 'superproject-commit';

/** Only what follows this line is dropped, so a message may have lines that start with `#`. */
const scissors = '# ---- Write the message above this line. ----';
const shownFiles = 50;

export interface CommitChoices {
  readonly all?: boolean;
  readonly amend?: boolean;
  readonly signOff?: boolean;
  readonly skipHooks?: boolean;
}

interface About extends CommitChoices {
  readonly repository: string;
  readonly all: boolean;
  readonly repositories: number;
  /** What the preview stands for. */
  readonly files: readonly string[];
  readonly suggestion: string;
}

const choicesOf = ({ all, amend, signOff, skipHooks }: CommitChoices): CommitChoices => ({
  all,
  amend,
  signOff,
  skipHooks,
});

const messageIn = (text: string): string => (text.split(scissors, 1)[0] ?? '').trim();

function changesOnlyMessage(parts: readonly CommitPart[]): boolean {
  const amended = new Set(parts.flatMap(({ amends, member }) => (amends ? member.location : [])));
  return parts.every(
    ({ files, pins }) => files.length === 0 && pins.every(({ submodule }) => amended.has(submodule.location)),
  );
}

/** The message, with a preview below it of what will be committed where. */
export class CommitEditor implements vscode.CodeLensProvider {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeCodeLenses = this.changed.event;
  private readonly registration = vscode.languages.registerCodeLensProvider(
    { language, scheme: draftScheme },
    this,
  );

  constructor(
    private readonly drafts: Drafts,
    private readonly workspace: Workspace,
  ) {}

  /** Without `all`, everything is offered if nothing is staged, except to an amend, which may be for the message. */
  async open(top: Checkout, choices: CommitChoices): Promise<void> {
    const { all, amend } = choices;
    const survey = await surveyFamily(top);
    const takesAll = all ?? (!amend && !wouldCommit(await previewCommit(top, false, { survey })));
    const parts = await previewCommit(top, takesAll, { survey, amend: amend ? {} : undefined });
    const repositories = parts.filter(({ commits }) => commits).length;
    if (repositories === 0 && all === undefined)
      throw new Refusal('There is nothing to commit. Change and save a file first.');
    const suggestion = parts.at(-1)?.amends?.commit.message ?? (await suggestMessage(parts)) ?? '';
    const preview = [
      repositories === 0
        ? 'Nothing is staged.'
        : takesAll
          ? 'All changes will be committed, in this order:'
          : amend && changesOnlyMessage(parts)
            ? 'Nothing is staged, so only the message will change, in this order:'
            : 'What is staged will be committed, in this order:',
      ...parts.flatMap((part) => this.describe(part)),
    ];
    const about: About = {
      ...choicesOf(choices),
      repository: top.workTree,
      all: takesAll,
      repositories,
      files: filesIn(parts),
      suggestion,
    };
    const uri = Drafts.uriFor(
      `${top.workTree}${amend ? '\namend' : ''}`,
      `${basename(top.workTree)}.commit-message`,
    );
    const earlier = this.drafts.aboutOf(uri) as About | undefined;
    const ownWords = (text: string): string =>
      messageIn(text) === earlier?.suggestion.trim() ? '' : messageIn(text);
    await this.drafts.open(uri, about, (written = '') =>
      [
        ownWords(written) || suggestion,
        '',
        scissors,
        ...preview.map((line) => `# ${line.replace(/[\r\n]/g, ' ')}`.trimEnd()),
        '',
      ].join('\n'),
    );
    this.changed.fire();
  }

  private describe({ member, head, files, toStage, pins, commits, amends }: CommitPart): string[] {
    if (!commits && pins.length === 0) return [];
    const partial = new Set(partlyStaged(toStage));
    const pinWords = { staged: 'pin', forward: 'pin', 'left-out': 'left out' };
    const lines = [
      ...files
        .slice(0, shownFiles)
        .map(
          (change) =>
            `${(change.staged ?? change.unstaged ?? '').padEnd(10)}${change.path}${partial.has(change) ? ' (only part of it is staged now)' : ''}`,
        ),
      ...(files.length > shownFiles ? [`and ${count(files.length - shownFiles, 'more file')}`] : []),
      ...pins.map(
        ({ kind, submodule }) =>
          `${pinWords[kind].padEnd(10)}${submodule.path}${kind === 'left-out' ? ' (its pin would move backwards or sideways)' : ''}`,
      ),
    ];
    const where =
      head.branch === undefined
        ? member.submodule
          ? 'detached: it is attached first'
          : 'detached'
        : `on ${head.branch}`;
    return [
      '',
      `${this.workspace.labelOf(member.location)} (${where})${amends ? `, amending "${amends.commit.subject}"` : ''}`,
      ...lines.map((line) => `    ${line}`),
    ];
  }

  /** A failure leaves the editor open, with the message. */
  async finish(): Promise<Report> {
    const document = activeDraft(language, 'commit message');
    const about = this.drafts.aboutOf(document.uri) as About;
    const { repository, files } = about;
    await document.save();
    return runFix({
      command: 'commit',
      args: { repository, ...choicesOf(about), expected: files, message: messageIn(document.getText()) },
    });
  }

  private holding(top: Checkout, message: string): vscode.TextDocument | undefined {
    return vscode.workspace.textDocuments.find(
      (one) =>
        one.languageId === language &&
        (this.drafts.aboutOf(one.uri) as About | undefined)?.repository === top.workTree &&
        messageIn(one.getText()) === message,
    );
  }

  /** The editor that holds this message, if one does. */
  sourceOf(top: Checkout, message: string): MessageSource | undefined {
    const document = this.holding(top, message);
    return document && (() => (document.isClosed ? '' : messageIn(document.getText())));
  }

  /** Runs a commit. If it is refused while the preview of its editor lacks a file, that preview is made anew. */
  async previewingAgain(top: Checkout, message: string, commit: () => Promise<Report>): Promise<Report> {
    const document = this.holding(top, message);
    if (!document) return commit();
    const about = this.drafts.aboutOf(document.uri) as About;
    const { all, amend, files } = about;
    // Looked at first: a file that a failing hook writes must not slip into the preview without a word.
    const parts = await previewCommit(top, all, { amend: amend ? { message } : undefined });
    const report = await commit();
    const listed = new Set(files);
    if (!report.ok && filesIn(parts).some((file) => !listed.has(file))) await this.open(top, about);
    return report;
  }

  /** Drops the draft once its message has been committed. */
  async committed(top: Checkout, message: string): Promise<void> {
    const document = this.holding(top, message);
    if (document) await this.drafts.close(document, { keep: false });
  }

  /** The message is kept for the next time. */
  cancel(): Promise<void> {
    return this.drafts.close(activeDraft(language, 'commit message'), { keep: true });
  }

  provideCodeLenses({ uri }: vscode.TextDocument): vscode.CodeLens[] {
    const about = this.drafts.aboutOf(uri) as About | undefined;
    if (!about) return [];
    const { repository, all, amend, signOff, skipHooks, repositories } = about;
    const changing = (title: string, change: CommitChoices): Fix => ({
      title,
      command: 'commit',
      args: { repository, ...choicesOf(about), ...change },
    });
    const tick = (isOn?: boolean): string => (isOn ? '$(pass-filled)' : '$(circle-large-outline)');
    const actions: Fix[] = [
      {
        title: `$(check) ${amend ? 'Amend' : 'Commit'} in ${count(repositories, 'Repository', 'Repositories')}`,
        command: 'finishCommit',
        args: {},
      },
      changing(all ? 'Only What Is Staged' : 'Include All Changes', { all: !all }),
      changing(`${tick(signOff)} Sign Off`, { signOff: !signOff }),
      changing(`${tick(skipHooks)} Skip Hooks`, { skipHooks: !skipHooks }),
      { title: 'Cancel', command: 'cancelCommit', args: {} },
    ];
    return actions.map((action) => new vscode.CodeLens(new vscode.Range(0, 0, 0, 0), asCommand(action)));
  }

  dispose(): void {
    this.registration.dispose();
  }
}
