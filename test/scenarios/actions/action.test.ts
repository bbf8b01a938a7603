// What holds for every action: its lock, its buttons, and what a crash leaves.
import assert from 'node:assert/strict';
import { existsSync, linkSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { commit } from '../../../src/operations/commit';
import { discardFiles } from '../../../src/operations/files/discard';
import { settleInterrupted } from '../../../src/operations/interrupted';
import { push } from '../../../src/operations/push';
import { undo } from '../../../src/operations/undo';
import { update } from '../../../src/operations/update';
import { assertFails, assertOk } from '../../support/checks';
import { family, plainRepo, ten, writeHook } from '../../support/fixtures';
import { onTopic } from '../../support/topics';
import { eventually } from '../../support/wait';
import { open, scenarios, windowOf } from '../setup';

/** Runs a command up to a hook, and leaves its record as a crash there would have. */
async function crashAt(repo, hook: string, command) {
  const [journal, copy] = [repo.file('.git/superproject/journal'), repo.sandbox.path('journal')];
  const file = writeHook(repo, hook, `cp -r "${journal}" "${copy}"; exit 1`);
  rmSync(copy, { recursive: true, force: true });
  await command();
  rmSync(file);
  for (const id of readdirSync(copy)) {
    const text = readFileSync(`${copy}/${id}/record.jsonl`, 'utf8');
    repo.sandbox.at(journal).write({ [`${id}/record.jsonl`]: `${text}\n{"owner":null}` });
  }
}

scenarios('One action', () => {
  it('commits on Try Again what was previewed, and no file that has appeared since', async () => {
    const { p, s } = onTopic();
    const hook = writeHook(s, 'pre-commit', 'rm "$0"; exit 1');
    p.write({ 'p.txt': 'edit', 's/s.txt': 'edit' });
    const [again] = assertFails(await commit(open(p), { message: 'Work', all: true }), /Not committed/).fixes;
    assert.ok(!existsSync(hook));
    p.write({ unseen: '', 's/unseen': '' });
    assertOk(await commit(open(p), again.args));
    assert.deepEqual([p.status, s.status], [' M s\n?? unseen', '?? unseen']);
  });

  it('in a submodule waits for another window that writes in the top', async () => {
    const { sandbox, p, s } = onTopic();
    const [entered, go] = [sandbox.path('entered'), sandbox.path('go')];
    writeHook(
      p,
      'pre-commit',
      `: > ${entered}; until [ -e ${go} ]; do sleep 0.02; done; cat s/s.txt > ${entered}`,
    );
    p.write({ 'p.txt': 'edit', 's/s.txt': 'still here' }).git('add', 'p.txt');
    const committing = commit(open(p), { message: 'Work' });
    await eventually(() => existsSync(entered));
    let isWaiting = false;
    const { top } = windowOf(s, assert.fail);
    const discarding = update(
      top,
      {},
      { progress: (text) => (isWaiting ||= /another window/.test(text)) },
    ).then(() => discardFiles(top));
    await eventually(() => isWaiting);
    sandbox.at('.').write({ go: '' });
    (await Promise.all([committing, discarding])).forEach(assertOk);
    assert.deepEqual([sandbox.at('.').read('entered'), s.read('s.txt')], ['still here', ten]);
  });

  it('does not amend a later commit on Try Again', async () => {
    const { p } = family();
    p.commit({ a: '' }, 'Typo');
    writeHook(p, 'pre-commit', 'rm "$0"; exit 1');
    const [again] = assertFails(
      await commit(open(p), { message: 'Better', amend: true }),
      /Not committed/,
    ).fixes;
    const later = p.commit({ b: '' }, 'Fix the lint');
    assertFails(await commit(open(p), again.args), /another commit since/);
    assert.equal(p.head, later);
  });

  it('is run again after a crash only while HEAD is where it was', async () => {
    const { p } = family();
    p.commit({ a: '' });
    const finish = async () => {
      const calls = [];
      assertOk(
        await settleInterrupted(
          open(p),
          'finish',
          async ({ command }) => (calls.push(command), { ok: true, results: [] }),
        ),
      );
      return calls;
    };
    await crashAt(p, 'pre-push', () => push(open(p), {}));
    assert.deepEqual(await finish(), ['push']);
    await crashAt(p, 'pre-push', () => push(open(p), {}));
    p.git('switch', '--create', 'private');
    assert.deepEqual(await finish(), []);
    await crashAt(p, 'post-commit', () => commit(open(p), { message: 'Better', amend: true }));
    assert.deepEqual(await finish(), []);
  });

  it('reports an Undo as done although a lock keeps its old refs', async () => {
    const { p } = family();
    const old = p.commit({ a: '' }, 'Typo');
    assertOk(await commit(open(p), { message: 'Better', amend: true }));
    assertOk(await undo(open(p.write({ '.git/packed-refs.lock': '' }))));
    assert.equal(p.head, old);
  });

  it('discards by the committed attributes, and spares another name of the file', async () => {
    const repo = plainRepo({ '.gitattributes': '', f: 'a\n', kept: '' });
    repo.write({ '.gitattributes': 'f eol=crlf\n', f: 'b\n', kept: 'edit' });
    linkSync(repo.file('f'), repo.sandbox.path('backup'));
    assertOk(await discardFiles(open(repo)));
    assert.deepEqual(
      [
        repo.status,
        repo.read('f'),
        repo.sandbox.at('.').read('backup'),
        readdirSync(repo.file('.git/superproject/scratch')),
      ],
      ['', 'a\n', 'b\n', []],
    );
  });
});
