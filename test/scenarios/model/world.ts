// One random story: the user's clone, all that the user has made in it, and the rules that hold after each step.
import assert from 'node:assert/strict';
import { existsSync, renameSync } from 'node:fs';
import { relative, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Repo } from '../../../scripts/sandbox';
import { catalog } from '../../../src/catalog';
import { listActions } from '../../../src/operations/undo';
import { listRecordHolders } from '../../../src/recovery/holders';
import { newSandbox } from '../../support/fixtures';
import { open } from '../setup';
import type { Dice } from './dice';
import { drivers } from './drivers';
import { folders, inGitDir, isWithin, listLost, type Observation, observe, observeOutside } from './observe';
import { isAllOrNothing, joinsStop, leavesNoEntry, onlyMoves, promises, pushes } from './product';
import { assertOnlyBranchesAdded, assertUndone, listChanged, type State, stateOf, Stop } from './reversal';
import { Servers } from './servers';
import { Upstream } from './upstream';
import { work } from './user';

export interface Setting {
  /** Only one submodule is checked out. */
  isPartial: boolean;
  /** Git writes and reads commit-graphs, and runs its maintenance. */
  hasDefaults: boolean;
  /** The submodules' servers have gone on beyond the pins before the clone is made. */
  isBehind: boolean;
  layout?: keyof typeof layouts;
}

/** Options of the user's clone. */
const layouts = {
  shallow: ['--no-local', '--depth=1', '--no-single-branch', '--shallow-submodules'],
  'single-branch': ['--single-branch'],
  blobless: ['--no-local', '--filter=blob:none'],
};

export class World {
  readonly log: string[] = [];
  readonly sandbox = newSandbox();
  readonly upstream = new Upstream(this.sandbox);
  /** The worktree that the user is in. */
  worktree = folders.main;
  /** The buttons of each report that had some, the newest first. A notification stays open for a while. */
  buttons = [];
  /** Whether each command went through. */
  readonly outcomes: [name: string, ok: boolean][] = [];
  readonly servers = new Servers(this.sandbox);
  private readonly outside: Record<string, string>;
  private seen: Observation;
  /** Tokens and commit ids. */
  private readonly precious = new Set<string>();
  private serial = 0;
  /** By worktree. */
  private readonly stops = new Map<string, Stop>();
  private readonly listed = new Map<string, { id: string; title: string }[]>();
  /** By id. One that took several commands has no single state after it. */
  private readonly actions = new Map<string, { title: string; before: State; after: State } | undefined>();

  constructor(
    readonly dice: Dice,
    { isPartial, hasDefaults, isBehind, layout }: Setting,
  ) {
    const { sandbox } = this;
    const configure = (...args: string[]) => sandbox.at('.').git('config', '--global', ...args);
    sandbox.at('.').write({ ignored: '*.env\n' });
    configure('core.excludesFile', sandbox.path('ignored'));
    if (hasDefaults) {
      for (const key of [
        'core.commitGraph',
        'core.multiPackIndex',
        'gc.auto',
        'receive.autoGc',
        'maintenance.auto',
      ])
        configure('--unset', key);
      // In the background it would race the checks.
      configure('gc.autoDetach', 'false');
    }
    this.upstream.create();
    if (isBehind) for (const name of ['m', 'a', 'b']) this.upstream.pushTo(name, 'main', 'b.txt');
    if (layout) {
      configure('uploadpack.allowFilter', 'true');
      // Git ignores a depth for a plain path.
      configure(`url.file://${sandbox.path('remotes')}.insteadOf`, sandbox.path('remotes'));
      for (const name of ['a', 'b', 'm', 'p']) this.upstream.pushTo(name, 'main', 'a.txt');
      for (const at of [0, 1]) this.upstream.change('bump', 'main', true, [at, at, at]);
    }
    const options = [...(layout ? layouts[layout] : []), ...(isPartial ? ['--no-recurse-submodules'] : [])];
    const top = sandbox.clone('p', folders.main, ...options);
    if (isPartial) top.git('submodule', 'update', '--init', '--recursive', 's');
    // A stranger's repository, which the temporary folder lies in.
    const stranger = sandbox.init('stranger', `--separate-git-dir=${sandbox.path('stranger.git')}`);
    stranger.write({ 'tmp/staged': '' }).git('add', '.');
    this.outside = observeOutside(sandbox);
    this.seen = observe(sandbox);
    if (hasDefaults)
      for (const folder of this.checkouts) top.at(folder).git('commit-graph', 'write', '--reachable');
  }

  get top(): Repo {
    return this.sandbox.at(this.worktree);
  }

  /** Every folder with a `.git`, from the top. */
  get checkouts() {
    return this.checkoutsIn(this.worktree).map((folder) => folder.slice(this.worktree.length + 1));
  }

