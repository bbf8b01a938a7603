import type { Repo, Sandbox } from './sandbox';

const parser = (separator: string, checks: string, ending: string): string => `export function parse(text) {
  const rows = [];
  for (const line of text.split(${separator})) {
    if (line.startsWith('#')) continue;
    rows.push(parseLine(line));
  }
  return rows;
}

function parseLine(line) {
  const [key, value] = line.split('=');
${checks}  return { key: key.trim(), value };
}

export function format(rows) {
${ending}  return rows.map(({ key, value }) => \`\${key}=\${value}\`).join('\\n');
}
`;

/** A superproject with nested submodules, something to fetch, hunks to stage and an unpushed pin. */
export function createDemo(sandbox: Sandbox): Repo {
  sandbox.publish('parser', { 'parse.js': parser("'\\n'", '', '') });
  sandbox.publish('engine', { 'engine.js': 'export const speed = 1;\n' }, { 'vendor/parser': 'parser' });
  sandbox.publish('theme', { 'colors.css': 'body {\n  color: black;\n}\n' });
  sandbox.publish('docs', { 'index.md': '# Manual\n' });
  sandbox.publish(
    'app',
    { 'README.md': '# App\n', 'main.js': "console.log('Hello');\n" },
    { 'libs/engine': 'engine', 'libs/theme': 'theme', docs: 'docs' },
  );
  const app = sandbox.clone('app', 'app');

  const colleague = sandbox.clone('app', 'colleague');
  colleague.at('docs').push({ 'install.md': '# Installing\n' }, 'Explain how to install');
  colleague.push({}, 'Update the manual');

  const theme = app.at('libs/theme');
  theme.git('switch', '--quiet', 'main');
  theme.commit({ 'colors.css': 'body {\n  color: navy;\n}\n' }, 'Use navy for text');
  app.commit({}, 'Take the navy theme');
  app.at('libs/engine/vendor/parser').write({
    'parse.js': parser(
      '/\\r?\\n/',
      "  if (!key) throw new Error('A key is missing');\n",
      "  console.log('debug', rows);\n",
    ),
  });
  return app.write({ 'main.js': "console.log('Hello, world');\n" });
}
