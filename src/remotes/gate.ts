// Who may call one host now. A single call goes ahead, and the others follow once that has worked.
import { Condition } from '../base/concurrency';

export interface Visitor {
  /** The server has asked it for credentials. */
  readonly needsSignIn: boolean;
  /** It was refused last time when it went ahead, so another should. */
  readonly isSuspect: boolean;
}

export class Gate {
  /** A call has reached the server. */
  isOpen = false;
  isSignedIn = false;
  private limit = Infinity;
  private running = 0;
  private scout?: Visitor;
  private readonly waiting = new Set<Visitor>();
  private readonly changed = new Condition();

  open(isSignedIn = false): void {
    this.isOpen = true;
    this.isSignedIn ||= isSignedIn;
    this.changed.notify();
  }

  /** For a server that has shown it cannot take as many calls as are running. */
  narrow(): void {
    this.limit = Math.max(1, Math.min(this.limit, Math.ceil(this.running / 2)));
  }

  async pass<T>(visitor: Visitor, work: () => Promise<T>): Promise<T> {
    const mayFollow = (): boolean => this.isOpen && (this.isSignedIn || !visitor.needsSignIn);
    const mayLead = (): boolean =>
      !this.scout && !(visitor.isSuspect && [...this.waiting].some(({ isSuspect }) => !isSuspect));
    this.waiting.add(visitor);
    while (!(mayFollow() ? this.running < this.limit : mayLead())) await this.changed.next();
    this.waiting.delete(visitor);
    if (!mayFollow()) this.scout = visitor;
    this.running++;
    try {
      return await work();
    } finally {
      this.running--;
      if (this.scout === visitor) this.scout = undefined;
      this.changed.notify();
    }
  }
}
