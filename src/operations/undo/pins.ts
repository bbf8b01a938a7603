// An Undo moves only what its action moved, which may leave a pin and its submodule apart.
import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { exists } from '../../disk/files';
import { updateFix } from '../../family/fixes';
import { gitmodulesPath } from '../../family/gitmodules';
import { type Member, topOf } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import { listUnreferenced } from '../../git/history';
import { isGitlink } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import type { Action } from '../../recovery/action';
import { type ActionRecord, listTaken } from '../../recovery/record';
import type { Step } from '../../recovery/steps/step';

interface Standing {
  readonly member: Member<Checkout>;
  readonly isAtPin: boolean;
}

/** Most Undos take back only a change of files, and need not read the family before and after. */
export function mayMovePins(record: ActionRecord): boolean {
  const isPlain = (step: Step): boolean =>
    step.kind === 'file'
      ? step.folder === step.at.workTree && step.path !== gitmodulesPath
      : step.kind === 'index' &&
        ![...step.from, ...step.to].some((one) => isGitlink(one) || one.path === gitmodulesPath);
  return Boolean(record.merge) || !listTaken(record).flat(2).every(isPlain);
}

/** Every submodule that is checked out, by its location. */
export async function readStandings(top: Checkout): Promise<Map<string, Standing>> {
  const members = parentsFirst(await readFamily(topOf(top))).slice(1);
  const standings = await mapLimited(members, async (member) => ({
    member,
    isAtPin: member.submodule?.pin === (await readHead(member.repository)).commit,
  }));
  return new Map(standings.map((standing) => [standing.member.location, standing]));
}

/** Names those that the Undo has left behind: off a pin that they were at, or with no pin at all. */
export async function tellOfPins(
  action: Action,
  before: ReadonlyMap<string, Standing>,
  moved: ReadonlySet<string>,
): Promise<void> {
  const now = await readStandings(action.top);
  for (const [location, { member }] of before) {
    const parent = member.submodule?.parent.location ?? '';
    const hasParent = parent === action.top.workTree || now.has(parent);
    if (hasParent && !now.has(location) && (await exists(join(location, '.git'))))
      action.add(location, 'skipped', 'It is no submodule here any more. Its folder was left as it is.', {
        notable: true,
      });
  }
  for (const { member, isAtPin } of now.values()) {
    const { repository, location, submodule } = member;
    if (!submodule || isAtPin || before.get(location)?.isAtPin === false) continue;
    const { parent, path, pin } = submodule;
    if (!moved.has(location))
      action.add(location, 'skipped', 'The Undo did not move it, so it is off its pin now.', {
        notable: true,
        fixes: [updateFix(parent.location, path, 'Update')],
      });
    else if ((await listUnreferenced(repository, pin)).length > 0)
      action.add(
        location,
        'done',
        `Its parent still pins ${shortId(pin)}, which is on no branch now. Undo or amend that too.`,
        { notable: true },
      );
  }
}
