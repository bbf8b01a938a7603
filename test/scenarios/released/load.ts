import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { buildSync } from 'esbuild';
import { extractReleased, type Version } from '../../support/released';

const shared = [
  'git/repository',
  'operations/hunks/discard',
  'operations/stash',
  'operations/stash/pop',
  'operations/commit',
  'operations/update',
  'operations/pins/stage',
  'operations/branch/rename-delete',
  'operations/submodule/move',
  'operations/submodule/remove',
  'operations/submodule/settings',
];

const modules: Record<Version, string[]> = {
  '0.1.0': [...shared, 'git/run', 'operations/files', 'operations/plan', 'recovery/pending'],
  '0.2.0': [
    ...shared,
    'process/git',
    'operations/files/stage',
    'operations/files/discard',
    'operations/commit/uncommit',
    'operations/hunks/fixup',
    'operations/integrate',
    'operations/undo',
  ],
};

/** A release's operations, built in `folder`. */
export function loadReleased(folder: string, version: Version) {
  extractReleased(folder, version);
  writeFileSync(
    `${folder}/entry.ts`,
    modules[version].map((path) => `export * from './src/${path}';`).join('\n'),
  );
  const outfile = `${folder}/entry.cjs`;
  buildSync({
    entryPoints: [`${folder}/entry.ts`],
    outfile,
    bundle: true,
    platform: 'node',
    nodePaths: [resolve('node_modules')],
  });
  return createRequire(outfile)(outfile);
}
