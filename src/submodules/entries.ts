// Editing `.gitmodules`. The file and its staged version are edited apart, so other edits stay unstaged.
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { redact, Refusal } from '../base/errors';
import { readContent } from '../disk/content';
import { withScratchFolder } from '../disk/files';
import { type Gitmodules, gitmodulesPath, parseGitmodules, readGitmodules } from '../family/gitmodules';
import { withoutCredentials } from '../git/addresses';
import { writeConfig } from '../git/config-writing';
import { modes, readBlob, writeBlob } from '../git/objects';
import { locationOf, type Repository } from '../git/repository';
import { readIndexEntries } from '../git/staging';
import { nothing } from '../hunks/lines';
import type { Plan } from '../recovery/plan';
import { placeOf, type Step } from '../recovery/steps';

/** The keys of one `[submodule "<name>"]` section to set, or with no value to unset. */
export type SectionEdit = Readonly<Record<string, string | undefined>>;

export const sectionOf = ({ config }: Gitmodules, name: string): Record<string, string> =>
  Object.fromEntries(
    config.section(`submodule.${name}`).map(({ key, value }) => [key.slice(key.lastIndexOf('.') + 1), value]),
  );

/** Matches the line that opens a section, in a file read as Latin-1. */
export function headerPattern(name: string): RegExp {
  const quoted = Buffer.from(name)
    .toString('latin1')
    .replace(/["\\]/g, '\\$&')
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`^(?:\xef\xbb\xbf)?[ \\t]*\\[[A-Za-z]+\\s+"${quoted}"\\]`, 'm');
}

async function editBytes(
  repository: Repository,
  bytes: Buffer,
  name: string,
  edit: SectionEdit | 'remove',
  fallback: SectionEdit,
): Promise<Buffer> {
  const gitmodules = await parseGitmodules(repository, bytes);
  if (gitmodules.problem) throw new Refusal(gitmodules.problem.message);
  const section = sectionOf(gitmodules, name);
  const keys = Object.keys(section);
  const wanted =
    edit === 'remove'
      ? Object.fromEntries(keys.map((key) => [key, undefined]))
      : { ...(keys.length > 0 ? {} : fallback), ...edit };
  // Git would add LF lines to a CRLF file, and stumbles over a byte-order mark when it writes.
  const [, mark = '', original = ''] = /^(\xef\xbb\xbf)?(.*)$/s.exec(bytes.toString('latin1')) ?? [];
  const isCrlf = original.includes('\r\n') && !/(?<!\r)\n/.test(original);
  let text = await withScratchFolder(async (folder) => {
    const file = join(folder, gitmodulesPath);
    await writeFile(file, isCrlf ? original.replaceAll('\r\n', '\n') : original, 'latin1');
    for (const [key, value] of Object.entries(wanted)) {
      if (value !== section[key.toLowerCase()])
        await writeConfig(repository, `submodule.${name}.${key}`, value === undefined ? [] : [value], file);
    }
    return readFile(file, 'latin1');
  });
  // Git leaves an empty section that has comments near it; its own --remove-section would take those too.
  if (edit === 'remove')
    text = text.replace(new RegExp(`${headerPattern(name).source}[ \\t]*(\\r?\\n)?`, 'gm'), '');
  return Buffer.from(mark + (isCrlf ? text.replaceAll('\n', '\r\n') : text), 'latin1');
}

/** `.gitmodules` on disk and in the index. */
export type Versions<T> = Readonly<Record<'file' | 'index', T>>;

export interface Rewrite {
  readonly before?: Buffer;
  readonly after: Buffer;
}

/** What an edit of one section makes of both versions. */
export async function rewriteEntry(
  parent: Repository,
  name: string,
  edit: SectionEdit | 'remove',
): Promise<Versions<Rewrite>> {
  const { workTree = parent.gitDir } = parent;
  const [gitmodules, onDisk, [staged]] = await Promise.all([
    readGitmodules(parent),
    readContent(workTree, gitmodulesPath),
    readIndexEntries(parent, [gitmodulesPath]),
  ]);
  if (gitmodules.problem) throw new Refusal(gitmodules.problem.message);
  if (staged?.stage) throw new Refusal('.gitmodules has a merge conflict. Resolve and stage it first.');
  if (!onDisk && (staged ?? gitmodules.declarations.length > 0)) {
    throw new Refusal(
      '.gitmodules is tracked but not checked out, so it was not overwritten. Restore it, or add it to your sparse checkout, first.',
    );
  }
  const rewrite = async (before: Buffer | undefined): Promise<Rewrite> => ({
    before,
    after: await editBytes(parent, before ?? nothing, name, edit, sectionOf(gitmodules, name)),
  });
  return {
    file: await rewrite(onDisk?.bytes),
    index: await rewrite(staged && (await readBlob(parent, staged.id))),
  };
}

export async function rewriteSteps(parent: Repository, { file, index }: Versions<Rewrite>): Promise<Step[]> {
  const [[staged], id] = await Promise.all([
    readIndexEntries(parent, [gitmodulesPath]),
    writeBlob(parent, index.after),
  ]);
  const at = placeOf(parent);
  return [
    {
      kind: 'file',
      at,
      file: join(locationOf(parent), gitmodulesPath),
      from: file.before?.toString('base64'),
      to: file.after.toString('base64'),
    },
    {
      kind: 'index',
      at,
      path: gitmodulesPath,
      from: staged && { mode: staged.mode, id: staged.id },
      to: { mode: staged?.mode ?? modes.file, id },
    },
  ];
}

export const declarationSteps = async (
  parent: Repository,
  name: string,
  edit: SectionEdit | 'remove',
): Promise<Step[]> => rewriteSteps(parent, await rewriteEntry(parent, name, edit));

/** Everybody reads `.gitmodules`, so it gets a URL without its credentials. Tells the user of that, or of a query. */
export function noteSecrets(plan: Plan, location: string, url: string): void {
  if (redact(url) === url) return;
  const isClean = redact(withoutCredentials(url)) === withoutCredentials(url);
  const message = isClean
    ? "Its URL holds credentials, perhaps a token. They are left out of .gitmodules, but are in this clone's config; a credential helper is safer."
    : 'Its URL has a query, which may hold a token, and everybody can read .gitmodules. Check that before you commit.';
  plan.note(location, 'done', message, { notable: true });
}
