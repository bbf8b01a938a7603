// A window that fetches all, and prints the relay's socket and the ssh command that git is given.
import { openCheckout } from '../../../src/git/repository';
import { fetch } from '../../../src/operations/fetch';
import { Git } from '../../../src/process/git';

class TellingGit extends Git {
  override run(...call: Parameters<Git['run']>) {
    const { SUPERPROJECT_SOCKET, GIT_SSH_COMMAND } = call[2]?.env ?? {};
    if (GIT_SSH_COMMAND) console.log(SUPERPROJECT_SOCKET, GIT_SSH_COMMAND);
    return super.run(...call);
  }
}

const git = new TellingGit({ path: 'git', env: process.env, log() {} });
void openCheckout({ git }, process.argv[2]).then((top) => fetch(top, { mode: 'all' }));
