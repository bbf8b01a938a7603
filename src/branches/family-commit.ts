// A family commit is one commit in each of several repositories, made at once with one message. Hooks may have given
// each its own trailers, such as a Change-Id.
import { mapLimited } from '../base/concurrency';
import { type Member, memberOf } from '../family/member';
import { listSubmodulesAt } from '../family/submodules';
import { type CommitDetails, describeCommit, describeCommits } from '../git/history';
import { type Repository, runText } from '../git/repository';
import { readUserEmail } from './own-work';

export interface FamilyCommit {
  readonly member: Member;
  readonly commit: CommitDetails;
  /** The commits that it pins and that were made with it. */
  readonly inner: readonly FamilyCommit[];
}

/** A commit with those made with it, at any depth. It does not say whether they may be rewritten. */
export async function findFamilyCommit(member: Member, id: string): Promise<FamilyCommit> {
  const commit = await describeCommit(member.repository, id);
  const [parent] = commit.parents;
  const before = parent === undefined ? [] : await listSubmodulesAt(member, parent);
  const lists = await mapLimited(await listSubmodulesAt(member, commit.id), async (submodule) => {
    const { repository, name, pin } = submodule;
    const old = before.find((one) => one.name === name)?.pin;
    if (!repository || old === undefined || old === pin) return [];
    const [pinned] = await describeCommits(repository, { tips: [pin], not: [old], limit: 1 });
    return pinned && (await isMadeWith(repository, pinned, commit))
      ? [await findFamilyCommit(memberOf(submodule, repository), pin)]
      : [];
  });
  return { member, commit, inner: lists.flat() };
}

/** For a commit `inner` of a submodule, to which `outer` moves the pin. */
export async function isMadeWith(
  repository: Repository,
  inner: CommitDetails,
  outer: CommitDetails,
): Promise<boolean> {
  if (inner.subject !== outer.subject || inner.parents.length !== outer.parents.length) return false;
  // The user may have another address in the submodule.
  if (inner.email !== outer.email && inner.email !== (await readUserEmail(repository))) return false;
  if (inner.message === outer.message) return true;
  const [one, other] = await mapLimited([inner, outer], ({ message }) => splitMessage(repository, message));
  return one?.text === other?.text;
}

/**
 * The message of an inner commit once the outer one's goes `from` one `to` another. The text is the new one. Trailers
 * are added and removed as in the outer commit, but for the keys in which the two differed.
 */
export async function followMessage(
  repository: Repository,
  inner: string,
  { from, to }: { readonly from: string; readonly to: string },
): Promise<string> {
  if (from.trim() === to.trim()) return inner;
  if (from.trim() === inner.trim()) return to;
  const [own, old, wanted] = await Promise.all([
    splitMessage(repository, inner),
    splitMessage(repository, from),
    splitMessage(repository, to),
  ]);
  const ownKeys = new Set([...without(own, old), ...without(old, own)].map(keyOf));
  const removed = without(old, wanted);
  const trailers = new Set([
    ...own.trailers.filter((trailer) => !removed.includes(trailer)),
    ...without(wanted, old).filter((trailer) => !ownKeys.has(keyOf(trailer))),
  ]);
  return [wanted.text, [...trailers].join('\n')].filter(Boolean).join('\n\n');
}

interface Message {
  readonly text: string;
  readonly trailers: readonly string[];
}

const without = (one: Message, other: Message): string[] =>
  one.trailers.filter((trailer) => !other.trailers.includes(trailer));

const keyOf = (trailer: string): string | undefined => /^[\w-]*/.exec(trailer)?.[0].toLowerCase();

/** Git says whether the last paragraph is one of trailers. They are taken from the message, as git would respell them. */
async function splitMessage(repository: Repository, message: string): Promise<Message> {
  const [, text, last] = /^(.*\S)\s*\n\s*\n(.+)$/s.exec(message.trim()) ?? [];
  const args = ['interpret-trailers', '--parse', '--no-divider'];
  return text && last && (await runText(repository, args, { input: `Subject\n\n${last}\n` }))
    ? { text, trailers: last.split(/\r?\n(?![ \t])/) }
    : { text: message.trim(), trailers: [] };
}
