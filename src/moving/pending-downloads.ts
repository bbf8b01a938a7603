// Makes sure that a submodule's repository and commit are here. The planner only notes what to download:
// that happens between two rounds of planning, while no lock is held.
import { mapLimited } from '../base/concurrency';
import { Cancelled, type Fix, messageOf, Refusal, withArgs } from '../base/errors';
import { fetchFix } from '../family/fixes';
import { labelOf, type Member, memberOf, settingOf, type Submodule } from '../family/member';
import { urlOf } from '../family/urls';
import { listIncomplete } from '../git/completeness';
import { isCutBetween } from '../git/history';
import { hasCommit } from '../git/objects';
import { shortId } from '../git/records';
import { type Head, readHead } from '../git/refs';
import { type Checkout, isCheckout, type Repository } from '../git/repository';
import type { PathChange } from '../git/tree-diff';
import { borrowCommit, listSiblings } from '../git/worktrees';
import { fetchById, type Need } from '../remotes/by-id';
import { findLackingContents } from '../remotes/contents';
import { deepenBetween } from '../remotes/deepen';
import { download } from '../remotes/download';
import type { Network } from '../remotes/network';
import { findNewUrl, withNewUrlHint, withRelativeUrlHint } from '../remotes/new-url';
import { obtain } from '../remotes/obtain';
import { fetchRemoteTip } from '../remotes/remote-tip';
import { type Goal, type Sources, withoutFix } from './goal';
import { givenHead } from './submodule-to-plan';

/** `pending`: a download has been noted. A text says why the submodule is left out. */
type Availability =
  | { readonly repository: Repository; readonly head: Head; readonly commit: string }
  | 'pending'
  | { readonly skip: string };

export class PendingDownloads {
  private readonly due = new Map<string, () => Promise<unknown>>();
  /** How each download ended. */
  private readonly outcomes = new Map<string, { error?: unknown; value?: unknown }>();
  private readonly cloning: Submodule[] = [];

  constructor(
    private readonly top: Checkout,
    private readonly sources: Sources,
    /** Also where no commit is downloaded: for file contents, and a URL that the user has agreed to. */
    private readonly network: Network,
  ) {}

  hasCloned({ home }: Submodule): boolean {
    return this.outcomes.has(`clone ${home}`);
  }

  takesNewUrl(submodule: Submodule): boolean {
    return this.sources.useNewUrl?.includes(labelOf(submodule)) ?? false;
  }

  /** For a move that is refused anyway. */
  forgetDue(): void {
    this.due.clear();
  }

  /** Resolves to whether there was anything to download. */
  async download(): Promise<boolean> {
    const due = [...this.due];
    this.due.clear();
    await mapLimited(
      due,
      ([key, download]) => this.network.counting(() => this.record(key, download)),
      this.network.breadth,
    );
    return due.length > 0;
  }

  private async record(key: string, download: () => Promise<unknown>): Promise<void> {
    try {
      this.outcomes.set(key, { value: await download() });
    } catch (error) {
      if (error instanceof Cancelled) throw error;
      this.outcomes.set(key, { error });
    }
  }

  /** How a download ended. Yields nothing the first time, when it is only noted. */
  private outcomeOf(
    key: string,
    download: () => Promise<unknown>,
  ): { error?: unknown; value?: unknown } | undefined {
    if (!this.outcomes.has(key)) this.due.set(key, download);
    return this.outcomes.get(key);
  }

  async obtain(submodule: Submodule, goal: Goal): Promise<Availability> {
    const { sources } = this;
    const { repository } = submodule;
    if (!repository) return this.clone(submodule, goal);
    const member = memberOf(submodule, repository);
    const head = await readHead(repository);
    if (goal.keepsHeads) return { repository, head, commit: head.commit ?? submodule.pin };
    if (goal.toRemoteTips) {
      const branch = await readFollowedBranch(submodule);
      const outcome = this.outcomeOf(`tip ${repository.gitDir}`, async () => {
        const tip = await fetchRemoteTip(this.network, member, branch);
        if (isCheckout(repository)) await deepenBetween(this.network, member, submodule.pin, tip);
        return tip;
      });
      if (outcome && typeof outcome.value !== 'string') throw outcome.error;
      return outcome ? { repository, head, commit: String(outcome.value) } : 'pending';
    }
    const commit = givenHead(submodule, goal)?.commit ?? submodule.pin;
    if (head.commit === commit) return { repository, head, commit };
    const isHere =
      (await borrowCommit(repository, commit)) && (await listIncomplete(repository, [commit])).length === 0;
    if (!isHere) return this.fetch(member, submodule, goal);
    // Whether its branch can fast-forward must not depend on where a shallow history was cut.
    const tip =
      sources.downloads && isCheckout(repository) && head.branch !== undefined ? head.commit : undefined;
    const isUnknown = tip !== undefined && (await isCutBetween(repository, tip, commit));
    const deepen = (): Promise<void> => deepenBetween(this.network, member, tip ?? commit, commit);
    return isUnknown && !this.outcomeOf(`history ${repository.gitDir}`, deepen)
      ? 'pending'
      : { repository, head, commit };
  }

