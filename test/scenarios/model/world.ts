// One random story: the user's clone, all that the user has made in it, and the rules that hold after each step.
import assert from 'node:assert/strict';
import type { Repo } from '../../../scripts/sandbox';
import { newSandbox } from '../../support/fixtures';
import { inGitDir, listLost, type Observation, observe } from './observe';
import { commands, isAllOrNothing, onlyMoves, promises, runCommand } from './product';
import { choose, Upstream } from './upstream';
import { work } from './user';

export class World {
  readonly log: string[] = [];
  readonly upstream: Upstream;
  readonly top: Repo;
  private seen: Observation;
  /** Tokens and commit ids. */
  private readonly precious = new Set<string>();
  private serial = 0;
  private fixes = [];

  constructor(isPartial: boolean) {
    const sandbox = newSandbox();
    sandbox
      .at('.')
      .write({ ignored: '*.env\n' })
      .git('config', '--global', 'core.excludesFile', sandbox.path('ignored'));
    this.upstream = new Upstream(sandbox);
    this.upstream.create();
    this.top = sandbox.clone('p', 'p', ...(isPartial ? ['--no-recurse-submodules'] : []));
    if (isPartial) this.top.git('submodule', 'update', '--init', '--recursive', 's');
    this.seen = observe(this.top);
  }

  get checkouts() {
    return this.seen.checkouts;
  }

  /** The user may overwrite their own work, and plain git may lose it. Neither is held against the product. */
  private byHand(told: string, act: () => unknown) {
    this.log.push(told);
    const made = act();
    if (typeof made === 'string') this.precious.add(made);
    this.seen = observe(this.top);
    for (const lost of listLost(this.top, this.seen, this.precious)) this.precious.delete(lost);
  }

  work(kind: string, folder: string, path: string) {
    const token = `precious-${++this.serial}-`;
    this.precious.add(token);
    this.byHand(`${kind} ${token} at ${path} in /${folder}`, () =>
      work[kind](this.top.at(folder), path, token),
    );
  }

  git(args: string[]) {
    this.byHand(`git ${args.join(' ')}`, () => this.top.succeeds(...args));
  }

  /** Clicks one of the buttons of the last report. */
  async click(number: number) {
    const fix = choose(
      this.fixes.filter(({ command }) => command in commands),
      number,
    );
    return fix && this.run(fix.command, fix.args);
  }

  /** The tracked files that are changed, each from its own repository. Nothing if `git status` fails anywhere. */
  private listEdits() {
    const args = ['--no-optional-locks', 'status', '--porcelain=v2', '--no-renames', '--untracked-files=no'];
    try {
      return this.checkouts.flatMap(
        (folder) =>
          this.top
            .at(folder)
            .git(...args)
            .match(/(?<=^[1u] .. N\.\.\. .* )\S+$/gm) ?? [],
      );
    } catch {
      return undefined;
    }
  }

  /** Resolves to whether the report says ok. */
  async run(name: string, args) {
    const { top, seen: before } = this;
    const editsBefore = this.listEdits();
    const report = await runCommand(top, name, args);
    const told = report.results.map(
      ({ repository, outcome, message = '' }) => `    ${repository} ${outcome}: ${message}`,
    );
    this.log.push([`${name} ${JSON.stringify(args)}`, ...told].join('\n').replaceAll(top.path, ''));
    this.fixes = report.results.flatMap(({ fixes = [] }) => fixes);
    const after = (this.seen = observe(top));

    assert.deepEqual(listLost(top, after, this.precious), [], 'Work is lost');
    assert.doesNotMatch(
      told.join(),
      /could not be rolled back|Rolled back, but|ENO[A-Z]+|EISDIR|EEXIST|undefined/,
    );
    if (!report.ok && isAllOrNothing(name, report)) {
      const known = Object.fromEntries(
        Object.keys(before.repositories).map((gitDir) => [gitDir, after.repositories[gitDir]]),
      );
      assert.deepEqual(
        [after.files, known],
        [before.files, before.repositories],
        'A refusal has changed something',
      );
    }
    if (report.ok) promises[name]?.(top.sandbox.at(args.repository ?? top.path), args, report);
    const edits = editsBefore && this.listEdits();
    assert.ok(!editsBefore || edits, 'git status fails');
    if (edits && report.ok && onlyMoves.includes(name))
      assert.deepEqual(
        edits.filter((path) => !editsBefore.includes(path)),
        [],
        'A move has left files changed',
      );
    for (const [gitDir, { links, index }] of Object.entries(after.repositories)) {
      const old = before.repositories[gitDir];
      if (old?.links === links && old.index === index) continue;
      inGitDir(top, gitDir, ['fsck', '--no-dangling']);
      if (name === 'commit' && report.ok)
        this.precious.add(inGitDir(top, gitDir, ['rev-parse', 'HEAD']).trim());
    }
    return report.ok;
  }
}
