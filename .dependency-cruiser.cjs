// The shape of src/, as docs/architecture.md describes it. Imports only point down this list.
const layers = [
  ...['editor', 'operations', 'reversing', 'rewriting', 'moving', 'remotes', 'branches', 'submodules', 'recovery'],
  ...['family', 'git', 'process', 'disk', 'hunks', 'base', 'catalog'],
];

const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    forbid('no-circles', {}, { circular: true }),
    forbid('every-folder-is-a-layer', {}, { path: '^src/', pathNot: `^src/(${layers.join('|')})/` }),
    ...layers
      .slice(1)
      .map((layer, at) =>
        forbid(
          'imports-point-down',
          { path: `^src/${layer}/` },
          { path: `^src/(${layers.slice(0, at + 1).join('|')})/` },
        ),
      ),
    forbid(
      'no-verb-imports-the-inside-of-another',
      { path: '^src/operations/([^/]+)' },
      { path: '^src/operations/[^/]+/', pathNot: ['^src/operations/$1/', '/index\\.ts$'] },
    ),
    forbid('only-the-editor-knows-vscode', { pathNot: '^src/editor/' }, { path: '(^|/)vscode(/|$)' }),
    forbid('only-spawn-uses-simple-git', { pathNot: '^src/process/spawn\\.ts$' }, { path: 'simple-git' }),
    forbid('hunks-and-catalog-are-pure', { path: '^src/(hunks|catalog)/' }, { path: '^(node:)?(fs|child_process|net)' }),
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: 'node_modules' },
};
