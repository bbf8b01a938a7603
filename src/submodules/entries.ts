// Editing `.gitmodules`. The file and its staged version are edited apart, so other edits stay unstaged.
import { readFile } from 'node:fs/promises';
import { redact, Refusal } from '../base/errors';
import { readContent } from '../disk/content';
import { withScratchFolder } from '../disk/scratch';
import { type Gitmodules, gitmodulesPath, parseGitmodules, readGitmodules } from '../family/gitmodules';
import { withoutCredentials } from '../git/addresses';
import { writeScratchConfig } from '../git/config-writing';
import { modes, readBlob, writeBlob } from '../git/objects';
import type { Repository } from '../git/repository';
import { readIndexEntries } from '../git/staging';
import { nothing } from '../hunks/lines';
import type { Plan } from '../recovery/plan';
import { entryStep } from '../recovery/steps/entries';
import { smallFileStep } from '../recovery/steps/files';
import type { Step } from '../recovery/steps/step';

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
    const plain = isCrlf ? original.replaceAll('\r\n', '\n') : original;
    const file = await folder.write(gitmodulesPath, Buffer.from(plain, 'latin1'));
    for (const [key, value] of Object.entries(wanted)) {
      if (value !== section[key.toLowerCase()])
        await writeScratchConfig(
          repository,
          folder,
          gitmodulesPath,
          `submodule.${name}.${key}`,
          value === undefined ? [] : [value],
        );
    }
    return readFile(file, 'latin1');
  });
  // Git leaves an empty section that has comments near it; its own --remove-section would take those too.
  if (edit === 'remove')
    text = text.replace(new RegExp(`${headerPattern(name).source}[ \\t]*(\\r?\\n)?`, 'gm'), '');
  return Buffer.from(mark + (isCrlf ? text.replaceAll('\n', '\r\n') : text), 'latin1');
}

/** The steps that edit one section, in the file and in its staged version. */
export async function declarationSteps(
  parent: Repository,
  name: string,
  edit: SectionEdit | 'remove',
): Promise<Step[]> {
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
  const edited = (before: Buffer = nothing): Promise<Buffer> =>
    editBytes(parent, before, name, edit, sectionOf(gitmodules, name));
  const id = await writeBlob(parent, await edited(staged && (await readBlob(parent, staged.id))));
  return [
    smallFileStep(parent, workTree, gitmodulesPath, onDisk?.bytes, await edited(onDisk?.bytes)),
    entryStep(parent, gitmodulesPath, staged, { mode: staged?.mode ?? modes.file, id }),
  ];
}

/** Everybody reads `.gitmodules`, so it gets a URL without its credentials. Tells the user of that, or of a query. */
export function noteSecrets(plan: Plan, location: string, url: string): void {
  if (redact(url) === url) return;
  const isClean = redact(withoutCredentials(url)) === withoutCredentials(url);
  const message = isClean
    ? "Its URL holds credentials, perhaps a token. They are left out of .gitmodules, but are in this clone's config; a credential helper is safer."
    : 'Its URL has a query, which may hold a token, and everybody can read .gitmodules. Check that before you commit.';
  plan.note(location, 'done', message, { notable: true });
}
