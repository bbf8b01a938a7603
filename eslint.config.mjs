import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

// Imports only point down this list.
const layers = ['editor', 'operations', 'family', 'recovery', 'git', 'hunks'];

function importRules(layer, { mayUseSimpleGit = false } = {}) {
  const above = [...layers.slice(0, layers.indexOf(layer)), 'extension'];
  const patterns = [
    { regex: `^(\\.\\./)+(${above.join('|')})(/|$)`, message: `${layer}/ may only import layers below it.` },
  ];
  if (layer !== 'editor') patterns.push({ regex: '^vscode$', message: 'Only editor/ knows VS Code.' });
  if (!mayUseSimpleGit) patterns.push({ regex: '^simple-git', message: 'Run git through git/run.ts.' });
  if (layer === 'hunks')
    patterns.push({ regex: '^(node:)?(fs|child_process|net)', message: 'hunks/ is pure.' });
  return { 'no-restricted-imports': ['error', { patterns }] };
}

export default defineConfig(
  { ignores: ['dist', 'out', '.vscode-test'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ['**/*.mjs'], languageOptions: { globals: { process: 'readonly', console: 'readonly' } } },
  {
    files: ['src/**/*.ts', 'scripts/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // `return task.add(…)` is how a guard clause reports and ends.
      '@typescript-eslint/no-confusing-void-expression': 'off',
      // VS Code declares Disposable, TreeItem and CodeAction as classes, and takes anything of their shape.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      eqeqeq: 'error',
    },
  },
  layers.map((layer) => ({ files: [`src/${layer}/**/*.ts`], rules: importRules(layer) })),
  { files: ['src/git/spawn.ts'], rules: importRules('git', { mayUseSimpleGit: true }) },
);