  get stopped() {
    return this.checkoutsIn(this.worktree)
      .filter((folder) => this.isStopped(folder))
      .map((folder) => folder.slice(this.worktree.length + 1));
  }

  /** What can be undone here, the newest first. */
  get entries() {
    return this.listed.get(this.worktree) ?? [];
  }

  private checkoutsIn(worktree: string) {
    return Object.keys(this.seen.checkouts)
      .filter((folder) => isWithin(worktree, folder))
      .sort();
  }

  private isStopped(folder: string, { repositories, checkouts } = this.seen) {
    return repositories[checkouts[folder]]?.isStopped === true;
  }

  /** Stays if that worktree is not there. */
  goTo(worktree: string) {
    if (worktree === this.worktree || !(worktree in this.seen.checkouts)) return;
    this.worktree = worktree;
    this.log.push(`now in ${worktree}`);
  }

  /** Looks at the disk again. `actor` is the worktree whose stopped action made the changes, if one did. */
  private look(actor?: string) {
    const from = stateOf(this.seen);
    const earlier = this.seen;
    this.seen = observe(this.sandbox);
    for (const [worktree, stop] of this.stops) {
      stop.note(from, stateOf(this.seen), worktree === actor);
      const hasEnded = this.isStopped(worktree, earlier) && !this.isStopped(worktree);
      if (hasEnded || !this.checkoutsIn(worktree).some((folder) => this.isStopped(folder)))
        this.stops.delete(worktree);
    }
    if (!(this.worktree in this.seen.checkouts)) this.goTo(folders.main);
  }

  private forgiveLosses() {
    for (const lost of listLost(this.sandbox, this.seen, this.precious)) this.precious.delete(lost);
  }

  /** The user may overwrite their own work, and plain git may lose it. Neither is held against the product. */
  private byHand(told: string, act: () => unknown) {
    this.log.push(told);
    const made = act();
    if (typeof made === 'string') this.precious.add(made);
    this.look();
    this.forgiveLosses();
  }

  work(kind: string, folder: string, path: string) {
    const token = `precious-${++this.serial}-`;
    this.precious.add(token);
    this.byHand(`${kind} ${token} at ${path} in /${folder}`, () =>
      work[kind](this.top.at(folder), path, token),
    );
  }

  /** A terminal. A commit that it makes is the user's work. */
  git(folder: string, args: string[]) {
    const repo = this.top.at(folder);
    this.byHand(
      `git ${args.join(' ')} in /${folder}`,
      () => repo.succeeds('-c', 'core.editor=true', ...args) && args[0] === 'commit' && repo.head,
    );
  }

  gitEverywhere(args: string[]) {
    this.byHand(`git ${args.join(' ')} everywhere`, () => {
      for (const folder of this.checkouts) this.top.at(folder).succeeds(...args);
    });
  }

  /** Renames the second worktree's folder behind git's back, or gives it its name again. */
  renameWorktree() {
    const [there, away] = [folders.second, folders.renamed].map((name) => this.sandbox.path(name));
    if (existsSync(there) === existsSync(away)) return;
    const [from, to] = existsSync(there) ? [there, away] : [away, there];
    this.byHand(`rename the worktree's folder to ${relative(this.sandbox.root, to)}`, () =>
      renameSync(from, to),
    );
  }

  /** The tracked files that are changed, each from its own repository. Nothing if `git status` fails anywhere. */
  private listEdits(worktree: string) {
    const args = ['--no-optional-locks', 'status', '--porcelain=v2', '--no-renames', '--untracked-files=no'];
    try {
      return this.checkoutsIn(worktree).flatMap(
        (folder) =>
          this.sandbox
            .at(folder)
            .git(...args, '--ignore-submodules=dirty')
            .match(/(?<=^[1u] .. N\.\.\. .* )\S+$/gm) ?? [],
      );
    } catch {
      return undefined;
    }
  }

  /** Runs a command of the catalog with arguments from its driver. */
  async command(name: string, given = {}) {
    const args = await drivers[name].draw(this);
    const report = args && (await this.run(name, { ...args, ...given }));
    if (report && !report.ok) await this.pressFirstButton(name, { ...args, ...given }, report);
  }

