import * as vscode from 'vscode';
import { messageOf } from '../base/errors';
import type { Prompt } from '../process/git';
import { plain } from './text';

/** The user closed a prompt. The command ends without a word. */
export class Dismissed extends Error {}

function answered<T>(answer: T | undefined): T {
  if (answer === undefined) throw new Dismissed();
  return answer;
}

export interface Option<T> {
  readonly value: T;
  readonly label: string;
  readonly icon?: string;
  readonly description?: string;
  readonly detail?: string;
  readonly picked?: boolean;
  /** A line with this name is drawn above the first of each run of options that have it. */
  readonly group?: string;
}

const toItem = <T>({
  value,
  label,
  icon,
  description,
  detail,
  picked,
}: Option<T>): vscode.QuickPickItem & { value: T } => ({
  value,
  picked,
  label: `${icon ? `$(${icon}) ` : ''}${plain(label)}`,
  description: description && plain(description),
  detail: detail && plain(detail),
});

function withSeparators<T>(options: readonly Option<T>[]): (vscode.QuickPickItem & { value: T })[] {
  return options.flatMap((option, at) => {
    const { group, value } = option;
    const isFirst = group !== undefined && group !== options[at - 1]?.group;
    const line = isFirst ? [{ label: group, kind: vscode.QuickPickItemKind.Separator, value }] : [];
    return [...line, toItem(option)];
  });
}

export async function pick<T>(
  title: string,
  options: readonly Option<T>[],
  placeHolder?: string,
): Promise<T> {
  const settings = { title: plain(title), placeHolder, matchOnDescription: true, ignoreFocusOut: true };
  return answered(await vscode.window.showQuickPick(withSeparators(options), settings)).value;
}

/** Whatever is typed can be chosen too. It stands below the options that match it, or alone if `labelOf` knows what it is. */
export async function pickOrType(
  title: string,
  options: readonly Option<string>[],
  placeholder: string,
  labelOf: (text: string) => string | undefined = () => undefined,
): Promise<string> {
  const items = withSeparators(options);
  const list = Object.assign(vscode.window.createQuickPick<(typeof items)[number]>(), {
    title: plain(title),
    placeholder,
    items,
    ignoreFocusOut: true,
  });
  list.onDidChangeValue((typed) => {
    const value = typed.trim();
    const isListed = value === '' || options.some(({ label }) => label === value);
    // Under its own text it would match best, and Enter would take half a name.
    const own = toItem({
      value,
      label: labelOf(value) ?? 'As typed:',
      description: value,
      icon: 'edit',
    });
    list.items = isListed
      ? items
      : [...(labelOf(value) === undefined ? items : []), { ...own, alwaysShow: true }];
  });
  const chosen = await new Promise<string | undefined>((resolve) => {
    list.onDidAccept(() => {
      // After a paste, Enter may come before the row for that text is there.
      const value = list.selectedItems[0]?.value ?? list.value.trim();
      if (value !== '') resolve(value);
    });
    list.onDidHide(() => resolve(undefined));
    list.show();
  });
  list.dispose();
  return answered(chosen);
}

export async function pickMany<T>(
  title: string,
  options: readonly Option<T>[],
  placeHolder?: string,
): Promise<T[]> {
  const settings = {
    title: plain(title),
    placeHolder,
    matchOnDescription: true,
    ignoreFocusOut: true,
    canPickMany: true,
  } as const;
  return answered(await vscode.window.showQuickPick(options.map(toItem), settings)).map(({ value }) => value);
}

interface Question {
  readonly prompt: string;
  readonly value?: string;
  /** Runs on each keystroke, and throws what is wrong. */
  readonly check?: (text: string) => unknown;
}

export async function askText(title: string, { prompt, value, check }: Question): Promise<string> {
  const validateInput = async (text: string): Promise<string | undefined> => {
    try {
      await check?.(text.trim());
      return undefined;
    } catch (error) {
      return plain(messageOf(error));
    }
  };
  return answered(
    await vscode.window.showInputBox({
      title: plain(title),
      prompt: plain(prompt),
      value,
      validateInput,
      ignoreFocusOut: true,
    }),
  ).trim();
}

export async function askOptional(title: string, question: Question): Promise<string | undefined> {
  const answer = await askText(title, { ...question, check: (text) => text && question.check?.(text) });
  return answer === '' ? undefined : answer;
}

export async function choose<T extends string>(message: string, detail: string, ...actions: T[]): Promise<T> {
  return answered(
    await vscode.window.showWarningMessage(
      plain(message),
      { modal: true, detail: plain(detail) },
      ...actions,
    ),
  );
}

export async function confirm(message: string, detail: string, action: string): Promise<void> {
  await choose(message, detail, action);
}

export async function askFolder(title: string): Promise<string> {
  const folders = await vscode.window.showOpenDialog({
    title,
    canSelectFiles: false,
    canSelectFolders: true,
    openLabel: 'Choose',
  });
  return answered(folders?.[0]).fsPath;
}

/** A question of ssh or git. Resolves to nothing if it is dismissed, or its operation is cancelled. */
export async function askForServer(
  { text, kind }: Prompt,
  signal?: AbortSignal,
): Promise<string | undefined> {
  if (kind === 'consent') {
    const [first = '', ...rest] = text.replace(/\s*\(yes\/no.*/s, '?').split('\n');
    const detail = rest.map(plain).join('\n');
    return (await vscode.window.showWarningMessage(plain(first), { modal: true, detail }, 'Connect'))
      ? 'yes'
      : 'no';
  }
  const closing = new vscode.CancellationTokenSource();
  const close = (): void => closing.cancel();
  signal?.addEventListener('abort', close);
  const options = {
    title: 'Sign In',
    prompt: plain(text.replace(/:\s*$/, '')),
    password: kind === 'secret',
    ignoreFocusOut: true,
  };
  const answer = await vscode.window.showInputBox(options, closing.token);
  signal?.removeEventListener('abort', close);
  closing.dispose();
  return answer;
}
