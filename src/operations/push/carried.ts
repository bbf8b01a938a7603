// Which pins the destination has in its history already. This push is not what would break a clone of those.
import type { Member, Submodule } from '../../family/member';
import { listPinsOf, type PinUse } from '../../family/pin-history';
import { readConfig } from '../../git/config';
import { describeCommits, listCommitIds } from '../../git/history';
import { trackingGlobs } from '../../git/remotes';
import type { Destination } from './destination';
import type { Publications } from './published';

/** How far back a remote's history is searched for a pin. */
const historyLimit = 10_000;
const day = 86_400;

export class Carried {
  private readonly uses = new Map<string, Promise<PinUse[]>>();
  private tips?: Promise<string[]>;

  private constructor(
    private readonly top: Member,
    private readonly publications: Publications,
    /** Selects the tracking branches that count. */
    readonly known: readonly string[],
    /** The remote that can confirm them. */
    private readonly remote?: string,
  ) {}

  static async read(top: Member, destination: Destination, publications: Publications): Promise<Carried> {
    // What only a fork has is still new to the shared repository.
    const own = destination.isFork ? [] : trackingGlobs(await readConfig(top.repository), destination.remote);
    return (await listCommitIds(top.repository, { tips: own, limit: 1 })).length > 0
      ? new Carried(top, publications, own, destination.remote)
      : new Carried(top, publications, ['--remotes']);
  }

  /** Those of the pins that are new to it. */
  async listFresh(submodule: Submodule, pins: readonly string[]): Promise<readonly string[]> {
    const { top, remote } = this;
    const fresh = await this.listOutside('known', this.known, submodule, pins);
    if (fresh.length === pins.length || remote === undefined) return fresh;
    // The branch that carried one may have been deleted since.
    this.tips ??= this.publications.listTips(top, remote);
    return this.listOutside('asked', await this.tips, submodule, pins);
  }

  private async listOutside(
    key: string,
    tips: readonly string[],
    { name, declaration, repository }: Submodule,
    pins: readonly string[],
  ): Promise<readonly string[]> {
    if (pins.length === 0) return [];
    const top = this.top.repository;
    const here = repository ? await describeCommits(repository, { tips: pins, options: ['--no-walk'] }) : [];
    // No commit pins one that is younger than itself. The day before allows for a wrong clock.
    const oldest =
      here.length === new Set(pins).size
        ? here.reduce((least, { time }) => Math.min(least, time), Infinity)
        : 0;
    const since = Math.max(0, Math.floor(oldest / day) - 1) * day;
    const range = { tips, limit: historyLimit, options: [`--max-age=${since}`] };
    const uses =
      this.uses.get(`${key} ${since}`) ??
      listCommitIds(top, range).then((commits) => listPinsOf(top, commits));
    this.uses.set(`${key} ${since}`, uses);
    const old = new Set(
      (await uses).flatMap((use) =>
        use.name === name && use.declaration?.url === declaration?.url ? use.pin : [],
      ),
    );
    return pins.filter((pin) => !old.has(pin));
  }
}