  /** A refusal's first button must lead on. As in the editor, one that only clears the way is followed by the command. */
  private async pressFirstButton(name: string, args, { results }) {
    const refusals = results.filter(({ outcome }) => outcome === 'failed');
    const [first] = refusals.flatMap(({ fixes = [] }) => fixes);
    const isWhole = ({ command, args: given }) =>
      Object.keys(catalog[command].required ?? {}).every((field) => given[field] !== undefined);
    if (!first || !(first.command in drivers) || !isWhole(first) || this.stopped.length > 0) return;
    if (this.dice.oneIn(3)) return;
    const offering = refusals.filter(({ fixes }) => fixes?.some(({ title }) => title === first.title));
    const pressed = new Map(
      offering
        .flatMap(({ fixes }) => fixes.filter(({ title }) => title === first.title))
        .map((fix) => [JSON.stringify(fix), fix]),
    );
    this.log.push(`press the first button, ${first.title}`);
    const reports = [];
    for (const fix of pressed.values()) reports.push(await this.run(fix.command, fix.args));
    const hasBegun = results.some(({ outcome }) => outcome === 'done');
    if (catalog[first.command].clearsTheWay && !hasBegun && reports.every((one) => one?.ok))
      reports.push(await this.run(name, args));
    const met = reports.flatMap((one) => one?.results ?? []);
    for (const { repository, message } of offering)
      assert.ok(
        !met.some(
          (one) => one.outcome === 'failed' && one.repository === repository && one.message === message,
        ),
        `"${first.title}" leads to the same refusal`,
      );
  }

  async run(name: string, { repository = this.top.path, file = undefined, ...args }) {
    const { sandbox, seen: before } = this;
    const path = relative(sandbox.root, file ?? repository).replaceAll(sep, '/');
    const [worktree] = path.split('/');
    const folder = this.checkoutsIn(worktree).findLast((one) => isWithin(one, path));
    // An old button may name a folder that is gone, or has no git directory. The editor refuses those.
    if (!before.repositories[before.checkouts[folder]] || (!file && folder !== path)) return;
    const checkout = open(sandbox.at(folder));
    const target = file ? { repository: checkout, path: path.slice(folder.length + 1) } : checkout;
    const [tips, stop] = [this.servers.readTips(), this.stops.get(worktree)];
    const wasStopped = this.checkoutsIn(worktree).some((one) => this.isStopped(one));
    const editsBefore = this.listEdits(worktree);

    const at = this.log.push(`${name} ${JSON.stringify(args)} in ${path}`) - 1;
    const report = await withTemporaryFolder(sandbox.path('stranger/tmp'), () =>
      drivers[name].run(target, args, this),
    );
    const told = report.results
      .map(({ repository, outcome, message = '' }) => `\n    ${repository} ${outcome}: ${message}`)
      .join('');
    this.log[at] = (this.log[at] + told).replaceAll(sandbox.root, '');
    this.outcomes.push([name, report.ok]);
    const fixes = report.results.flatMap(({ fixes = [] }) => fixes);
    if (fixes.length > 0) this.buttons = [fixes, ...this.buttons.slice(0, 3)];
    this.look(joinsStop.includes(name) ? worktree : undefined);
    const after = this.seen;
    const [from, to] = [stateOf(before), stateOf(after)];

    if (name === 'forgetUndoEntry') this.forgiveLosses();
    assert.deepEqual(listLost(sandbox, after, this.precious), [], 'Work is lost');
    assert.doesNotMatch(
      told,
      /could not be rolled back|Rolled back, but|ENO[A-Z]+|EISDIR|EEXIST|undefined|invalid commit position/,
    );
    assert.deepEqual(observeOutside(sandbox), this.outside, 'Something outside the family has changed');
    this.servers.check(tips, { isPush: pushes.includes(name), anyway: args.anyway || this.skipsPushCheck });
    if (!report.ok && isAllOrNothing(name, report)) assertUnchanged(before, after);
    if (
      !/Worktree$/.test(name) &&
      !(name === 'undo' && from[`head ${folders.second}`] !== to[`head ${folders.second}`])
    )
      assertStaysIn(worktree, name, from, to);
    if (report.ok)
      promises[name]?.(
        sandbox.at(folder),
        { ...args, anyway: args.anyway || this.servers.hasBrokenPins },
        report,
      );
    if (report.ok && name === 'abort') this.checkAbort(worktree, stop, before);
    if (report.ok && name === 'undo') this.checkUndo(args.entry, told, from, to);

    const isStopped = this.checkoutsIn(worktree).some((one) => this.isStopped(one));
    const own = await this.noteEntries(worktree, folder, from, to, wasStopped || isStopped);
    // See the known gaps in docs/limits.md.
    const onlyArranges =
      name === 'pull' &&
      report.results.every(
        ({ outcome, message }) => outcome !== 'done' || /^(Checked out|Its folder was moved)/.test(message),
      );
    const needsUndo = !onlyArranges && listChanged(from, to).length > 0;
    if (!wasStopped && isStopped) this.stops.set(worktree, new Stop(from, to, own));
    else if (!wasStopped && !leavesNoEntry.includes(name) && needsUndo)
      assert.ok(own.length > 0, 'A command has changed something, and left nothing to undo');
    else if (stop?.isUndisturbed && name === 'continue' && !isStopped)
      for (const { id, title } of stop.entries)
        this.actions.set(id, { title, before: stop.before, after: to });
    if (!isDeepStrictEqual([before.files, before.repositories], [after.files, after.repositories]))
      this.checkGitWorks(name, report.ok, before, editsBefore, worktree);
    return report;
  }

