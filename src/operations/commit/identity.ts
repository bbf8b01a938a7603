// A parent's own config does not reach its submodules. Whoever has set a work address or a signing key there
// would commit in them with the global one, and not notice.
import { mapLimited } from '../../base/concurrency';
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { listOf } from '../../base/words';
import { lineageOf, type Member, topOf } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import { readConfig } from '../../git/config';
import { parseBoolean } from '../../git/config-values';
import type { Checkout } from '../../git/repository';
import { runAction } from '../../recovery/action';
import { configSteps, takeSteps } from '../../recovery/plan';
import type { Step } from '../../recovery/steps/step';

const keys = ['user.name', 'user.email', 'user.signingKey', 'gpg.format', 'commit.gpgSign'];
/** In a repository's config: the submodules in it are to commit as they are set up. */
const answeredKey = 'superproject.keepIdentities';

/** What the nearest repository above it sets for itself, where this one has another value or none. */
async function listDiffering(member: Member): Promise<[key: string, value: string][]> {
  const above = lineageOf(member).flatMap(({ submodule }) => submodule?.parentConfig ?? []);
  const wanted = keys.flatMap((key): [string, string][] => {
    const value = above.map(({ local }) => local.get(key)).find((one) => one !== undefined);
    return value === undefined ? [] : [[key, value]];
  });
  if (wanted.length === 0 || above.some((config) => config.boolean(answeredKey))) return [];
  const own = await readConfig(member.repository);
  // A setting that only turns signing off asks for nothing that could be missed.
  const isSigningOff = (key: string, value: string): boolean =>
    key === 'commit.gpgSign' && parseBoolean(value) === false && !own.boolean(key);
  return wanted.filter(
    ([key, value]) => own.local.get(key) === undefined && own.get(key) !== value && !isSigningOff(key, value),
  );
}

export async function checkIdentity(member: Member): Promise<void> {
  const differing = await listDiffering(member);
  if (differing.length === 0) return;
  const choice = (title: string, fromParent: boolean): Fix => ({
    title,
    command: 'chooseIdentity',
    args: { repository: member.location, fromParent },
  });
  throw new Refusal(
    `Its parent sets ${listOf(differing.map(([key, value]) => `${key} = ${value}`))} for itself alone, so a commit here would not have that. Choose once for all submodules.`,
    [choice("Use the Parent's", true), choice('Keep Its Own', false)],
  );
}

/** Copies the parents' settings into the config of each submodule that lacks them, or notes in the top that they keep theirs. */
export function chooseIdentity(checkout: Checkout, fromParent: boolean): Promise<Report> {
  return runAction(checkout, {}, async (action) => {
    const { top } = action;
    const stepsFor = async (repository: Checkout, settings: [string, string][]): Promise<Step[]> =>
      configSteps(
        repository,
        await readConfig(repository),
        settings.map(([key, value]) => [key, [value]]),
      );
    const lists = fromParent
      ? await mapLimited(parentsFirst(await readFamily(topOf(top))), async (member) =>
          stepsFor(member.repository, await listDiffering(member)),
        )
      : [await stepsFor(top, [[answeredKey, 'true']])];
    await takeSteps(action, 'Choose who commits', lists.flat());
    action.add(
      top.workTree,
      'done',
      `Submodules commit with ${fromParent ? "their parent's" : 'their own'} settings.`,
    );
  });
}
