// What a switch does in each repository of the family, and what blocks it.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Task } from '../../base/task';
import { fetchFix } from '../../family/fixes';
import {
  type Member,
  memberOf,
  populatedMember,
  settingOf,
  type Submodule,
  topOf,
} from '../../family/member';
import { listSubmodules, listSubmodulesAt } from '../../family/submodules';
import { isActive, parentsFirst, readFamily } from '../../family/walk';
import { hasCommit, readTreePins } from '../../git/objects';
import { shortId } from '../../git/records';
import { type Head, readHead } from '../../git/refs';
import { type Checkout, isCheckout } from '../../git/repository';
import { checkFinished } from '../../git/status';
import { chooseLanding, type Landing } from '../../moving/landing';
import { checkNothingInTheWay, planClear, planMove, planPopulate } from '../../moving/moves';
import { configSteps, type Plan, when } from '../../recovery/plan';
import { isEmbedded } from '../../submodules/links';
import { registrationOf } from '../../submodules/registration';

export interface Destination {
  readonly name: string;
  /** Leaves out submodules that are not cloned, instead of stopping at them. */
  readonly skipUncloned?: boolean;
  readonly commit: string;
  /** The git directories in which the plan makes the branch, at the pin. */
  readonly created?: ReadonlySet<string>;
  /** Whether submodules without the new branch stay as they are. */
  readonly othersStay?: boolean;
}

export class SwitchPlanner {
  /** Vanishing submodules that hold a `.git` directory, which has to move out first. */
  readonly embedded: Submodule[] = [];

  constructor(
    private readonly task: Task,
    readonly plan: Plan,
    private readonly top: Checkout,
    private readonly destination: Destination,
  ) {}

  async planTop(): Promise<void> {
    const { name, commit } = this.destination;
    await this.planStaying(
      topOf(this.top),
      await readHead(this.top),
      { branch: name, commit },
      `On ${name}.`,
    );
  }

  private async planStaying(
    member: Member<Checkout>,
    from: Head,
    to: Landing['to'],
    message: string,
  ): Promise<void> {
    const { task, plan } = this;
    const { repository, location } = member;
    const [current, wanted] = await Promise.all([
      listSubmodules(member),
      listSubmodulesAt(member, to.commit),
    ]);
    const committed =
      current.length > 0 && from.commit !== undefined
        ? await readTreePins(repository, from.commit)
        : undefined;
    const names = new Map(wanted.map(({ path, name }) => [path, name]));
    const vanishing = current.filter(
      ({ path, name }) => from.commit !== to.commit && committed?.has(path) && names.get(path) !== name,
    );
    await task.attempt(location, async () => {
      await checkFinished(repository);
      await checkNothingInTheWay(
        repository,
        from,
        to,
        vanishing.map(({ path }) => path),
      );
    });
    const isSame = from.commit === to.commit && from.branch === to.branch;
    plan.note(location, isSame ? 'unchanged' : 'done', message, {
      notable: !isSame && to.branch === undefined && from.branch !== undefined,
    });
    await planMove(plan, member, from, to);
    await mapLimited(vanishing, (submodule) =>
      task.attempt(submodule.location, () => this.planVanishing(submodule, wanted)),
    );
    const staying = new Map(
      current
        .filter((submodule) => !vanishing.includes(submodule))
        .map((submodule) => [submodule.path, submodule]),
    );
    await mapLimited(wanted, async (submodule) => {
      const { path, pin } = submodule;
      const now = staying.get(path);
      // Git carries a staged pin over like any staged change, and the checkout must not contradict it.
      if (now && now.pin !== pin && committed?.get(path) === pin)
        plan.note(submodule.location, 'skipped', 'It stays as it is, since its new pin is staged.', {
          notable: true,
        });
      else await task.attempt(submodule.location, () => this.planSubmodule(submodule, now, to));
    });
  }

  private async planVanishing(submodule: Submodule, wanted: readonly Submodule[]): Promise<void> {
    const member = populatedMember(submodule);
    if (!member) return;
    if (parentsFirst(await readFamily(member)).some(({ repository }) => isEmbedded(repository)))
      this.embedded.push(submodule);
    await planClear(this.plan, member);
    const isMoved = wanted.some(({ name }) => name === submodule.name);
    this.plan.note(
      submodule.location,
      'done',
      isMoved ? 'It is at another path on this branch.' : 'It is not on this branch, and was cleared away.',
    );
  }

  /** `now` is the same submodule in today's index, if it stays at its path. */
  private async planSubmodule(submodule: Submodule, now: Submodule | undefined, parent: Head): Promise<void> {
    const { plan, destination } = this;
    const { location, repository, pin, declaration, activation } = submodule;
    const skip = (why: string): void => plan.note(location, 'skipped', why);
    if (activation === 'inactive' || !declaration || (now && !isActive(now))) return skip('It is inactive.');
    if (submodule.problem) throw new Refusal(submodule.problem);
    if (now && !isCheckout(now.repository)) return skip('It is not initialised.');
    const isCreated = destination.created?.has(repository?.gitDir ?? '') ?? false;
    if (destination.othersStay && !isCreated) return;
    if (!now && settingOf(submodule, 'update') === 'none') return skip('Its update mode is none.');
    if (!repository && destination.skipUncloned) return skip('It is not cloned.');

    const fetching = fetchFix(this.top.workTree, destination.commit);
    if (!repository) {
      const without = {
        title: 'Switch Without It',
        command: 'switchBranch',
        args: { repository: this.top.workTree, name: destination.name, skipUncloned: true },
      };
      throw new Refusal(
        'This branch needs it, but it is not cloned. Fetch to clone it.',
        destination.created ? [fetching] : [fetching, without],
      );
    }
    const from = await readHead(repository);
    if (from.commit !== pin && !(await hasCommit(repository, pin)))
      throw new Refusal(`It lacks commit ${shortId(pin)}, which this branch pins. Fetch first.`, [fetching]);
    const { to, steps, message }: Landing = isCreated
      ? { to: { branch: destination.name, commit: pin }, steps: [], message: `On ${destination.name}.` }
      : await chooseLanding(submodule, repository, from, destination.name, parent.branch);
    plan.add(when.first, ...steps);
    if (
      now &&
      from.branch !== undefined &&
      from.branch !== to.branch &&
      ![now.pin, to.commit].includes(from.commit ?? now.pin)
    ) {
      plan.note(location, 'done', `It was off its pin; that work stays on ${from.branch}.`, {
        notable: true,
      });
    }
    const isInPlace = isCheckout(repository) && repository.workTree === location;
    if (isInPlace) return this.planStaying(memberOf(submodule, repository), from, to, message);

    await planPopulate(plan, submodule, repository, to);
    plan.add(
      when.last,
      ...configSteps(
        { ...submodule.parent.repository, workTree: undefined },
        submodule.parentConfig,
        await registrationOf(submodule),
      ),
    );
    plan.note(location, 'done', `Checked out. ${message}`);
    const nested = await listSubmodulesAt(
      memberOf(submodule, { ...repository, workTree: undefined }),
      to.commit,
    );
    await mapLimited(nested, (inner) =>
      this.task.attempt(inner.location, () => this.planSubmodule(inner, undefined, to)),
    );
  }
}
