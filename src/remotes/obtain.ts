import { mapLimited } from '../base/concurrency';
import { Cancelled, messageOf, Refusal } from '../base/errors';
import { count, firstLine } from '../base/words';
import type { Member, Submodule } from '../family/member';
import { readConfig } from '../git/config';
import { readHead } from '../git/refs';
import { defaultRemote, otherRemotesToFetch } from '../git/remotes';
import type { GitResult } from '../process/git';
import { fetchById, type Need } from './by-id';
import { HostSkipped, keepFailure, SignInFailed } from './failures';
import { type Network, ordinaryFetch } from './network';

export interface Obtained {
  /** Whether anything may have arrived. */
  readonly hasNews: boolean;
  readonly note?: string;
}

/** For `fetch.all`. Each remote is a call of its own, as it may be on another host. */
export async function fetchOtherRemotes(network: Network, member: Member): Promise<GitResult[]> {
  const config = await readConfig(member.repository);
  if (!config.boolean('fetch.all')) return [];
  const others = otherRemotesToFetch(
    config,
    defaultRemote(config, (await readHead(member.repository)).branch),
  );
  return mapLimited(
    others,
    (remote) => network.contact(member, [...ordinaryFetch, '--append', '--', remote], { remote }),
    1,
  );
}

/** Fetches a submodule as its config says, then by id whatever is still lacking. */
export async function obtain(network: Network, member: Member, lacking: readonly Need[]): Promise<Obtained> {
  const result = await network.contact(member, ordinaryFetch).catch(keepFailure);
  try {
    if (result instanceof SignInFailed || result instanceof HostSkipped) throw result;
    const byId = await fetchById(network, member, lacking);
    const others = result instanceof Error ? [] : await fetchOtherRemotes(network, member);
    // Git prints `<from> -> <to>` for each ref that it has fetched.
    if (!(result instanceof Error))
      return {
        hasNews: lacking.length > 0 || [result, ...others].some(({ stderr }) => stderr.includes(' -> ')),
        note:
          byId > 0
            ? `No branch brought ${count(byId, 'pinned commit')}, so ${byId > 1 ? 'they were' : 'it was'} fetched by id.`
            : undefined,
      };
    if (lacking.length === 0) throw result;
    return {
      hasNews: true,
      note: `Fetched ${count(lacking.length, 'pinned commit')} by id, as the usual fetch did not work (${firstLine(result.message)}).`,
    };
  } catch (error) {
    throw result instanceof Error && member.submodule ? withParentConfigHint(member.submodule, error) : error;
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
