import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

// The gate: only src/recovery may delete or overwrite, and it has a proof for each time. docs/architecture.md says which.
const gate = ['src/recovery/**', 'src/disk/{writes,scratch}.ts', 'src/git/{writes,staging}.ts'];
const message = 'Only src/recovery may delete or overwrite. Take a step with the Action instead.';
const harmless = [
  ...['constants', 'existsSync', 'lstat', 'lstatSync', 'mkdir', 'readdir', 'readdirSync', 'readFile'],
  ...['readFileSync', 'readlink', 'realpath', 'realpathSync', 'rmdir', 'stat', 'statSync'],
];
const rawWrites = [
  { regex: '^(node:)?fs(/promises)?$', allowImportNames: harmless, allowTypeImports: true, message },
  { regex: '(^\\.|/disk|/git)/writes$', message },
  { regex: '/(staging|config-writing)$', importNames: ['updateIndex', 'writeConfig'], message },
  { regex: '/recovery/steps(/(index|folders))?$', message },
  { regex: '/recovery/steps/\\w+$', importNamePattern: '^(step(Forward|Back)|(replace|takeBack)[A-Z])', message },
];
const destroying = [
  ...['add', 'am', 'apply', 'branch', 'checkout', 'checkout-index', 'cherry-pick', 'clean', 'commit', 'gc', 'merge'],
  ...['mv', 'prune', 'read-tree', 'rebase', 'reflog', 'reset', 'restore', 'revert', 'rm', 'stash', 'submodule'],
  ...['switch', 'tag', 'update-index', 'update-ref'],
];
const runners = 'CallExpression:matches([callee.name=/^(run|runText|runCached|readShared)$/], [callee.property.name="run"])';
const rawGit = [
  `${runners} > ArrayExpression > Literal:first-child[value=/^(${destroying.join('|')})$/]`,
  `${runners} > ArrayExpression > Literal[value=/^(--abort|--force|--hard|remove)$/]`,
  'ArrayExpression > Literal:first-child[value=/^(clean|checkout-index|read-tree|update-index|update-ref)$/]:not(CallExpression[callee.name="git"] *)',
];
const forcing = 'TemplateElement[value.raw=/^--force/]';

export default defineConfig(
  { ignores: ['dist', 'out', '.vscode-test'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ['**/*.mjs'], languageOptions: { globals: { process: 'readonly', console: 'readonly' } } },
  { files: ['**/*.cjs'], languageOptions: { sourceType: 'commonjs' } },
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
  {
    files: ['src/**/*.ts'],
    ignores: gate,
    rules: {
      'no-restricted-imports': ['error', { patterns: rawWrites }],
      'no-restricted-syntax': ['error', ...[...rawGit, forcing].map((selector) => ({ selector, message }))],
    },
  },
);
