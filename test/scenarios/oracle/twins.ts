// The same history twice: in a family of three, and in one flat repository. Only plain git makes and reads them.
import assert from 'node:assert/strict';
import type { Repo } from '../../../scripts/sandbox';
import { pinOf } from '../../support/fixtures';
import { onTopic, subjectsOf } from '../../support/topics';
import type { Dice } from '../model/dice';

export const files = ['p.txt', 's/s.txt', 's/t/t.txt'];

/** Every other line is alike, so that a patch alone does not say where it belongs. */
const start = Array.from({ length: 12 }, (_, at) => `part ${at}\n{\n}\n`).join('');

const levelsOf = (top: Repo) => [top.at('s/t'), top.at('s'), top];

export class Twins {
  readonly members = onTopic();
  readonly flat = this.members.sandbox.init('flat');
  private serial = 0;

  constructor(private readonly dice: Dice) {
    const { flat } = this;
    const { p, other } = this.members;
    const content = Object.fromEntries(files.map((path) => [path, start]));
    flat.commit(content, 'Start');
    flat.git('switch', '--quiet', '--create', 'topic');
    other.write(content);
    for (const repo of levelsOf(other)) repo.push({}, 'Start');
    this.fetch();
    for (const repo of levelsOf(p)) repo.git('merge', '--quiet', '--ff-only', 'origin/main');
  }

  private fetch() {
    for (const repo of levelsOf(this.members.p)) repo.git('fetch', '--quiet', '--no-recurse-submodules');
  }

  /** One commit in each repository that it reaches. `parts` are where it may edit. */
  private change(top: Repo, parts: number[]) {
    const { dice, flat } = this;
    const paths = files.filter(() => dice.oneIn(2));
    for (const path of paths.length > 0 ? paths : [dice.pick(files)]) {
      const [part, text] = [dice.pick(parts), `edit ${++this.serial}`];
      const heading = new RegExp(`^part ${part}\\b.*\n`, 'm');
      // Upstream adds the same line as the topic, but never at the same place.
      const locks = dice.oneIn(3) && part % 2 === (top === this.members.p ? 0 : 1);
      const edited = flat.read(path).replace(heading, locks ? '$&lock();\n' : `part ${part} ${text}\n`);
      for (const repo of [flat, top]) repo.write({ [path]: edited });
    }
    const message = dice.pick(['Fix', 'Fix', 'Tidy', `Change ${this.serial}`]);
    for (const repo of [...levelsOf(top), flat]) if (repo.status !== '') repo.commit({}, message);
  }

  work(parts = [0, 2, 4, 6]) {
    this.change(this.members.p, parts);
  }

  upstream(parts = [2, 5, 9, 11]) {
    const { other } = this.members;
    this.flat.git('switch', '--quiet', 'main');
    this.change(other, parts);
    this.flat.git('switch', '--quiet', 'topic');
    for (const repo of levelsOf(other)) repo.git('push', '--quiet', 'origin', 'HEAD:main');
    this.fetch();
  }

  /** At every level. The caller sees to it that no file conflicts. */
  merge(inFamily: string, inFlat = inFamily) {
    this.flat.git('merge', '--quiet', '--no-ff', '--message=Merge', inFlat);
    for (const repo of levelsOf(this.members.p)) {
      repo.succeeds('merge', '--no-ff', '--no-commit', inFamily);
      if (repo.status !== '' || repo.succeeds('rev-parse', '--verify', 'MERGE_HEAD'))
        repo.commit({}, 'Merge');
    }
  }

  /** A side branch with one commit, merged after another on the topic. */
  sideBranch() {
    const [all, name] = [[...levelsOf(this.members.p), this.flat], `side-${++this.serial}`];
    for (const repo of all) repo.git('switch', '--quiet', '--create', name);
    this.work([8]);
    for (const repo of all) repo.git('switch', '--quiet', 'topic');
    this.work([0, 2]);
    this.merge(name);
  }

  /** The files of every commit since `main` was left, and their subjects, oldest first. */
  compare({ subjects = true } = {}) {
    const { flat } = this;
    const { p, s, t } = this.members;
    const listed = (repo: Repo, base: string) =>
      repo
        .git('log', '--topo-order', '--reverse', '--format=%H %s', `${base}..HEAD`)
        .split('\n')
        .filter(Boolean)
        .map((line) => [line.slice(0, 40), subjects ? line.slice(41) : '']);
    const inFamily = listed(p, 'origin/main').map(([id, subject]) => {
      const inS = pinOf(p, 's', id);
      const inT = pinOf(s, 't', inS);
      assert.ok(
        s.succeeds('merge-base', '--is-ancestor', inS, 'HEAD'),
        `S's branch lacks the pin of "${subject}"`,
      );
      assert.ok(
        t.succeeds('merge-base', '--is-ancestor', inT, 'HEAD'),
        `T's branch lacks the pin of "${subject}"`,
      );
      return [
        subject,
        p.git('show', `${id}:p.txt`),
        s.git('show', `${inS}:s.txt`),
        t.git('show', `${inT}:t.txt`),
      ];
    });
    const inFlat = listed(flat, 'main').map(([id, subject]) => [
      subject,
      ...files.map((path) => flat.git('show', `${id}:${path}`)),
    ]);
    // A submodule that needed no rebase keeps its merge, and a commit that changes no file is left to pin that.
    const onlyPinsMerge = (files, at) =>
      subjectsOf(p, 'origin/main..').at(-1 - at) === 'Merge' &&
      String(files.slice(1)) === String(inFamily[at - 1]?.slice(1));
    assert.deepEqual(
      inFamily.filter((files, at) => !onlyPinsMerge(files, at)),
      inFlat,
    );
    assert.deepEqual(
      files.map((path) => p.read(path)),
      files.map((path) => flat.read(path)),
    );
    assert.deepEqual(
      [p, s, t].map(({ branch }) => branch),
      ['topic', 'topic', 'topic'],
    );
  }
}

/** Takes the side that is being applied, whole. Resolves to whether any file was in conflict. */
export function resolveFiles(repo: Repo) {
  const paths = repo
    .git('diff', '--name-only', '--diff-filter=U')
    .split('\n')
    .filter((path) => path.endsWith('.txt'));
  for (const path of new Set(paths)) {
    repo.git('checkout', '--theirs', path);
    repo.git('add', path);
  }
  return paths.length > 0;
}

/** Sees plain git's rebase, cherry-pick or revert through. */
export function finishFlat(flat: Repo, verb: string, ...args: string[]) {
  for (let hasEnded = flat.succeeds('-c', 'core.editor=:', verb, ...args); !hasEnded;) {
    const hadConflict = resolveFiles(flat);
    const isEmpty = flat.status === '';
    assert.ok(hadConflict || isEmpty, flat.git('status'));
    hasEnded = flat.succeeds(
      '-c',
      'core.editor=:',
      verb,
      isEmpty && verb !== 'rebase' ? '--skip' : '--continue',
    );
  }
}