  /** Resolves to whether the files that `changes` bring from `commit` are here. If not, their download has been noted. */
  async hasContents(member: Member, commit: string, changes: readonly PathChange[]): Promise<boolean> {
    const keyOf = (kind: string): string => `${kind} ${member.repository.gitDir} ${commit}`;
    const failure = ['blobs', 'lfs'].map((kind) => this.outcomes.get(keyOf(kind))?.error).find(Boolean);
    if (failure) throw new Refusal(messageOf(failure));
    const lacking = await findLackingContents(this.network, member, commit, changes, (kind) =>
      this.outcomes.has(keyOf(kind)),
    );
    if (lacking) this.due.set(keyOf(lacking.kind), lacking.download);
    return !lacking;
  }

  private async clone(submodule: Submodule, goal: Goal): Promise<Availability> {
    const { sources, network } = this;
    const skipped = { skip: 'It is not cloned.' };
    const siblings = sources.downloads ? [] : await listSiblings(this.top, submodule.home);
    const isInOtherWorktree = (await mapLimited(siblings, (one) => hasCommit(one, submodule.pin))).includes(
      true,
    );
    if (!sources.downloads && !isInOtherWorktree) {
      if (sources.skip) return skipped;
      const url = await urlOf(submodule).catch(() => undefined);
      // The message shows the URL, so the button need not ask about it again.
      const clone = url === undefined ? undefined : [labelOf(submodule)];
      const from = url === undefined ? '' : ` from ${url}`;
      throw new Refusal(`That commit needs it, but it is not cloned. Fetch to clone it${from}.`, [
        withArgs(this.fetchFix(goal), { clone }),
        ...this.withoutFixes,
      ]);
    }
    const outcome = this.outcomeOf(`clone ${submodule.home}`, async () => {
      this.cloning.push(submodule);
      const member = memberOf(submodule, await download(network, submodule, sources.clone));
      if (goal.toRemoteTips) return;
      await this.record(pinKey(member, submodule), () => fetchById(network, member, needsOf(submodule)));
    });
    if (!outcome) return 'pending';
    if (sources.skip) return skipped;
    const failed = this.cloning.flatMap(({ parent, path, home }) =>
      parent.location === submodule.parent.location && this.outcomes.get(`clone ${home}`)?.error ? path : [],
    );
    const error = outcome.error ?? new Refusal('It vanished after it was cloned. Try again.');
    throw this.withFixes(await withRelativeUrlHint(error, submodule, failed.sort()));
  }

  private async fetch(member: Member, submodule: Submodule, goal: Goal): Promise<Availability> {
    const { sources, network } = this;
    const url = await findNewUrl(submodule, member.repository, submodule.declaration?.url);
    const source = this.takesNewUrl(submodule) ? url : undefined;
    let error: unknown = new Refusal(
      `It lacks commit ${shortId(submodule.pin)}, which this branch pins. Fetch first.`,
      [this.fetchFix(goal)],
    );
    if (sources.downloads === true || source) {
      const outcome = this.outcomeOf(`${pinKey(member, submodule)}${source ?? ''}`, () =>
        source
          ? fetchById(network, member, needsOf(submodule), source)
          : obtain(network, member, needsOf(submodule)),
      );
      if (!outcome) return 'pending';
      error = outcome.error ?? error;
    }
    if (sources.skip === 'missing')
      return {
        skip: `It was left ${isCheckout(member.repository) ? 'as it is' : 'out'}, as it lacks commit ${shortId(submodule.pin)}.`,
      };
    const again = sources.again ?? {
      command: 'update',
      args: { repository: this.top.workTree, paths: [labelOf(submodule)] },
    };
    throw this.withFixes(url === undefined || source ? error : withNewUrlHint(error, submodule, url, again));
  }

  private fetchFix(goal: Goal): Fix<'fetch'> {
    const { revision, onto } = (this.sources.again?.args ?? {}) as { revision?: string; onto?: string };
    // The revision of a bump or re-pin is a submodule's, which the top does not know.
    const isOfTop = !('path' in (this.sources.again?.args ?? {}));
    return fetchFix(this.top.workTree, isOfTop ? (goal.toBranch?.commit ?? revision ?? onto) : undefined);
  }

  private get withoutFixes(): Fix[] {
    const { again } = this.sources;
    return again ? [withoutFix(again)] : [];
  }

  private withFixes(error: unknown): Refusal {
    return new Refusal(messageOf(error), [
      ...(error instanceof Refusal ? error.fixes : []),
      ...this.withoutFixes,
    ]);
  }
}

const pinKey = ({ repository }: Member, { pin }: Submodule): string => `pin ${repository.gitDir} ${pin}`;

const needsOf = ({ pin }: Submodule): Need[] => [{ pin, by: 'its parent' }];

async function readFollowedBranch(submodule: Submodule): Promise<string | undefined> {
  const setting = settingOf(submodule, 'branch');
  const branch = setting === '.' ? (await readHead(submodule.parent.repository)).branch : setting;
  if (setting === '.' && branch === undefined)
    throw new Refusal("It follows its parent's branch, but the parent is detached. Attach the parent first.");
  return branch;
}
