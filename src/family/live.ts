// The family as last read, for the tree. Operations never use it: they read the disk themselves.
import { dirname } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { messageOf } from '../base/errors';
import { isFree } from '../disk/files';
import { listUnreferenced } from '../git/history';
import { listRemotes, readLastFetch } from '../git/remotes';
import { type Checkout, isCheckout } from '../git/repository';
import { type Change, readStatus, type Status } from '../git/status';
import { readTagAtHead } from '../git/tags';
import { type Progress, readTodo, readUnfinished, type Unfinished } from '../git/unfinished';
import { visibleChanges } from './changes';
import { placeInFamily } from './locate';
import { hasLostItsFolder } from './lost-folder';
import { type Member, populatedMember, type Submodule } from './member';
import {
  looksUnpublished,
  type PinState,
  readMovedPaths,
  readPinState,
  readUnpushedPaths,
} from './pin-state';
import { listSubmodules } from './submodules';

/** `files`: only the work tree changed. `repository`: its git directory too. `family`: read all below it. */
export type Scope = 'files' | 'repository' | 'family';

/** `listed`: the rows below a node are known, with their pins. `read`: its own state is. `dated`: its last fetch, or its outlook. */
export type NodeEvent = 'listed' | 'read' | 'dated';
type Listener = (node: LiveNode, event: NodeEvent) => void;

/** A repository's way to its servers. */
export interface Outlook {
  /** The branch of a remote that has only commits which the user has rewritten or taken back. */
  readonly rewrites?: string;
  /** The branch has nothing of its own left, so its old commits on the server are neither to pull nor to replace. */
  readonly isMerged?: boolean;
  /** How many commits are to push, if the branch goes elsewhere than to its upstream. */
  readonly unpushed?: number;
  /** The fork that has its pin, while the shared remote has not merged that. */
  readonly waitsOn?: string;
  /** The shared remote has taken the pinned work, as other commits. */
  readonly hasLanded?: boolean;
}

export class LiveNode {
  children: readonly LiveNode[] = [];
  status?: Status;
  changes: readonly Change[] = [];
  unfinished?: Unfinished;
  todo?: Progress;
  /** At its detached HEAD. */
  tag?: string;
  lastFetch?: number;
  pinState?: PinState;
  isPinUnpublished = false;
  /** Commits that only its detached HEAD reaches. */
  strandedCommits = 0;
  outlook: Outlook = {};
  error?: string;
  /** What the latest read covered. */
  lastScope: Scope = 'family';
  /** No remote of the parent carries this pin, so nothing vouches for it. */
  private isPinNew = false;
  private reading: Promise<void> = Promise.resolve();
  private childAt = new Map<string, LiveNode>();

  constructor(
    readonly location: string,
    public member: Member<Checkout> | undefined,
    public submodule: Submodule | undefined,
    private readonly listener: Listener,
    readonly parent?: LiveNode,
  ) {}

  get problem(): string | undefined {
    return this.submodule?.problem ?? this.error;
  }

  /** The innermost node that holds `location`, which lies inside this one. */
  nodeAt(location: string): LiveNode {
    for (let folder = location; folder.length > this.location.length; folder = dirname(folder)) {
      const child = this.childAt.get(folder);
      if (child) return child.nodeAt(location);
    }
    return this;
  }

  /** For a fetch that moved no ref. It costs no process. Never rejects. */
  async readFetchTime(): Promise<void> {
    this.lastFetch = this.member && (await readLastFetch(this.member.repository).catch(() => undefined));
    this.listener(this, 'dated');
  }

  setOutlook(outlook: Outlook): void {
    const isSame = JSON.stringify(outlook) === JSON.stringify(this.outlook);
    this.outlook = outlook;
    if (!isSame) this.listener(this, 'dated');
  }

  /** Reads of one node take turns, so that an older answer never replaces a newer one. Never rejects. */
  read(scope: Scope): Promise<void> {
    const below: Promise<unknown>[] = [];
    const readBelow = (outdated: readonly [LiveNode, Scope][]): void =>
      void below.push(mapLimited(outdated, ([child, childScope]) => child.read(childScope), 128));
    this.reading = this.reading.then(() => this.readOwn(scope, readBelow));
    return this.reading.then(() => Promise.all(below)).then(() => undefined);
  }

