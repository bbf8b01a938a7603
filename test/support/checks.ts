import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Repo, Sandbox } from '../../scripts/sandbox';

export function assertOk(report) {
  assert.ok(report.ok, JSON.stringify(report, undefined, 1));
  return report;
}

/** Yields the failure whose message matches. */
export function assertFails(report, pattern: RegExp) {
  const failure = report.results.find(
    ({ outcome, message }) => outcome === 'failed' && pattern.test(message),
  );
  assert.ok(!report.ok && failure, `No failure matches ${pattern}: ${JSON.stringify(report, undefined, 1)}`);
  return failure;
}

export function resultFor(report, repo: { path: string }) {
  const result = report.results.find(({ repository }) => repository === repo.path);
  assert.ok(result, `No result for ${repo.path}: ${JSON.stringify(report, undefined, 1)}`);
  return result;
}

/** All messages of a report. */
export const said = ({ results }) => results.map(({ message }) => message ?? '').join(' ');

export const fixTitles = (result) => (result.fixes ?? []).map(({ title }) => title);

/** The repository and all its checked-out submodules, as plain git finds them. */
export function checkoutsOf(top: Repo): Repo[] {
  if (!existsSync(top.file('.gitmodules'))) return [top];
  const paths = top
    .git('ls-files', '--stage', '-z')
    .split('\0')
    .filter((entry) => entry.startsWith('160000'))
    .map((entry) => entry.slice(entry.indexOf('\t') + 1));
  return [
    top,
    ...[...new Set(paths)]
      .filter((path) => existsSync(top.file(`${path}/.git`)))
      .flatMap((path) => checkoutsOf(top.at(path))),
  ];
}

function assertIntact(top: Repo) {
  for (const repo of checkoutsOf(top)) repo.git('fsck', '--no-dangling');
}

/** Nothing is changed, every submodule is at its pin, and no object is damaged. */
export function assertSound(top: Repo) {
  assert.equal(top.status, '');
  assert.doesNotMatch(top.git('submodule', 'status', '--recursive'), /^[+U]/m);
  assertIntact(top);
}

/** Clones the remote P at a commit, with all submodules. */
export function cloneFresh(sandbox: Sandbox, commit = 'main') {
  const clone = sandbox.at(mkdtempSync(sandbox.path('fresh-')));
  clone.git('clone', '--quiet', '--no-checkout', sandbox.path('remotes/p.git'), '.');
  clone.git('checkout', '--quiet', commit);
  clone.git('submodule', 'update', '--init', '--recursive');
  return clone;
}

/** All that a rollback has to restore. */
export function snapshot(top: Repo) {
  return checkoutsOf(top).map((repo) => {
    const status = repo.git(
      '--no-optional-locks',
      'status',
      '--porcelain=v2',
      '--branch',
      '--untracked-files=all',
      '--ignore-submodules=dirty',
    );
    const edited = [...status.matchAll(/^1 .M N(?:\S+ ){6}(.*)$/gm)].map(([, path]) => path);
    return {
      path: relative(top.path, repo.path),
      status,
      refs: repo.git('for-each-ref', 'refs/heads', 'refs/stash'),
      config: repo.git('config', '--local', '--list').replaceAll(top.sandbox.root, '').split('\n').sort(),
      edits: edited.map((path) => repo.read(path)),
    };
  });
}

/** For a test that ends in edits of its own: takes them back with plain git, and checks the rest. */
export function assertSoundAfterReset(top: Repo) {
  for (const repo of checkoutsOf(top)) {
    repo.git('reset', '--hard');
    repo.git('clean', '--force', '-d');
  }
  assertSound(top);
}

/** Whether any file below a folder holds these bytes. */
export const isInSomeFile = (folder: string, text: string) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).some(
    (entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name)).includes(text),
  );
