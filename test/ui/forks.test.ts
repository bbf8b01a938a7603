import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { assertSound, cloneFresh } from '../support/checks';
import { family, hasBranch, pinOf, writeHook } from '../support/fixtures';
import { makeFork, squashMerge } from '../support/forks';
import { needing } from '../support/needs';
import { serveSsh } from '../support/ssh';
import { editLine, onTopic, tenWith } from '../support/topics';
import { eventually } from '../support/wait';
import { openEditor } from './editor';

describe('Contributing without write access, by clicks', () => {
  needing('sshd')('goes from a refused push through forks and a review to a re-pin', async () => {
    const { sandbox, p, s, t, work, remote } = onTopic();
    using ssh = await serveSsh(sandbox);
    const gate =
      'case "$SSH_ORIGINAL_COMMAND" in *receive-pack*/remotes/*) echo Permission denied >&2; exit 1;; esac';
    writeFileSync(ssh.at('gate'), `${gate}\neval "$SSH_ORIGINAL_COMMAND"\n`);
    writeFileSync(ssh.at('authorized'), '');
    ssh.authorise(ssh.at('key'), `command="sh ${ssh.at('gate')}" `);
    const link = (name) => `https://host.invalid/${name}/new?title=a%26b`;
    for (const repo of [p, s, t]) {
      const name = basename(repo.path);
      writeHook(
        makeFork(repo, `me/${name}.git`),
        'post-receive',
        `echo 'Open a pull request: ${link(name)}'`,
      );
      repo.git('config', 'core.sshCommand', ssh.command);
    }
    p.git('remote', 'set-url', 'origin', `${ssh.url}/p.git`);
    p.git('submodule', 'sync', '--recursive');
    editLine(s, 5, 'call');
    work(2, 'frist', 'Add a retry');
    const isOnForks = () =>
      [p, s, t].every(
        (repo) => sandbox.at(`me/${basename(repo.path)}.git`).git('rev-parse', 'topic') === repo.head,
      );
    const editor = await openEditor(p.path);

    await editor.row('p', 'topic').waitFor();
    await editor.viewButton('Push');
    await editor.notificationButton('unpublished', 'Push Submodules First');
    await editor.notification('Permission denied').waitFor();
    await editor.screenshot('fork offered');
    await editor.notificationButton('Permission denied', 'Use a Fork…');
    await editor.answer('The URL of your fork', `${dirname(ssh.url)}/me/t.git`);
    await editor.option('me/s.git').waitFor();
    await editor.screenshot('other forks');
    await editor.confirmList();
    await editor.notification('Pushes go to your fork').waitFor();
    await editor.screenshot('forks stored');
    await editor.notificationButton('Pushes go to your fork', 'Push');
    await editor.notification('Pull requests are due').waitFor();
    await editor.reveal('s', 't');
    await editor.row('t', 'pin waits on fork').waitFor();
    await editor.screenshot('pushed to forks');
    assert.ok(isOnForks());
    await editor.notificationButton('Pull requests are due', 'Open Pull Requests…');
    await editor.option(link('p')).waitFor();
    await editor.screenshot('pull requests');
    await editor.option('1. s/t').click();
    await editor.agree('open the external website', 'Copy');
    assert.equal(await editor.page.evaluate(() => navigator.clipboard.readText()), link('t'));
    await editor.option(link('s')).waitFor();
    await editor.page.keyboard.press('Escape');

    editLine(t, 2, 'first');
    await editor.row('t', '1 changed').waitFor();
    await editor.menu(editor.row('p', 'topic'), 'Commit', 'Absorb Changes…');
    await editor.agree('Absorb 1 hunk', 'Absorb');
    await editor.notificationButton('is published', 'Anyway');
    await editor.row('p', 'rewritten').waitFor();
    await editor.screenshot('rewritten');
    await editor.page.locator('.statusbar-item a', { hasText: 'Force Push' }).press('Enter');
    await editor.agree('Replace these commits', 'Force Push');
    await editor.notification('Force-pushed').waitFor();
    await editor.screenshot('force-pushed to forks');
    assert.ok(isOnForks());

    const squash = squashMerge(remote('t'), sandbox.at('me/t.git'));
    await editor.job('Fetch', 'Fetch All Submodules');
    await editor.row('t', 'landed upstream').waitFor();
    await editor.screenshot('landed');
    await editor.button(editor.row('t'), 'Re-pin');
    await editor.notificationButton('is published', 'Anyway');
    await editor.notification('Re-pinned').waitFor();
    await editor.button(editor.row('p', 'rewritten'), 'Push (Force)');
    await editor.agree('Replace these commits', 'Force Push');
    await eventually(() => sandbox.at('me/p.git').git('rev-parse', 'topic') === p.head);
    for (const name of ['s', 'p']) remote(name).git('fetch', sandbox.path(`me/${name}.git`), 'topic:main');
    const clone = cloneFresh(sandbox);
    assert.deepEqual([pinOf(clone.at('s'), 't'), clone.read('s/t/t.txt')], [squash, tenWith({ 2: 'first' })]);
    assert.ok(!hasBranch(remote('t'), 'topic'));
  });

  it("reviews a colleague's request by its number, takes a hunk, and checks it out", async () => {
    const { p, t, other } = family();
    editLine(other.at('s/t'), 2, 'theirs');
    other.write({ 'notes.md': 'Notes\n' });
    for (const repo of [other.at('s/t'), other.at('s'), other])
      repo.git('push', 'origin', `${repo.commit({}, 'Propose')}:refs/pull/7/head`);
    const [head, editor] = [p.head, await openEditor(p.path)];
    await editor.row('p', 'main').waitFor();
    await editor.job('Review Changes', 'Review a Branch or Pull Request…');
    await editor.quickInput.getByPlaceholder("pull request's number").fill('7');
    await editor.option(/Pull request\s*7/).waitFor();
    await editor.screenshot('review which');
    await editor.page.keyboard.press('Enter');
    await editor.row('Propose').waitFor();
    await editor.lens('Apply to the File', 1, 2);
    await editor.screenshot('review of a request');
    assert.deepEqual([p.head, p.status], [head, '']);
    await editor.clickLens('Apply to the File', 1, 2);
    await eventually(() => t.read('t.txt') === tenWith({ 2: 'theirs' }));
    t.git('checkout', '.');
    await editor.row('Check Out').click();
    await eventually(() => assert.deepEqual([p.head, t.head], [other.head, other.at('s/t').head]));
    await eventually(() => assertSound(p));
  });
});
