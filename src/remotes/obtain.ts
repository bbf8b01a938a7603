import { Cancelled, messageOf, Refusal } from '../base/errors';
import { count, firstLine } from '../base/words';
import type { Member, Submodule } from '../family/member';
import { pinSourcesOf, sharedRemoteOf } from '../family/roles';
import { readConfig } from '../git/config';
import { fetchById, type Need } from './by-id';
import { HostSkipped, keepFailure, SignInFailed } from './failures';
import { fetchOtherRemotes, hasMovedRefs, withRole } from './fetch-remotes';
import { type Network, ordinaryFetch } from './network';

export interface Obtained {
  /** Whether anything may have arrived. */
  readonly hasNews: boolean;
  readonly note?: string;
}

/** Fetches a submodule's shared remote, then by id whatever is still lacking. With `inRoles`, its other remotes that have one too. */
export async function obtain(
  network: Network,
  member: Member,
  lacking: readonly Need[],
  inRoles = false,
): Promise<Obtained> {
  const config = await readConfig(member.repository);
  const remote = sharedRemoteOf(config, member);
  const result =
    remote === undefined
      ? { stderr: '' }
      : await network.contact(member, [...ordinaryFetch, '--', remote], { remote }).catch(keepFailure);
  const failure = result instanceof Error ? result : undefined;
  try {
    const isRefused = failure instanceof SignInFailed || failure instanceof HostSkipped;
    if (isRefused && pinSourcesOf(member, config).length === 1) throw failure;
    const others = await fetchOtherRemotes(network, member, remote, inRoles).catch((error: unknown) => {
      if (error instanceof Refusal) return error;
      throw error;
    });
    const { count: byId, elsewhere } = await fetchById(network, member, lacking);
    if (failure && lacking.length === 0) throw await withRole(member, remote ?? '', 'fetched', failure);
    if (others instanceof Refusal) throw others;
    const pins = count(failure ? lacking.length : byId, 'pinned commit');
    if (result instanceof Error)
      return {
        hasNews: true,
        note: `Fetched ${pins} by id${elsewhere ? ` from ${elsewhere}` : ''}, as the usual fetch did not work (${firstLine(result.message)}).`,
      };
    const note = elsewhere
      ? `Fetched ${pins} from ${elsewhere}, as ${remote ?? 'its remote'} did not have all of them.`
      : `No branch brought ${pins}, so ${byId > 1 ? 'they were' : 'it was'} fetched by id.`;
    return {
      hasNews: lacking.length > 0 || others || hasMovedRefs(result),
      note: byId > 0 ? note : undefined,
    };
  } catch (error) {
    const { submodule } = member;
    throw failure && submodule ? withParentConfigHint(submodule, error) : error;
  }
}

/** Git does not hand a parent's local config to its submodules, which surprises people. */
export function withParentConfigHint(submodule: Submodule, error: unknown): unknown {
  const { entries } = submodule.parentConfig.local;
  const url =
    submodule.parentConfig.get(`submodule.${submodule.name}.url`) ?? submodule.declaration?.url ?? '';
  const cause =
    entries.find(({ key, value }) => /^url\..*\.insteadof$/.test(key) && url.startsWith(value)) ??
    (error instanceof SignInFailed
      ? entries.find(({ key }) => /^(credential\..*helper|http\..*extraheader|core\.sshcommand)$/.test(key))
      : undefined);
  if (!cause || error instanceof Cancelled) return error;
  const setting = cause.key.endsWith('insteadof')
    ? 'insteadOf rule'
    : cause.key.endsWith('helper')
      ? 'credential helper'
      : cause.key;
  return new Refusal(
    `${messageOf(error)} The parent's local ${setting} does not apply to submodules. Move it to your global git config.`,
  );
}
