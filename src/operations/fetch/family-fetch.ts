// One fetch: the top's remotes, and then from there down whatever their commits pin.
import PQueue from 'p-queue';
import { mapLimited } from '../../base/concurrency';
import { Cancelled, redact, Refusal } from '../../base/errors';
import { conceal } from '../../base/secrets';
import type { Task } from '../../base/task';
import { count } from '../../base/words';
import { placeInFamily } from '../../family/locate';
import { labelOf, type Member, memberOf, type Submodule, topOf } from '../../family/member';
import { rolesOf } from '../../family/roles';
import { urlOf } from '../../family/urls';
import type { Config } from '../../git/config-values';
import { resolveRevision } from '../../git/objects';
import { isId } from '../../git/records';
import { type Ref } from '../../git/refs';
import { listRemotes } from '../../git/remotes';
import { type Checkout, isCheckout } from '../../git/repository';
import { type Action } from '../../recovery/action';
import { readCoverage } from '../../recovery/left-out';
import { configSteps, takeSteps } from '../../recovery/plan';
import { fetchById, findLacking, type Need } from '../../remotes/by-id';
import { download } from '../../remotes/download';
import { fetchOtherRemotes, withRole } from '../../remotes/fetch-remotes';
import { type Network, ordinaryFetch } from '../../remotes/network';
import { findNewUrl, withNewUrlHint } from '../../remotes/new-url';
import { obtain, type Obtained } from '../../remotes/obtain';
import { type FetchMode, modeFor } from '../../remotes/settings';
import { registrationOf } from '../../submodules/registration';
import {
  type FetchedTips,
  listWanted,
  readFetchedTips,
  readPresent,
  type Wanted,
  watchFetchedTips,
} from './wanted';

interface NewSubmodule {
  readonly label: string;
  readonly url: string;
  /** All other submodules are checked out, so the user will want this one too. */
  readonly isExpected: boolean;
}

export interface FetchOptions {
  readonly mode?: FetchMode;
  readonly remote?: string;
  readonly refspecs?: readonly string[];
  /** Leaves out the remotes that the branch does not build on. */
  readonly onlyBase?: boolean;
  /** A commit of the repository whose pins are wanted too. One that is given by its full id is fetched if need be. */
  readonly revision?: string;
  /** The submodules, by path from the top, whose pins may come from the URL that `.gitmodules` gives them there. */
  readonly useNewUrl?: readonly string[];
  /** Submodules that the user has agreed to clone, with those in them, by path from the top. */
  readonly clone?: readonly string[];
  /** Which of the other submodules that are new upstream to clone. Without it, none. */
  readonly approve?: (candidates: readonly NewSubmodule[]) => Promise<readonly NewSubmodule[]>;
}

export class FamilyFetch {
  private readonly questions = new PQueue({ concurrency: 1 });

  constructor(
    private readonly action: Action,
    private readonly task: Task,
    private readonly top: Checkout,
    private readonly options: FetchOptions,
    private readonly network: Network,
  ) {}

  async start(config: Config, before: readonly Ref[]): Promise<void> {
    const { task, top, options } = this;
    const { refspecs = [] } = options;
    // A submodule that is fetched by itself still has its URL in `.gitmodules`.
    const member = listRemotes(config).length > 1 ? await placeInFamily(top) : topOf(top);
    const branch = before.find(({ isHead }) => isHead)?.name.slice('refs/heads/'.length);
    const remote = options.remote ?? rolesOf(member, config, branch).base;
    const dashed = [remote, ...refspecs].find((value) => value?.startsWith('-'));
    if (dashed)
      throw new Refusal(
        `'${dashed}' starts with a dash, so it is neither a remote nor a ref. Check the name.`,
      );
    if (remote === undefined && refspecs.length > 0)
      throw new Refusal('This repository has no remote to fetch from. Add one first.');

    // This is read while the remote answers.
    const present = options.mode === 'none' ? undefined : readPresent(topOf(top));
    present?.catch(() => undefined);
    if (remote === undefined) task.add(top.workTree, 'skipped', 'It has no remote.');
    else {
      await task.attempt(top.workTree, () =>
        this.network
          .contact(topOf(top), [...ordinaryFetch, '--', remote, ...refspecs], { remote })
          .catch(async (error: unknown) => {
            throw await withRole(member, remote, 'fetched', error);
          }),
      );
      if (options.remote === undefined && refspecs.length === 0)
        await task.attempt(top.workTree, () =>
          fetchOtherRemotes(this.network, member, remote, !options.onlyBase),
        );
    }
    // Even a failed fetch may have updated some refs, and pins can be healed without the parent's remote.
    const news = await readFetchedTips(top, before);
    if (remote !== undefined && task.ok)
      task.add(
        top.workTree,
        news.tips.length > 0 ? 'done' : 'unchanged',
        news.tips.length > 0 ? 'Fetched.' : undefined,
      );
    if (options.mode === 'none') return;
    if (options.revision !== undefined && isId(options.revision))
      await fetchById(this.network, await placeInFamily(top), [{ pin: options.revision, by: 'a pin' }]);
    const pinned =
      options.revision === undefined ? [] : [await resolveRevision(top, options.revision, 'commit')];
    await this.descend(topOf(top), 'on-demand', pinned, news, present);
  }

