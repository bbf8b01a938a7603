// A wide family for tests with servers.
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { type Repo, Sandbox } from '../../scripts/sandbox';
import { copySandbox, ten } from './fixtures';

export const names = Array.from({ length: 12 }, (_, at) => `m${at + 1}`);

let template: Sandbox | undefined;

/** P holds twelve submodules, each with a remote of its own. */
export function wideFamily() {
  if (!template) {
    const sandbox = (template = new Sandbox());
    process.once('exit', () => sandbox.remove());
    sandbox.publish('m1', { 'file.txt': ten });
    for (const name of names.slice(1))
      cpSync(sandbox.path('remotes/m1.git'), sandbox.path(`remotes/${name}.git`), { recursive: true });
    sandbox.publish('p', { 'p.txt': ten }, Object.fromEntries(names.map((name) => [name, name])));
    rmSync(sandbox.path('seeds'), { recursive: true });
    sandbox.clone('p', 'p');
  }
  const { sandbox, p, remote } = copySandbox(template);
  return { sandbox, p, remote };
}

/** Points the remotes of P and all its submodules at a server. */
export function moveRemotes(p: Repo, url: string) {
  for (const name of readdirSync(p.file('.git'), { recursive: true, encoding: 'utf8' }).filter(
    (one) => basename(one) === 'config',
  ))
    p.write({ [`.git/${name}`]: p.read(`.git/${name}`).replaceAll(p.sandbox.path('remotes'), url) });
}
