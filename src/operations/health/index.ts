import { mapLimited } from '../../base/concurrency';
import { ignoreGitError, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { type Member, populatedMember, topOf } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import type { Checkout } from '../../git/repository';
import { runAction } from '../../recovery/action';
import { checkEntries } from './entries';
import type { Diagnosis, Problem } from './problem';
import { checkStorage, checkUnused } from './storage';

async function diagnose(member: Member<Checkout>, isDeep: boolean): Promise<Diagnosis[]> {
  const submodules = await listSubmodules(member);
  const storage = (await mapLimited(submodules, checkStorage)).flat();
  // Git in such a folder acts on another repository, if on any, and so would a repair.
  const astray = submodules.filter(({ path }) =>
    storage.some(({ kind, subject }) => kind === 'git-file' && subject === path),
  );
  const entries = (await checkEntries(member, submodules)).map((found) =>
    ['url', 'no-entry'].includes(found.kind) &&
    astray.some(({ name, path }) => [name, path].includes(found.subject))
      ? { ...found, cure: undefined }
      : found,
  );
  const own = [...entries, ...storage];
  // While .gitmodules cannot be read, no name is known, and every git directory would look unused.
  if (!own.some(({ kind }) => kind === 'unreadable')) own.push(...(await checkUnused(member, submodules)));
  const members = isDeep
    ? submodules
        .filter((one) => !astray.includes(one))
        .flatMap((submodule) => populatedMember(submodule) ?? [])
    : [];
  const below = await mapLimited(
    members,
    async (child) => (await diagnose(child, true).catch(ignoreGitError)) ?? [],
  );
  return [...own, ...below.flat()];
}

function toProblem({ cure, ...problem }: Diagnosis): Problem {
  const { repository, kind, subject } = problem;
  return cure
    ? { ...problem, fix: { title: cure.title, command: 'repair', args: { repository, kind, subject } } }
    : problem;
}

export const checkHealth = async (top: Checkout): Promise<Problem[]> =>
  (await diagnose(topOf(top), true)).map(toProblem);

/** Only what concerns the lines of this repository's `.gitmodules`. */
export async function checkGitmodules(checkout: Checkout): Promise<Problem[]> {
  return (await checkEntries(topOf(checkout), await listSubmodules(topOf(checkout)))).map(toProblem);
}

/** Looks again before it acts, so a stale button cannot do harm. */
export function repair(checkout: Checkout, kind: Problem['kind'], subject: string): Promise<Report> {
  return runAction(checkout, {}, async (action) => {
    const look = async (): Promise<Diagnosis[]> =>
      (await diagnose(topOf(checkout), false)).filter((problem) => problem.subject === subject);
    const before = await look();
    const found = before.find((problem) => problem.kind === kind);
    if (!found) return action.add(checkout.workTree, 'unchanged', 'That problem is gone already.');
    if (!found.cure) throw new Refusal(found.message);
    await action.describe(`Repair ${subject}: ${found.cure.title}`);
    await found.cure.apply(action);
    const [left] = (await look()).filter(
      (problem) =>
        problem.message === found.message || !before.some((earlier) => earlier.kind === problem.kind),
    );
    if (left) {
      const { fix } = toProblem(left);
      const fixes = fix && left.message !== found.message ? [fix] : undefined;
      return action.add(checkout.workTree, 'failed', `That was not enough. ${left.message}`, { fixes });
    }
    action.add(checkout.workTree, 'done', `Repaired ${subject}.`, {
      fixes: kind === 'unused' ? [action.markDestructive()] : undefined,
    });
  });
}
