// Who may call one host now. A single call goes ahead, and the others follow once that has worked.
import { Condition } from '../base/concurrency';

interface Caller {
  /** The server has asked it for credentials. */
  readonly needsSignIn: boolean;
  /** Its URL was refused the last time that it went first, so another call should go first now. */
  readonly wasRefused: boolean;
}

export class Gate {
  /** A call has reached the server. */
  isOpen = false;
  isSignedIn = false;
  private limit = Infinity;
  private running = 0;
  private firstCall?: Caller;
  private readonly waiting = new Set<Caller>();
  private readonly changed = new Condition();

  open(isSignedIn = false): void {
    this.isOpen = true;
    this.isSignedIn ||= isSignedIn;
    this.changed.notify();
  }

  /** For a server that has shown it cannot take as many calls as are running. */
  halveLimit(): void {
    this.limit = Math.max(1, Math.min(this.limit, Math.ceil(this.running / 2)));
  }

  async pass<T>(caller: Caller, work: () => Promise<T>): Promise<T> {
    const mayFollow = (): boolean => this.isOpen && (this.isSignedIn || !caller.needsSignIn);
    const mayLead = (): boolean =>
      !this.firstCall && !(caller.wasRefused && [...this.waiting].some(({ wasRefused }) => !wasRefused));
    this.waiting.add(caller);
    while (!(mayFollow() ? this.running < this.limit : mayLead())) await this.changed.next();
    this.waiting.delete(caller);
    if (!mayFollow()) this.firstCall = caller;
    this.running++;
    try {
      return await work();
    } finally {
      this.running--;
      if (this.firstCall === caller) this.firstCall = undefined;
      this.changed.notify();
    }
  }
}