  /** After Ignore This Submodule from Now On, a push may publish a pin that nobody can get. */
  private get skipsPushCheck() {
    return Object.values(this.seen.repositories).some(({ config }) => /pushCheck = false/i.test(config));
  }

  private checkAbort(worktree: string, stop: Stop | undefined, before: Observation) {
    const [now, result] = [stateOf(before), stateOf(this.seen)];
    if (stop) return stop.assertAborted(worktree, now, result);
    if (this.isStopped(worktree, before)) return;
    const moved = listChanged(now, result).filter((key) => key.startsWith(`ref ${folders.main} refs/heads/`));
    assert.deepEqual(moved, [], 'Abort has moved a branch for an action that had ended');
  }

  private checkUndo(entry: string | undefined, told: string, now: State, result: State) {
    const action = this.actions.get(entry);
    // A detached HEAD that has stayed where the command put it returns to the commits that it left.
    if (/which is checked out/.test(told)) return;
    if (/nothing was moved/i.test(told) || /^Left behind/.test(action?.title))
      assertOnlyBranchesAdded(now, result);
    else if (action) assertUndone(action, now, result);
  }

  /** Resolves to the new entries that take a command back. */
  private async noteEntries(
    worktree: string,
    folder: string,
    before: State,
    after: State,
    isInStop: boolean,
  ) {
    const list = async (path: string) =>
      path in this.seen.checkouts ? listActions(await listRecordHolders(open(this.sandbox.at(path)))) : [];
    const listNew = (entries) => entries.filter(({ id }) => !this.actions.has(id));
    this.listed.set(worktree, await list(worktree));
    let fresh = listNew(this.listed.get(worktree));
    // A repository that is no submodule has a journal of its own.
    if (fresh.length === 0 && folder !== worktree) fresh = listNew(await list(folder));
    const own = fresh.filter(({ title }) => !title.startsWith('Left behind'));
    for (const entry of fresh) {
      const isWhole = !own.includes(entry) || (own.length === 1 && !isInStop);
      this.actions.set(entry.id, isWhole ? { title: entry.title, before, after } : undefined);
    }
    return own;
  }

  private checkGitWorks(name: string, isOk: boolean, before: Observation, editsBefore, worktree: string) {
    const edits = editsBefore && this.listEdits(worktree);
    assert.ok(!editsBefore || edits, 'git status fails');
    if (edits && isOk && onlyMoves.includes(name))
      assert.deepEqual(
        edits.filter((path) => !editsBefore.includes(path)),
        [],
        'A move has left files changed',
      );
    for (const [gitDir, now] of Object.entries(this.seen.repositories)) {
      const old = before.repositories[gitDir];
      if (isDeepStrictEqual(old, now)) continue;
      inGitDir(this.sandbox, gitDir, ['fsck', '--no-dangling']);
      const isHere = this.checkoutsIn(worktree).some((folder) => this.seen.checkouts[folder] === gitDir);
      if (name === 'commit' && isOk && isHere)
        this.precious.add(inGitDir(this.sandbox, gitDir, ['rev-parse', 'HEAD']).trim());
    }
  }
}

async function withTemporaryFolder<T>(folder: string, act: () => Promise<T>) {
  const { TMPDIR } = process.env;
  process.env.TMPDIR = folder;
  try {
    return await act();
  } finally {
    if (TMPDIR === undefined) delete process.env.TMPDIR;
    else process.env.TMPDIR = TMPDIR;
  }
}

/** A repository that was downloaded on the way may stay. */
function assertUnchanged(before: Observation, after: Observation) {
  const known = Object.keys(before.repositories).map((gitDir) => [gitDir, after.repositories[gitDir]]);
  assert.deepEqual(
    [after.files, Object.fromEntries(known)],
    [before.files, before.repositories],
    'A refusal has changed something',
  );
}

/** Worktrees share the top's branches, but not the one that the other has checked out, unless it gets a new name. */
function assertStaysIn(worktree: string, name: string, before: State, after: State) {
  const other = worktree === folders.main ? folders.second : folders.main;
  const branch = `ref ${folders.main} ${before[`head ${other}`]?.slice('ref: '.length)}`;
  const touched = listChanged(before, after).filter((key) =>
    key.startsWith(`ref ${folders.main} `) ? key === branch : !isWithin(worktree, key.split(' ')[1]),
  );
  const isRenamed = (key: string) => name === 'renameBranch' && [branch, `head ${other}`].includes(key);
  assert.deepEqual(
    touched.filter((key) => !isRenamed(key)),
    [],
    'The other worktree has changed',
  );
}
