import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { build } from 'esbuild';

export const projectRoot = resolve(__dirname, '..');
const vsixLimit = 600 * 1024;

/** One CommonJS file for the extension host. Resolves to the files that went into it. */
export async function bundle(entry: string, outfile: string, minify = false): Promise<string[]> {
  const { metafile } = await build({
    entryPoints: [entry],
    outfile,
    absWorkingDir: projectRoot,
    external: ['vscode'],
    bundle: true,
    platform: 'node',
    target: 'node20',
    format: 'cjs',
    logLevel: 'error',
    mainFields: ['module', 'main'],
    // Names stay, so that stack traces and profiles can be read.
    minifyWhitespace: minify,
    minifySyntax: minify,
    sourcemap: !minify,
    metafile: true,
  });
  return Object.keys(metafile.inputs);
}

/** The script and style sheet of a webview. */
async function bundlePage(folder: string, outdir: string, minify: boolean): Promise<void> {
  await build({
    entryPoints: [`${folder}/main.ts`, `${folder}/style.css`],
    outdir,
    absWorkingDir: projectRoot,
    bundle: true,
    target: 'es2023',
    logLevel: 'error',
    minify,
  });
}

export async function buildExtension(minify = false): Promise<void> {
  await bundlePage('src/editor/commit-list/page', 'dist/commit-list', minify);
  const inputs = [
    ...(await bundle('src/extension.ts', 'dist/extension.js', minify)),
    ...(await bundle('src/process/helper-main.ts', 'dist/helper.js', minify)),
  ];
  const packages = new Set(
    inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []),
  );
  const notices = [...packages].sort().map((folder) => {
    const read = (file: string): string => readFileSync(join(projectRoot, folder, file), 'utf8');
    const { name, license } = JSON.parse(read('package.json')) as { name: string; license: string };
    const file = readdirSync(join(projectRoot, folder)).find((one) => /^licen[cs]e/i.test(one));
    return `${name} (${license})\n\n${file ? read(file) : ''}`;
  });
  writeFileSync(join(projectRoot, 'dist/THIRD-PARTY-LICENSES.txt'), notices.join('\n\n'));
}

export function packageFolder(folder: string, vsix: string): string {
  const flags = [
    '--no-dependencies',
    '--allow-missing-repository',
    '--no-rewrite-relative-links',
    '--skip-license',
  ];
  execFileSync(process.execPath, [require.resolve('@vscode/vsce/vsce'), 'package', ...flags, '--out', vsix], {
    cwd: folder,
    stdio: 'pipe',
  });
  return vsix;
}

export async function packageExtension(): Promise<string> {
  await buildExtension(true);
  const { name, version } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8')) as {
    name: string;
    version: string;
  };
  const vsix = packageFolder(projectRoot, join(projectRoot, `${name}-${version}.vsix`));
  const { size } = statSync(vsix);
  if (size > vsixLimit) throw new Error(`${vsix} has ${size} bytes, more than the limit of ${vsixLimit}.`);
  console.log(`Wrote ${basename(vsix)} (${Math.round(size / 1024)} KB).`);
  return vsix;
}
