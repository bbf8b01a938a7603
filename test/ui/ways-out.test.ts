// The buttons of refusals and warnings lead somewhere.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { family, publishBump } from '../support/fixtures';
import { editLine, onTopic } from '../support/topics';
import { eventually } from '../support/wait';
import { openEditor } from './editor';
import type { Window } from './window';

async function press(editor: Window, words: string, title: string) {
  await editor.notification(words).getByRole('button', { name: title }).hover();
  await editor.screenshot(`way out ${title}`);
  await editor.notificationButton(words, title);
}

async function agree(editor: Window, title: string) {
  const button = editor.page.locator('.monaco-dialog-box').getByRole('button', { name: title });
  await button.hover();
  await editor.screenshot(`way out dialog ${title}`);
  await button.click();
}

describe('A way out', () => {
  it('of a stuck rollback is to give up', async () => {
    const { p } = family();
    p.git('switch', '--create', 'filtered');
    p.commit({ '.gitattributes': 'z filter=killing\n', a: 'a', z: 'z' });
    p.git('switch', 'main');
    p.commit({ 'only-on-main': 'taken away' });
    p.git('config', 'filter.killing.smudge', 'kill -KILL $PPID');
    const editor = await openEditor(p.path);
    await editor.button(editor.row('p', 'main'), 'Switch Branch');
    await editor.option('filtered').click();
    await press(editor, 'is left half done', 'Roll Back');
    await press(editor, 'Give Up', 'Give Up…');
    await agree(editor, 'Leave It');
    await press(editor, 'Left half done: Switch', 'Review Changes');
    await editor.line('taken away').waitFor();
    assert.deepEqual([p.branch, p.status], ['main', ' D only-on-main']);
  });

  it('of a refused spare branch is to push anyway', async () => {
    const { p, s, t, remote, work } = onTopic();
    work(2, 'draft');
    for (const repo of [t, s, p]) repo.git('push', '--set-upstream', 'origin', 'topic');
    editLine(t, 2, 'final');
    for (const repo of [t, s, p]) repo.git('commit', '--all', '--amend', '--no-edit');
    const hook = remote('t').write({ 'hooks/update.sample': '' }).file('hooks/update');
    writeFileSync(hook, '#!/bin/sh\ntest "$1" = refs/heads/topic\n', { mode: 0o755 });
    const editor = await openEditor(p.path);
    await editor.menu(editor.row('p', 'topic'), 'Pull, Push', 'Push');
    await press(editor, 'unpublished', 'Push Submodules First');
    await press(editor, 'Force Push', 'Force Push topic');
    await agree(editor, 'Force Push');
    await press(editor, 'cannot be cloned', 'Push topic Anyway');
    await agree(editor, 'Force Push');
    await editor.notification('Force-pushed').waitFor();
    await editor.screenshot('way out forced');
    assert.deepEqual(
      ['p', 's', 't'].map((name) => remote(name).git('rev-parse', 'topic')),
      [p.head, s.head, t.head],
    );
  });

  it('of a push that lacks commits of another branch than the upstream is to pull that', async () => {
    const { p, other, remote } = family();
    p.git('switch', '--create', 'topic', '--track', 'origin/main');
    p.commit({ mine: '' });
    other.git('push', 'origin', `${other.commit({ theirs: '' })}:refs/heads/topic`);
    const editor = await openEditor(p.path);
    await editor.menu(editor.row('p', 'topic'), 'Pull, Push', 'Push');
    await press(editor, 'that you lack', 'Pull');
    await eventually(() => assert.equal(p.git('rev-parse', '--abbrev-ref', '@{upstream}'), 'origin/topic'));
    await editor.menu(editor.row('p', 'topic'), 'Pull, Push', 'Push');
    await eventually(() => assert.equal(remote('p').git('rev-parse', 'topic'), p.head));
    assert.equal(p.git('rev-parse', 'HEAD^2'), other.head);
  });

  it('of an Undo that leaves a submodule off its pin is to update', async () => {
    const { p, other } = family();
    publishBump(other);
    p.git('fetch');
    p.git('branch', 'newer', 'origin/main');
    p.git('submodule', 'deinit', 's');
    const editor = await openEditor(p.path);
    await editor.button(editor.row('p', 'main'), 'Switch Branch');
    await editor.option('newer').click();
    const entry = editor.page.locator('.sidebar .monaco-list-row', { hasText: /^Switch to/ });
    await entry.waitFor();
    p.git('submodule', 'update', '--init', '--recursive');
    await editor.button(entry, 'Undo');
    await press(editor, 'off its pin', 'Update');
    await eventually(() => assert.deepEqual([p.branch, p.status], ['main', '']));
  });

  it('of an Abort that finds leftovers is to review them', async () => {
    const { p, t, work, upstream } = onTopic();
    work(2, 'mine');
    upstream(2, 'theirs');
    const editor = await openEditor(p.path);
    await editor.menu(editor.row('p', 'topic'), 'Merge, Rebase', 'Merge…');
    await editor.option('origin/main').click();
    await editor.notification('conflict').waitFor();
    t.git('reset');
    await editor.page.locator('.statusbar-item a', { hasText: /Abort/ }).press('Enter');
    await press(editor, 'no longer stopped', 'Review');
    await editor.line('<<<<<<<').waitFor();
    await editor.screenshot('way out reviewed');
    assert.ok(!p.succeeds('rev-parse', '--verify', 'MERGE_HEAD'));
  });
});
