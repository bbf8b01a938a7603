// Each submodule is updated by itself: one that fails does not hold up the others.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { listOf } from '../../base/words';
import { attachIfPossible } from '../../branches/attachment';
import { isInside } from '../../disk/paths';
import { healthFix, resolvePinFix } from '../../family/fixes';
import { labelOf, type Member, memberOf, settingOf, type Submodule, topOf } from '../../family/member';
import { preferenceOf } from '../../family/preferences';
import { findSubmodules, listSubmodules } from '../../family/submodules';
import { readConfig } from '../../git/config';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { type Checkout, isCheckout, type Repository } from '../../git/repository';
import { clearVanished, followMove } from '../../moving/leftovers';
import { planPopulate } from '../../moving/moves';
import { moveTo, updateModes } from '../../moving/update-modes';
import { resumable } from '../../recovery/pending';
import { performWrite } from '../../recovery/perform';
import { Plan } from '../../recovery/plan';
import { fetchById, findLacking } from '../../remotes/by-id';
import { type CloneOptions, download } from '../../remotes/download';
import { Network } from '../../remotes/network';
import { obtain } from '../../remotes/obtain';
import { fetchRemoteTip } from '../../remotes/remote-tip';
import { jobsOf } from '../../remotes/settings';
import { register } from '../../submodules/registration';

export interface UpdateOptions {
  readonly paths?: readonly string[];
  readonly remote?: boolean;
  /** Checks out the pin, whatever `submodule.<name>.update` says. */
  readonly reset?: boolean;
  readonly clone?: CloneOptions;
  /** Submodules that the user had left uninitialised stay so. */
  readonly onlyNew?: boolean;
}

export function update(top: Checkout, options: UpdateOptions, context: Context = {}): Promise<Report> {
  const { paths, remote, reset } = options;
  const again = { command: reset ? 'resetPin' : 'update', args: { repository: top.workTree, paths, remote } };
  return performWrite(top, context, (task) =>
    resumable(top, { title: 'Update submodules', again }, async () => {
      const updater = await Updater.create(task, top, options);
      await (paths
        ? updater.updateNamed(await findSubmodules(topOf(top), paths))
        : updater.updateBelow(topOf(top)));
    }),
  );
}

export class Updater {
  private constructor(
    private readonly task: Task,
    private readonly top: Checkout,
    private readonly options: UpdateOptions,
    private readonly network: Network,
  ) {}

  static async create(task: Task, top: Checkout, options: UpdateOptions = {}): Promise<Updater> {
    return new Updater(task, top, options, new Network(task, jobsOf(await readConfig(top))));
  }

  async updateNamed(submodules: readonly Submodule[]): Promise<void> {
    const unique = [...new Map(submodules.map((submodule) => [submodule.location, submodule])).values()];
    const outermost = unique.filter(
      (one) => !unique.some((other) => other !== one && isInside(other.location, one.location)),
    );
    await this.each(outermost, (submodule) => this.visit(submodule, true));
  }

  /** `before` are the member's submodules from before it moved. */
  async updateBelow(member: Member<Checkout>, before?: readonly Submodule[]): Promise<void> {
    const submodules = await listSubmodules(member);
    await clearVanished(this.task, this.top, before ?? [], submodules);
    const leftOut = new Set(
      this.options.onlyNew
        ? before?.filter(({ repository }) => !isCheckout(repository)).map(({ name }) => name)
        : [],
    );
    await this.each(submodules, async (submodule) => {
      if (leftOut.has(submodule.name)) this.task.add(submodule.location, 'skipped', 'It is not initialised.');
      else await this.visit(submodule, false);
    });
  }

  private async each(
    submodules: readonly Submodule[],
    visit: (submodule: Submodule) => Promise<void>,
  ): Promise<void> {
    await mapLimited(
      submodules,
      (submodule) => this.task.attempt(submodule.location, () => visit(submodule)),
      this.network.breadth,
    );
  }

  private async visit(submodule: Submodule, isNamed: boolean): Promise<void> {
    const { task, top, options } = this;
    const { location, activation, problem, declaration, parent, path } = submodule;
    if (activation === 'inactive' && !isNamed) return task.add(location, 'skipped', 'It is inactive.');
    if (problem) throw new Refusal(problem, [healthFix(parent.location)]);
    if (submodule.conflict) {
      throw new Refusal('Its pin has a merge conflict. Resolve that first.', [
        resolvePinFix(parent.location, path),
      ]);
    }
    const setting = settingOf(submodule, 'update') ?? 'checkout';
    const way = options.reset && isNamed ? 'reset' : updateModes.find((mode) => mode === setting);
    if (way === 'none') return task.add(location, 'skipped', 'Its update mode is none.');
    if (setting.startsWith('!') && !way)
      return task.add(
        location,
        'skipped',
        'Its update mode is a command. Run git submodule update for that.',
        { notable: true },
      );
    if (!way)
      throw new Refusal(
        `Its update mode '${setting}' is not one of ${listOf(updateModes)}. Correct it in its settings.`,
      );

    const repository =
      (await followMove(task, top, submodule)) ??
      (await this.network.inTurn(labelOf(submodule), () => download(this.network, submodule, options.clone)));
    if (declaration) await register(submodule);
    const target = await this.obtainTarget(submodule, repository);
    let member: Member<Checkout>;
    let before: Submodule[] | undefined;
    if (isCheckout(repository)) {
      member = memberOf(submodule, repository);
      before = await listSubmodules(member);
      if (!(await moveTo(task, top, member, target, way))) task.add(location, 'unchanged');
    } else {
      const plan = new Plan(top, `Check out ${labelOf(submodule)}`);
      const head = await readHead(repository);
      // A fresh clone's branch is git's choice; that of a submodule which was here before is the user's.
      const branch = submodule.repository && head.commit === target ? head.branch : undefined;
      member = await planPopulate(plan, submodule, repository, { commit: target, branch });
      plan.note(location, 'done', `Checked out ${shortId(target)}.`);
      await plan.applyAlone(task);
    }
    if (preferenceOf(submodule, 'keepAttached')) await attachIfPossible(task, top, member);
    await this.updateBelow(member, before);
  }

  private async obtainTarget(submodule: Submodule, repository: Repository): Promise<string> {
    const { network } = this;
    const member = memberOf(submodule, repository);
    if (this.options.remote) {
      const setting = settingOf(submodule, 'branch');
      const branch = setting === '.' ? (await readHead(submodule.parent.repository)).branch : setting;
      if (setting === '.' && branch === undefined)
        throw new Refusal(
          "It follows its parent's branch, but the parent is detached. Attach the parent first.",
        );
      return network.inTurn(labelOf(submodule), () => fetchRemoteTip(network, member, branch));
    }
    const lacking = await findLacking(member, [{ pin: submodule.pin, by: "the parent's index" }]);
    if (lacking.length > 0) {
      await network.inTurn<unknown>(labelOf(submodule), () =>
        (submodule.repository ? obtain : fetchById)(network, member, lacking),
      );
    }
    return submodule.pin;
  }
}
