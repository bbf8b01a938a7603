// One operation's answers to git and ssh. Each question is put once. An answer is tried by one process, and
// reaches the others only after it has worked.
import { resolve } from 'node:path';
import { Condition, mapLimited } from '../base/concurrency';
import { failedFor, ignoreGitError, messageOf, throwIfCancelled } from '../base/errors';
import type { Context } from '../base/task';
import { configEnvironment } from '../process/environment';
import type { Git, GitResult, RunOptions } from '../process/git';
import { Asker, parseCredential } from './asking';
import { SignInFailed } from './failures';
import { type RelayedQuestion, relayHelper, relayOf } from './relay';

interface Answer {
  readonly value: Promise<string | undefined>;
  state: 'untried' | 'proven' | 'refused';
  /** The process that is trying it. */
  trial?: Attempt;
}

/** One git process, as far as signing in goes. */
export class Attempt {
  readonly stopping = new AbortController();
  /** Why it was stopped. */
  refusal?: SignInFailed;
  /** It was to go without credentials, and the server wants some. */
  needsSignIn = false;
  isAsking = false;
  readonly used = new Set<Answer>();
  readonly asked = new Set<string>();

  constructor(
    readonly cwd: string,
    readonly options: {
      /** The host that it connects to, if that is known. */
      readonly host?: string;
      readonly isAnonymous?: boolean;
      readonly onSignedIn?: () => void;
    } = {},
  ) {}
}

