// Why git failed, read from its output in this one place. Callers name the reasons that they expect.
import { normalize } from 'node:path';
import { describeHeldLock } from './held-lock';

/** A pattern's first group is the reason's detail. One output may show several reasons. */
const signs = {
  // A merge or rebase leaves some of its work to other gits, and outlives one of them that is killed.
  killed: /^error: (?:checkout|commit|read-tree|reset|stash) died of signal 9$/m,
  'damaged-index': /index file (?:smaller than expected|corrupt)$/m,
  'damaged-commit':
    /^fatal: (?:bad object HEAD|Invalid symmetric difference expression \w{40,}\.{3}\w{40,})$/m,
  'damaged-branch': /^fatal: No such ref: HEAD$/m,
  // A server's lock, which it reports after `remote:`, is not ours to name.
  locked: /^(?!remote:).*Unable to create '(.+\.lock)': File exists/m,
  'other-owner': /dubious ownership in repository at '(.+)'/,
  'forbidden-transport': /transport '(.+)' not allowed/,

  // These come from a lock too, but git leaves out its name. See git/locks.ts.
  'config-unwritable': /^error: could not lock config file (.+?)(?:: File exists)?$/m,
  'reftable-unwritable': /^(?:error|fatal): .*(?:cannot lock references|data is locked)/m,
  'index-unwritable': /^(?:error|fatal): (?:could not|unable to) write (?:new.)?index/im,

  'bad-config': /bad config line (\d+)/,
  'empty-message': /^Aborting commit due to empty commit message/m,
  'no-identity': /ident|tell me who you are/,
  'no-such-program': /not found|No such file/,
  'local-edit': /Entry '(.*)' (?:not uptodate|would be overwritten)/,
  'index-conflict': /conflicts in index/i,
  'not-a-commit': /non-commit|not a commit|is a (?:blob|tree)|BUG:|unable to update HEAD/,

  'no-repository':
    /does not appear to be a git repository|repository '.*' (?:does not exist|not found)|Repository not found|could not be found/i,
  'no-remote-ref': /couldn't find remote ref/,
  'no-remote-commit': /not our ref|no such remote ref/,
  'no-fetch-by-id': /unadvertised object/,
  'sign-in':
    /could not read (?:Username|Password)|Authentication failed|Permission denied[ ,](?:\(|please)|Too many authentication failures|Host key verification failed|unable to get password/i,
  // Each host has its own words for it, so any refusal of a push counts.
  'may-not-write':
    /\[remote rejected\]|error: 403|correct access rights|denied|not allowed|insufficient permission/i,
  'changed-host-key': /HOST IDENTIFICATION HAS CHANGED/,
  'http-forbidden': /error: 403/,
  busy: /(?:returned error:|HTTP) (?:429|503)/,
  'rate-limited': /(?:returned error:|HTTP) 429/,
  unreachable:
    /Could not resolve (?:host|proxy)|Connection refused|Failed to connect|(?:Connection|Operation) timed out|No route to host|Network is unreachable|SSL certificate problem/,
  dropped:
    /(?:kex|ssh)_exchange_identification|Connection (?:reset|closed) by|closed by remote host|Empty reply from server|(?:Recv|Send) failure|early EOF|unexpected disconnect|RPC failed; curl|mux_client_\w+: (?:read|write|session)/,
};

export type Reason = keyof typeof signs;

/** Each reason with its detail, in the order above. No exit code means that git was killed. */
export function readReasons(exitCode: number | undefined, output: string): ReadonlyMap<Reason, string> {
  // After a refused session, ssh goes on with a connection of its own.
  const text = output.replace(/^.*Session open refused.*$/gm, '');
  const reasons = new Map<Reason, string>(exitCode === undefined ? [['killed', '']] : []);
  for (const reason of Object.keys(signs) as Reason[]) {
    const match = signs[reason].exec(text);
    if (match) reasons.set(reason, match[1] ?? '');
  }
  return reasons;
}

/** For the other reasons, git's own words are clear, or only the caller knows what they mean. */
const wordings: Partial<Record<Reason, (detail: string, command: string) => string>> = {
  killed: (_, command) => `git ${command} was killed. Try again.`,
  'damaged-index': () =>
    'The index file is damaged. Move it out of the git directory, and run git reset, which rebuilds it from HEAD and leaves your files alone.',
  'damaged-commit': () =>
    'A commit that is in use here is missing or damaged. Run git fsck in that repository.',
  'damaged-branch': () => "The file of HEAD's branch is damaged. Run git fsck in that repository.",
  locked: (lock) => describeHeldLock(normalize(lock)),
  'other-owner': (path) =>
    `${path} belongs to another user. If you trust it, add it to git's safe.directory.`,
  'forbidden-transport': (name) =>
    `Git's transport '${name}' is not allowed for submodules. If you trust the URL, set protocol.${name}.allow to always.`,
};

/** Our sentence for the first reason that has one, or else the end of git's output without its hints and counters. */
export function explainFailure(
  command: string,
  reasons: ReadonlyMap<Reason, string>,
  output: string,
): string {
  const [sentence] = [...reasons].flatMap(([reason, detail]) => wordings[reason]?.(detail, command) ?? []);
  return (
    sentence ??
    output
      .split('\n')
      .map((line) => line.slice(line.trimEnd().lastIndexOf('\r') + 1).trimEnd())
      .filter((line) => line && !line.startsWith('hint:'))
      .map((line) => line.replace(/^(fatal|error): /, ''))
      .slice(-40)
      .join('\n')
  );
}
