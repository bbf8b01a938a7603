import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import { listRefs, readHead, readRef } from '../../../src/git/refs';
import { familyWith, plainRepo } from '../../support/fixtures';
import { needing } from '../../support/needs';
import { open, scenarios } from '../setup';

async function assertRefsAgree(repo) {
  const commit = repo.succeeds('rev-parse', '--verify', 'HEAD') ? repo.head : undefined;
  const head = await readHead(open(repo));
  assert.deepEqual([head.commit, head.branch], [commit, repo.branch || undefined]);
  const format =
    '--format=%(refname) %(objectname) %(HEAD) %(symref) %(upstream) %(if)%(worktreepath)%(then)out%(end)';
  for (const folders of [
    [],
    ['refs/heads'],
    ['refs/heads', 'refs/remotes'],
    ['refs/tags'],
    ['refs/superproject/undo/1'],
  ]) {
    const lines = (await listRefs(open(repo), ...folders)).map((ref) =>
      [ref.name, ref.id, ref.isHead ? '*' : ' ', ref.target, ref.upstream, ref.checkedOutAt && 'out'].join(
        ' ',
      ),
    );
    assert.equal(lines.join('\n'), repo.git('for-each-ref', format, ...folders));
  }
  for (const ref of [
    'refs/heads/main',
    'refs/heads/a',
    'refs/heads/alias',
    'refs/tags/v1',
    'MERGE_AUTOSTASH',
  ]) {
    const id = repo.succeeds('rev-parse', '--verify', ref) ? repo.git('rev-parse', ref) : undefined;
    assert.equal(await readRef(open(repo), ref), id, ref);
  }
}

const steps = [
  'switch main',
  'branch --track a/b origin/main',
  'tag --annotate --message=One v1',
  'branch main-too',
  'update-ref refs/superproject/undo/1/0 HEAD',
  'update-ref refs/superproject/undo/10/0 HEAD',
  'pack-refs --all',
  'update-ref MERGE_AUTOSTASH HEAD',
  'commit --allow-empty --message=More',
  'switch a/b',
  'branch --track local main',
  'config branch.local.merge origin/main',
  'config branch.local.merge refs/heads/main',
  'symbolic-ref refs/heads/alias refs/heads/main',
  'symbolic-ref HEAD refs/heads/alias',
  'switch --create größe',
  'switch --orphan unborn',
  'switch --detach main',
  'branch --delete --force größe',
  'update-ref -d --no-deref refs/remotes/origin/main',
  'worktree add ../../second a/b',
];

scenarios('Refs without a process', () => {
  for (const [kind, settings, need] of [
    ['files', {}],
    ['SHA-256', { 'init.defaultObjectFormat': 'sha256' }],
    ['reftable', { 'init.defaultRefFormat': 'reftable' }, 'git 2.47'],
  ] as const)
    needing(need)(`gives git's HEAD and refs, with ${kind}`, async () => {
      const { sandbox, s } = familyWith(settings);
      for (const step of steps) {
        s.git(...step.split(' '));
        await assertRefsAgree(s);
      }
      await assertRefsAgree(sandbox.at('second'));
    });

  needing('POSIX')('leaves a HEAD that is a link, and a damaged git directory, to git', async () => {
    const repo = plainRepo();
    rmSync(repo.file('.git/HEAD'));
    symlinkSync('refs/heads/main', repo.file('.git/HEAD'));
    await assertRefsAgree(repo);
    const other = plainRepo();
    const checkout = open(other);
    rmSync(other.file('.git/objects'), { recursive: true });
    await assert.rejects(readHead(checkout), /not a git repository/);
  });
});