/** Answers that stay right. A one-time code would not. */
const reusable = /^(?!.*(one.?time|\bOTP\b|\bOATH\b|\bcode\b)).*(passphrase|password|\bPIN\b)|\(yes\/no/is;

/** An account or a key file may be named anything, such as `me@code.example.org`. */
const withoutNames = (question: string): string => question.replace(/\S+@\S+|(?<=key )\S*[/\\]\S*/g, '');

function explainRefusal(worksElsewhere: boolean, wasTyped: boolean): string {
  if (worksElsewhere)
    return 'This repository refused the credentials that others there accept. Check that you have access to it.';
  return wasTyped
    ? 'It refused the user name and password. Check them and try again.'
    : 'It refused your stored credentials. Renew them and try again.';
}

export class SignIn {
  private readonly answers = new Map<string, Answer>();
  /** The credentials that have worked, whoever gave them, as git handed them to its helpers. By scope. */
  private readonly accepted = new Map<string, string>();
  private readonly changed = new Condition();
  private readonly asker: Asker;

  constructor(
    private readonly git: Git,
    private readonly context: Context,
  ) {
    this.asker = new Asker(git, context.signal);
  }

  /** Runs one process. It is stopped, with a `SignInFailed`, rather than left to try a wrong or empty answer. */
  async run(
    attempt: Attempt,
    options: RunOptions,
    start: (options: RunOptions) => Promise<GitResult>,
  ): Promise<GitResult> {
    const helpers = [...(attempt.options.isAnonymous ? [''] : []), relayHelper];
    const signal = options.signal
      ? AbortSignal.any([options.signal, attempt.stopping.signal])
      : attempt.stopping.signal;
    try {
      const result = await relayOf(this.git).listening(
        (request) => this.answer(attempt, request),
        (relay) => {
          const settings = configEnvironment(
            this.git.env,
            helpers.map((helper) => ['credential.helper', helper]),
          );
          const silence = this.context.unattended ? { GCM_INTERACTIVE: 'never' } : {};
          return start({ ...options, signal, env: { ...options.env, ...relay, ...settings, ...silence } });
        },
      );
      if (attempt.refusal && result.exitCode !== 0) throw attempt.refusal;
      if (result.exitCode === 0) this.confirm(attempt);
      return result;
    } catch (error) {
      throwIfCancelled(options.signal);
      const failure = attempt.refusal ?? error;
      // Some servers answer a wrong password with 403.
      const isForbidden =
        failedFor(failure, 'http-forbidden') && [...attempt.used].some(({ state }) => state === 'untried');
      if (isForbidden || failedFor(failure, 'sign-in')) this.refute(attempt);
      if (isForbidden)
        this.stop(
          attempt,
          attempt.options.host ?? 'the server',
          'It answered 403. Check the user name and password, and that you have access.',
        );
      throw attempt.refusal ?? error;
    } finally {
      for (const answer of attempt.used) if (answer.trial === attempt) answer.trial = undefined;
      attempt.stopping.abort();
      this.changed.notify();
    }
  }

  /** The server has let the process in. */
  confirm(attempt: Attempt, answers: Iterable<Answer> = attempt.used): void {
    for (const answer of answers) if (answer.state === 'untried') answer.state = 'proven';
    this.changed.notify();
  }

  private refute(attempt: Attempt, answers: Iterable<Answer> = attempt.used): void {
    for (const answer of answers)
      if (answer.state === 'untried' && answer.trial === attempt) answer.state = 'refused';
    this.changed.notify();
  }

  private stop(attempt: Attempt, host: string, why: string, concernsHost = true): undefined {
    // The question about a client certificate names no host.
    attempt.refusal ??= new SignInFailed(host || (attempt.options.host ?? 'the server'), why, concernsHost);
    attempt.stopping.abort();
  }

  private answer(attempt: Attempt, { words, input, asker }: RelayedQuestion): Promise<string | undefined> {
    return input === undefined
      ? this.answerSsh(attempt, words, asker)
      : this.answerGit(attempt, words, input);
  }

  private async answerGit(attempt: Attempt, action: string, input: string): Promise<string | undefined> {
    const credential = parseCredential(input);
    const { protocol, host, path = '', username, password } = credential;
    // Git names the path only where `credential.useHttpPath` gives each repository credentials of its own.
    const scope = `${protocol}://${host}/${path} `;
    const inScope = [...this.answers].filter(([key]) => key.startsWith(scope));
    const own = inScope.map(([, answer]) => answer).filter((answer) => attempt.used.has(answer));
    const accepted = this.accepted.get(scope);
    if (action === 'store') {
      this.accepted.set(scope, input);
      this.confirm(attempt, own);
      if (protocol !== 'cert') attempt.options.onSignedIn?.();
      return '';
    }
    if (action === 'erase') {
      this.refute(attempt, own);
      // Git has just had the user's helpers forget what still works for the other repositories.
      if (accepted !== undefined && parseCredential(accepted).password === password)
        await this.git
          .run(attempt.cwd, ['credential', 'approve'], { input: accepted, slow: true })
          .catch(ignoreGitError);
      const isAlone = [...this.accepted.keys()].some((other) => other.startsWith(`${protocol}://${host}/`));
      return this.stop(attempt, host, explainRefusal(accepted !== undefined, own.length > 0), !isAlone);
    }
    if (attempt.options.isAnonymous && protocol !== 'cert') return void (attempt.needsSignIn = true);
    const fits = (lines: string | undefined): boolean =>
      username === undefined || parseCredential(lines ?? '').username === username;
    if (accepted !== undefined && fits(accepted)) return accepted;
    const fitting = await mapLimited(inScope, async ([key, { value }]) => (fits(await value) ? [key] : []));
    return this.share(attempt, host, fitting.flat()[0] ?? `${scope}${username ?? ''}`, () =>
      this.asker.credentials(credential, attempt.cwd),
    );
  }

  private async answerSsh(attempt: Attempt, question: string, asker: number): Promise<string | undefined> {
    const host = attempt.options.host ?? /@(\S+?)(?:'s|\))/.exec(question)?.[1] ?? 'the server';
    const keyFile = /^Enter passphrase for key '(.*)'/.exec(question)?.[1];
    // To ssh an empty passphrase means "try the next key", and costs no login.
    if (keyFile !== undefined && this.context.unattended) return '';
    const key =
      keyFile === undefined
        ? `${host}\n${question}${reusable.test(withoutNames(question)) ? '' : asker}`
        : resolve(attempt.cwd, keyFile);
    const answer = this.answers.get(key);
    if (answer && attempt.asked.has(`${asker} ${key}`)) {
      this.refute(attempt, [answer]);
      return this.stop(
        attempt,
        host,
        `${keyFile === undefined ? 'It refused the answer' : 'The passphrase is wrong'}. Check it and try again.`,
        answer.state !== 'proven',
      );
    }
    attempt.asked.add(`${asker} ${key}`);
    const value = await this.share(
      attempt,
      host,
      key,
      () => this.asker.ssh(question, keyFile !== undefined),
      !/\(yes\/no/.test(question),
    );
    return value === 'no' && /\(yes\/no/.test(question)
      ? this.stop(attempt, host, 'Its host key was not accepted.')
      : value && `${value}\n`;
  }

  private async share(
    attempt: Attempt,
    host: string,
    key: string,
    ask: () => Promise<string | undefined>,
    needsTrial = true,
  ): Promise<string | undefined> {
    if (this.context.unattended)
      return this.stop(
        attempt,
        host,
        'It asks a question, which a background fetch never does. Fetch by hand to sign in.',
      );
    const explain = (error: unknown): undefined => this.stop(attempt, host, messageOf(error));
    const answer = this.answers.get(key) ?? {
      value: ask().catch(explain),
      state: needsTrial ? 'untried' : 'proven',
    };
    this.answers.set(key, answer);
    attempt.isAsking = true;
    const value = await answer.value.finally(() => (attempt.isAsking = false));
    if (value === undefined)
      return this.stop(attempt, host, 'Its question was not answered. Try again to sign in.');
    const isBusy = (): boolean => answer.state === 'untried' && (answer.trial ?? attempt) !== attempt;
    while (isBusy()) await this.changed.next();
    if (attempt.stopping.signal.aborted) return undefined;
    if (answer.state === 'refused')
      return this.stop(attempt, host, 'That answer has proved wrong already. Check it and try again.');
    answer.trial = attempt;
    attempt.used.add(answer);
    return value;
  }
}
