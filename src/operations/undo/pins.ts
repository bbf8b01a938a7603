// An Undo moves only what its action moved, which may leave a pin and its submodule apart.
import { mapLimited } from '../../base/concurrency';
import { updateFix } from '../../family/fixes';
import { type Member, topOf } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import { listUnreferenced } from '../../git/history';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import type { Action } from '../../recovery/action';

export async function listOffPin(top: Checkout): Promise<Map<string, Member<Checkout>>> {
  const members = parentsFirst(await readFamily(topOf(top)));
  const lists = await mapLimited(members, async (member) =>
    member.submodule && member.submodule.pin !== (await readHead(member.repository)).commit ? [member] : [],
  );
  return new Map(lists.flat().map((member) => [member.location, member]));
}

/** Names those that were at their pins before the Undo, and are not now although it has not put them back there. */
export async function tellOfPins(
  action: Action,
  before: ReadonlyMap<string, unknown>,
  moved: ReadonlySet<string>,
): Promise<void> {
  for (const { repository, location, submodule } of (await listOffPin(action.top)).values()) {
    if (!submodule || before.has(location)) continue;
    const { parent, path, pin } = submodule;
    if (!moved.has(location))
      action.add(location, 'skipped', 'It was left as it is, and is off its pin now.', {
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