  async descend(
    parent: Member,
    inherited: FetchMode,
    pinned: readonly string[],
    news?: FetchedTips,
    present?: ReturnType<typeof readPresent>,
  ): Promise<void> {
    const modeOf = ({ submodule }: Wanted): FetchMode => modeFor(submodule, this.options.mode, inherited);
    const wanted = (await listWanted(parent, pinned, news, present)).filter((one) => modeOf(one) !== 'none');
    const isAgreed = ({ submodule }: Wanted): boolean =>
      !submodule.repository &&
      (this.options.clone ?? []).some((path) => `${labelOf(submodule)}/`.startsWith(`${path}/`));
    const open = wanted.filter((one) => isNewUpstream(one) && !isAgreed(one));
    const approved = new Set([
      ...wanted.filter(isAgreed).map(({ submodule }) => submodule),
      ...(await this.askAbout(open.map(({ submodule }) => submodule))),
    ]);
    await mapLimited(
      wanted,
      (one) => this.task.attempt(one.submodule.location, () => this.visit(one, modeOf(one), approved)),
      this.network.breadth,
    );
  }

  private async askAbout(submodules: readonly Submodule[]): Promise<ReadonlySet<Submodule>> {
    const { approve } = this.options;
    if (!approve || submodules.length === 0) return new Set();
    const { isFull } = await readCoverage(this.top);
    const found = await mapLimited(submodules, (submodule) =>
      urlOf(submodule).then(
        (url) => [{ submodule, label: labelOf(submodule), url: redact(url), isExpected: isFull }],
        () => [],
      ),
    );
    const candidates = found.flat();
    const chosen = candidates.length > 0 ? await this.questions.add(() => approve(candidates)) : [];
    return new Set(
      candidates.filter((candidate) => chosen.includes(candidate)).map(({ submodule }) => submodule),
    );
  }

  private async visit(wanted: Wanted, mode: FetchMode, approved: ReadonlySet<Submodule>): Promise<void> {
    const { submodule, needs } = wanted;
    const { location, repository, problem, activation, declaration } = submodule;
    if (problem && (activation === 'active' || (activation === 'unset' && repository)))
      throw new Refusal(problem);
    if (approved.has(submodule)) return this.clone(wanted, mode);
    if (isNewUpstream(wanted)) {
      const message = `It is new upstream, and was not cloned from ${await urlOf(submodule)}. It can be initialised once a commit that has it is checked out.`;
      return this.task.add(location, 'skipped', message, { notable: !this.options.approve });
    }
    // A repository that was simply added has no entry, and so nothing that could activate it.
    const takesPart = activation === 'active' || (activation === 'unset' && !declaration && repository);
    if (!takesPart)
      return this.task.add(
        location,
        'skipped',
        repository || activation === 'inactive' ? 'It is inactive.' : 'It is inactive: not initialised.',
      );
    if (!repository)
      return this.task.add(location, 'skipped', 'It is not cloned yet. Update it to clone it.');

    const member = memberOf(submodule, repository);
    const lacking = await findLacking(member, needs);
    if (lacking.length === 0 && !(mode === 'all' && (isCheckout(repository) || wanted.isChanged))) {
      this.task.add(location, 'unchanged');
      return this.descend(member, mode, pinsOf(needs));
    }

    const readNews = await watchFetchedTips(repository);
    const obtained = await this.task.attempt(location, () =>
      this.network.counting(() => this.obtain(submodule, member, lacking, mode)),
    );
    if (obtained)
      this.task.add(
        location,
        obtained.hasNews ? 'done' : 'unchanged',
        obtained.note ?? (obtained.hasNews ? 'Fetched.' : undefined),
      );
    const missing = new Set(obtained ? [] : pinsOf(await findLacking(member, lacking)));
    const news = obtained?.hasNews === false ? undefined : await readNews();
    await this.descend(
      member,
      mode,
      pinsOf(needs).filter((pin) => !missing.has(pin)),
      news,
    );
  }

  private async obtain(
    submodule: Submodule,
    member: Member,
    lacking: readonly Need[],
    mode: FetchMode,
  ): Promise<Obtained> {
    const { network, options, top } = this;
    try {
      return await obtain(network, member, lacking, mode === 'all' && !options.onlyBase);
    } catch (error) {
      const needs = error instanceof Cancelled ? [] : await findLacking(member, lacking);
      const url =
        needs.length > 0 ? await findNewUrl(submodule, member.repository, needs.at(-1)?.url) : undefined;
      if (url === undefined) throw error;
      const again = {
        command: 'fetch' as const,
        args: {
          ...options,
          approve: undefined,
          onlyBase: undefined,
          remote: conceal(options.remote),
          repository: top.workTree,
        },
      };
      if (!options.useNewUrl?.includes(labelOf(submodule)))
        throw withNewUrlHint(error, submodule, url, again);
      return {
        hasNews: true,
        note: `Fetched ${count((await fetchById(network, member, needs, url)).count, 'pinned commit')} from ${url}.`,
      };
    }
  }

  private async clone({ submodule, needs }: Wanted, mode: FetchMode): Promise<void> {
    const member = await this.network.counting(async () => {
      const cloned = memberOf(submodule, await download(this.network, submodule));
      const {
        parent: { repository },
        parentConfig,
      } = submodule;
      await takeSteps(
        this.action,
        '',
        configSteps(repository, parentConfig, await registrationOf(submodule)),
      );
      await fetchById(this.network, cloned, needs);
      return cloned;
    });
    this.task.add(submodule.location, 'done', 'It is new upstream, and was cloned into its git directory.');
    await this.descend(member, mode, pinsOf(needs));
  }
}

const isNewUpstream = ({ submodule, isElsewhere }: Wanted): boolean =>
  isElsewhere &&
  !submodule.repository &&
  !submodule.problem &&
  submodule.activation !== 'inactive' &&
  submodule.declaration?.url !== undefined &&
  submodule.declaration.update !== 'none';

const pinsOf = (needs: readonly Need[]): string[] => [...new Set(needs.map(({ pin }) => pin))];