  private async readOwn(
    scope: Scope,
    readBelow: (outdated: readonly [LiveNode, Scope][]) => void,
  ): Promise<void> {
    try {
      if (scope !== 'files') await this.findOwnPin();
      const { member } = this;
      if (member) {
        const outdated = scope === 'files' ? [] : await this.list(member, scope);
        // Those below do not wait for it.
        const own = this.readState(member, scope);
        readBelow(outdated);
        await own;
        if (scope !== 'files') readBelow(await this.markNewPins(member));
      } else this.forget();
      if (member ?? this.parent) this.error = undefined;
      if (!member && this.submodule && (await hasLostItsFolder(this.submodule)))
        this.error = (await isFree(this.location)) ? 'Its files are missing.' : 'It has lost its .git file.';
    } catch (error) {
      this.forget();
      this.error = messageOf(error);
    }
    this.lastScope = scope;
    this.listener(this, 'read');
  }

  /** A submodule that is shown without its parent has nobody to tell it that its pin has moved. */
  private async findOwnPin(): Promise<void> {
    if (this.parent || !this.submodule || !this.member) return;
    this.member = await placeInFamily(this.member.repository);
    this.submodule = this.member.submodule;
  }

  private forget(): void {
    [this.status, this.pinState, this.unfinished, this.changes] = [undefined, undefined, undefined, []];
    [this.isPinUnpublished, this.strandedCommits] = [false, 0];
    if (!this.member) this.adopt([]);
  }

  private adopt(children: readonly LiveNode[]): void {
    this.children = children;
    this.childAt = new Map(children.map((child) => [child.location, child]));
  }

  /** Resolves to the children that have to be read again. */
  private async list(member: Member<Checkout>, scope: Scope): Promise<[LiveNode, Scope][]> {
    const submodules = await listSubmodules(member);
    if (submodules.length + this.children.length === 0) return [];
    const known = this.childAt;
    const hasNewRows = submodules.some(({ location }) => !known.has(location));
    const moved = hasNewRows
      ? await readMovedPaths(member.repository, submodules).catch(() => undefined)
      : undefined;
    const outdated: [LiveNode, Scope][] = [];
    const children = submodules.map((submodule) => {
      const child =
        known.get(submodule.location) ??
        new LiveNode(submodule.location, undefined, undefined, this.listener, this);
      const isSame = child.submodule && fingerprint(child.submodule) === fingerprint(submodule);
      if (scope === 'family' || !isSame) outdated.push([child, child.member ? scope : 'family']);
      [child.submodule, child.member] = [submodule, populatedMember(submodule)];
      if (moved && child.member) child.pinState ??= { kind: moved.has(submodule.path) ? 'moved' : 'at' };
      child.showChanges();
      return child;
    });
    this.adopt(children);
    this.listener(this, 'listed');
    return outdated;
  }

  private async readState({ repository }: Member<Checkout>, scope: Scope): Promise<void> {
    const status = await readStatus(repository);
    const hasMoved = status.commit !== this.status?.commit;
    this.status = status;
    this.showChanges();
    if (scope === 'files' && !hasMoved) return;

    const pin = this.submodule?.pin;
    [this.unfinished, this.lastFetch] = await Promise.all([
      readUnfinished(repository),
      readLastFetch(repository),
    ]);
    this.tag = status.commit && !status.branch ? await readTagAtHead(repository, status.commit) : undefined;
    this.todo = this.unfinished && (await readTodo(repository));
    this.pinState = pin === undefined ? undefined : await readPinState(repository, pin, status.commit);
    this.isPinUnpublished = pin !== undefined && this.isPinNew && (await looksUnpublished(repository, pin));
    const mayBeStranded = !status.branch && !this.unfinished && (status.commit !== pin || this.isPinNew);
    this.strandedCommits =
      mayBeStranded && status.commit ? (await listUnreferenced(repository, status.commit)).length : 0;
  }

  private showChanges(): void {
    const submodules = this.children.flatMap((child) => child.submodule ?? []);
    this.changes = this.member ? visibleChanges(this.member, submodules, this.status?.changes ?? []) : [];
  }

  private async markNewPins({ repository }: Member<Checkout>): Promise<[LiveNode, Scope][]> {
    const config = this.children[0]?.submodule?.parentConfig;
    if (!config) return [];
    const head = this.status?.commit;
    // What vouches for its own pin vouches for the pins in that commit.
    const isVouched =
      this.parent &&
      head === this.submodule?.pin &&
      !this.isPinNew &&
      !this.status?.changes.some(({ staged }) => staged);
    const paths =
      head && !isVouched && listRemotes(config).length > 0
        ? await readUnpushedPaths(repository, head)
        : new Set();
    return this.children.flatMap((child): [LiveNode, Scope][] => {
      const wasNew = child.isPinNew;
      child.isPinNew = paths === 'all' || paths.has(child.submodule?.path ?? '');
      return wasNew === child.isPinNew ? [] : [[child, 'repository']];
    });
  }
}

const fingerprint = ({ pin, repository, problem }: Submodule): string =>
  [pin, repository?.gitDir, isCheckout(repository), problem].join();
