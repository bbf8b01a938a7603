import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import ts from 'typescript';

/** The buttons that the type checker refuses. */
function refusedAmong(buttons: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'buttons-'));
  const file = join(folder, 'buttons.ts');
  const lines = buttons.map((button, at) => `export const fix${at}: Fix = { title: '', ${button} };`);
  writeFileSync(
    file,
    [...lines, `import type { Fix } from ${JSON.stringify(resolve('src/base/errors'))};`].join('\n'),
  );
  try {
    const program = ts.createProgram([file], { strict: true, types: [], lib: ['lib.es2023.d.ts'] });
    const source = program.getSourceFile(file);
    const failing = program
      .getSemanticDiagnostics(source)
      .map(({ start }) => source.getLineAndCharacterOfPosition(start).line);
    return buttons.filter((_, at) => failing.includes(at));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describe('A button', () => {
  it('compiles only with a declared command, and with its fields and their types', () => {
    const right = [
      "command: 'fetch', args: { repository: '/p', mode: 'all' }",
      "command: 'commit', args: {}",
    ];
    const wrong = [
      "command: 'fetsh', args: {}",
      "command: 'fetch', args: { repository: '/p', force: true }",
      "command: 'fetch', args: { mode: 'most' }",
      "command: 'push', args: { force: 'yes' }",
      "command: 'cancel', args: { repository: '/p' }",
    ];
    assert.deepEqual(refusedAmong([...right, ...wrong]), wrong);
  }).timeout(120_000);
});
