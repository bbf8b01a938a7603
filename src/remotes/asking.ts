// Putting a question to the user: through the askpass program that git would use, or the editor's own prompt.
import PQueue from 'p-queue';
import { failedFor, Refusal } from '../base/errors';
import { type Git, perWindow, type Prompt } from '../process/git';
import { runOutside } from '../process/outside';

/** One at a time: the editor closes a prompt when the next one opens. */
const turnsOf = perWindow(() => new PQueue({ concurrency: 1 }));

export class Asker {
  constructor(
    private readonly git: Git,
    private readonly signal?: AbortSignal,
  ) {}

  /** Resolves to the lines that a credential helper prints, or to nothing if the user declines. */
  credentials({ protocol, host, path, username }: Credential, cwd: string): Promise<string | undefined> {
    const where = (user?: string): string =>
      `${protocol}://${user ? `${encodeURIComponent(user)}@` : ''}${host}${path === undefined ? '' : `/${path}`}`;
    return turnsOf(this.git).add(async () => {
      const { GIT_ASKPASS, SSH_ASKPASS } = this.git.env;
      const configured = await this.git.run(cwd, ['config', 'core.askPass'], { expect: [0, 1] });
      const program =
        GIT_ASKPASS ??
        (configured.stdout.toString().trim() || (this.git.setup.prompt ? undefined : SSH_ASKPASS));
      // The editor's askpass reads git's wording.
      const user =
        username ?? (await this.ask(program, { text: `Username for '${where()}': `, kind: 'text' }));
      // A client certificate has a password, but no user.
      if (user === undefined || (user === '' && protocol !== 'cert')) return undefined;
      const password = await this.ask(program, { text: `Password for '${where(user)}': `, kind: 'secret' });
      return password === undefined ? undefined : `username=${user}\npassword=${password}\n`;
    });
  }

  /** The editor's askpass understands only some of ssh's questions, so these go to a prompt of ours. */
  async ssh(text: string, mayBeEmpty: boolean): Promise<string | undefined> {
    const program = this.git.setup.prompt ? undefined : this.git.env.SSH_ASKPASS;
    const answer = await turnsOf(this.git).add(() =>
      this.ask(program, { text, kind: /\(yes\/no/.test(text) ? 'consent' : 'secret' }),
    );
    return answer === '' && !mayBeEmpty ? undefined : answer;
  }

  /** The editor's askpass answers a dismissed prompt with an empty line, so only ours can take an empty answer. */
  private async ask(program: string | undefined, question: Prompt): Promise<string | undefined> {
    const { git, signal } = this;
    if (signal?.aborted) return undefined;
    if (!program) return git.setup.prompt?.(question, signal);
    return (await this.runAskpass(program, question.text))?.split(/[\r\n]/, 1).join('') || undefined;
  }

  /** Git starts it, as only its shell can run a script on Windows. */
  private async runAskpass(program: string, text: string): Promise<string | undefined> {
    const options = { env: { SUPERPROJECT_ASKPASS: program }, slow: true, signal: this.signal };
    const result = await runOutside(
      { git: this.git },
      ['-c', 'alias.askpass=!"$SUPERPROJECT_ASKPASS"', 'askpass', text],
      options,
    ).catch((error: unknown) => {
      if (failedFor(error, 'no-such-program'))
        throw new Refusal(
          `The askpass program ${program} does not exist. Correct GIT_ASKPASS or core.askPass.`,
        );
    });
    return result?.stdout.toString();
  }
}

interface Credential {
  readonly protocol: string;
  readonly host: string;
  readonly path?: string;
  readonly username?: string;
  readonly password?: string;
}

export function parseCredential(input: string): Credential {
  const field = (name: string): string | undefined => new RegExp(`^${name}=(.*)$`, 'm').exec(input)?.[1];
  return {
    protocol: field('protocol') ?? '',
    host: field('host') ?? '',
    path: field('path'),
    username: field('username'),
    password: field('password'),
  };
}
