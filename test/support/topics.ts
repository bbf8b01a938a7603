// A topic branch across P, S and T, and a colleague who works on `main`.
import assert from 'node:assert/strict';
import { basename } from 'node:path';
import type { Repo } from '../../scripts/sandbox';
import { family, pinOf, ten } from './fixtures';

/** `ten`, with some lines replaced. */
export const tenWith = (edits: Record<number, string>) =>
  ten
    .split('\n')
    .map((line, at) => edits[at + 1] ?? line)
    .join('\n');

export function editLine(repo: Repo, line: number, text: string) {
  const name = `${basename(repo.path).replace('other', 'p')}.txt`;
  return repo.write({
    [name]: repo
      .read(name)
      .split('\n')
      .with(line - 1, text)
      .join('\n'),
  });
}

export function onTopic(members = family()) {
  const { p, s, t, other } = members;
  for (const repo of [p, s, t]) repo.git('switch', '--quiet', '--create', 'topic');
  return {
    ...members,
    /** Changes a line of T, and commits from there up. */
    work(line: number, text: string, message = `Write ${text}`) {
      editLine(t, line, text);
      return [t, s, p].map((repo) => repo.commit({}, message)).at(-1);
    },
    /** The colleague does so and pushes, and all of it is fetched. */
    upstream(line: number, text: string) {
      editLine(other.at('s/t'), line, text);
      for (const repo of [other.at('s/t'), other.at('s'), other]) repo.push({}, `Upstream ${text}`);
      for (const repo of [t, s, p]) repo.git('fetch', '--quiet', '--no-recurse-submodules');
    },
  };
}

export const subjectsOf = (repo: Repo, range = 'HEAD') =>
  repo.git('log', '--topo-order', '--format=%s', range).split('\n');

/** T's file as a commit of P has it, through both pins. Each pin must be on a branch. */
export function fileAt({ p, s, t }, commit: string) {
  const inS = pinOf(p, 's', commit);
  const inT = pinOf(s, 't', inS);
  for (const [repo, pin] of [
    [s, inS],
    [t, inT],
  ])
    assert.notEqual(repo.git('for-each-ref', '--contains', pin, 'refs/heads', 'refs/remotes'), '');
  return `${t.git('show', `${inT}:t.txt`)}\n`;
}

export function diverged(line = 9) {
  const members = onTopic();
  members.work(2, 'first', '#1 First');
  members.work(4, 'second');
  members.upstream(line, 'theirs');
  return members;
}

/** P's topic pins one release of S, and upstream another that does not contain it. */
export function onTwoReleases() {
  const members = onTopic();
  const { p, s, other } = members;
  const library = other.at('s');
  const start = library.head;
  const [one, two] = ['v1.1', 'v2.0'].map((tag) => {
    library.git('checkout', start);
    library.git('tag', tag, library.commit({ [tag]: '' }));
    return library.head;
  });
  library.git('push', 'origin', '--tags');
  other.push();
  s.git('fetch', '--tags');
  s.git('checkout', one);
  p.commit();
  p.git('fetch');
  return { ...members, one, two };
}

/** The subjects of the branch's own commits, oldest first. */
export const ownSubjects = (repo: Repo) => subjectsOf(repo, 'origin/main..').reverse();

/** A and B change T and P. T's two commits are a pull request, which `land` takes after another change upstream. */
export function proposed() {
  const members = onTopic();
  const { p, t, other } = members;
  const library = other.at('s/t');
  for (const [line, text] of [
    [2, 'a'],
    [5, 'b'],
  ] as const) {
    editLine(p, line, text);
    members.work(line, text, text.toUpperCase());
  }
  return {
    ...members,
    library,
    land(how: 'squash' | 'rebase' | 'merge') {
      editLine(library, 10, 'theirs').commit({}, 'Theirs');
      library.git('fetch', '--quiet', t.path, 'topic');
      if (how === 'rebase') library.git('cherry-pick', '..FETCH_HEAD');
      else library.git('merge', '--quiet', how === 'squash' ? '--squash' : '--no-commit', 'FETCH_HEAD');
      if (how !== 'rebase') library.commit({}, 'Add a and b');
      library.git('push', '--quiet', 'origin', 'HEAD:refs/heads/main');
      return library.head;
    },
  };
}

/** T has the patches A and B, and has fetched a release v2.0 that changes these lines, each in a commit. */
export function patched(release: Record<number, string> = { 9: 'released' }, prepare?: (members) => void) {
  const members = onTopic();
  const library = members.other.at('s/t');
  prepare?.(members);
  members.work(2, 'a', 'A');
  members.work(5, 'b', 'B');
  for (const [line, text] of Object.entries(release))
    editLine(library, Number(line), text).push({}, `Upstream ${text}`);
  library.git('push', '--quiet', 'origin', 'HEAD:refs/tags/v2.0');
  members.t.git('fetch', '--quiet', '--tags');
  return members;
}
