// Which spare branches this clone has made, and so may delete.
import type { Member } from '../../family/member';
import { listRefs, readRef } from '../../git/refs';
import { placeOf } from '../../git/repository';
import type { Action } from '../../recovery/action';
import type { Lease } from './lease';

/** Each is noted as `<notes>/<remote>/<commit>`. */
const notes = 'refs/superproject/spare';

export type Spare = Pick<Lease, 'member' | 'remote' | 'commit'>;

export const spareBranch = (commit: string): string => `superproject-spare-${commit.slice(0, 12)}`;

export async function note(action: Action, { member, remote, commit }: Spare, to?: string): Promise<void> {
  const ref = `${notes}/${remote}/${commit}`;
  const from = await readRef(member.repository, ref);
  if (from !== to) await action.applyUnlisted({ kind: 'ref', at: placeOf(member.repository), ref, from, to });
}

export async function listSpares(member: Member): Promise<Spare[]> {
  return (await listRefs(member.repository, notes)).map(({ name, id }) => ({
    member,
    remote: name.slice(notes.length + 1, name.lastIndexOf('/')),
    commit: id,
  }));
}
