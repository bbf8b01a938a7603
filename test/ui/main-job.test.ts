import assert from 'node:assert/strict';
import { createDemo } from '../../scripts/demo';
import { checkoutsOf } from '../support/checks';
import { hasObject, newSandbox, pinOf } from '../support/fixtures';
import { eventually } from '../support/wait';
import { openEditor } from './editor';

describe('The main job, by clicks', () => {
  it('expands the tree, fetches, branches, and stages, edits and discards hunks in a nested submodule', async () => {
    const app = createDemo(newSandbox());
    const [parser, docs] = [app.at('libs/engine/vendor/parser'), app.at('docs')];
    const editor = await openEditor(app.path);
    await editor.row('libs/theme', 'pin unpublished').waitFor();
    await editor.reveal('libs/engine', 'vendor/parser', 'parse.js', "console.log('debug', rows);");

    await editor.viewButton('Fetch');
    await editor.row('app', '↓1 ↑1').waitFor();
    assert.ok(hasObject(docs, pinOf(app, 'docs', 'origin/main')));
    await editor.screenshot('tree');

    await editor.menu(editor.row('app'), 'Branch', 'Create Branch…');
    await editor.type('name of the branch', 'no spaces');
    await editor.quickInput.getByText('cannot contain a space').waitFor();
    await editor.answer('contain a space', 'topic');
    await editor.option('libs/engine').waitFor();
    await editor.confirmList();
    await editor.row('vendor/parser', 'topic').waitFor();
    assert.deepEqual(
      checkoutsOf(app).map((repo) => repo.branch),
      Array(5).fill('topic'),
    );

    await editor.row('parse.js').click();
    await editor.lens('Stage', 0, 3);
    await editor.screenshot('hunks');
    await editor.clickLens('Stage', 0, 3);
    await eventually(() => assert.match(parser.staged('parse.js'), /split\(\/\\r/));

    await editor.clickLens('Edit', 0, 2);
    await editor.line('+  if (!key)').click();
    await editor.page.keyboard.press('End');
    await editor.page.keyboard.type(' // edited');
    await editor.clickLens('Apply');
    await eventually(() => assert.match(parser.staged('parse.js'), /missing'\); \/\/ edited\n/));
    assert.doesNotMatch(parser.read('parse.js'), /edited/);

    const before = parser.read('parse.js');
    await editor.clickLens('Discard', 1, 2);
    await eventually(() => assert.equal(parser.read('parse.js'), before.replace(/.*debug.*\n/, '')));
    await editor.row('Discard the hunk at line 17 of parse.js').waitFor();
    await editor.screenshot('discarded');
    await editor.notificationButton('Discarded', 'Undo');
    await eventually(() => assert.equal(parser.read('parse.js'), before));
  });
});
