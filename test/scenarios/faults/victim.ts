// The process in which an operation meets its fault: victim.js <operation> <sandbox>
import { join } from 'node:path';
import { openCheckout } from '../../../src/git/repository';
import { Git } from '../../../src/git/run';
import { writers } from './operations';

async function main(name: string, root: string) {
  const cancelling = new AbortController();
  process.on('SIGUSR2', () => cancelling.abort());
  const git = new Git({ path: join(root, 'faulty-git'), env: process.env, log() {} });
  const { ok } = await writers[name].run(await openCheckout({ git }, join(root, 'p')), {
    signal: cancelling.signal,
  });
  process.exitCode = ok ? 0 : 3;
}

void main(process.argv[2], process.argv[3]);
