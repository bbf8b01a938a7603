// Discards the first hunk of the file f in the repository given, and prints the report.
import { openCheckout } from '../../../src/git/repository';
import { discard } from '../../../src/operations/hunks/discard';
import { Git } from '../../../src/process/git';

async function main(path: string) {
  const repository = await openCheckout({ git: new Git({ path: 'git', env: process.env, log() {} }) }, path);
  console.log(JSON.stringify(await discard({ repository, path: 'f' }, { line: 1 })));
}

void main(process.argv[2]);
