import type { Checkout } from '../git/repository';

/** Reads what a Source Control box or a commit message editor holds now. */
export type MessageSource = () => string;

/** Where the messages of failed commits were typed. A button carries the old text, which may be corrected there since. */
export class FailedMessages {
  private readonly byRepository = new Map<string, Map<string, MessageSource>>();

  note({ workTree }: Checkout, message: string, source: MessageSource): void {
    const sources = this.byRepository.get(workTree) ?? new Map<string, MessageSource>();
    this.byRepository.set(workTree, sources.set(message, source));
  }

  /** The message as it stands now, or as it was if its box is empty or its editor closed. */
  correct({ workTree }: Checkout, message: string): string {
    const now = this.byRepository.get(workTree)?.get(message)?.() ?? '';
    return now === '' ? message : now;
  }

  forget({ workTree }: Checkout): void {
    this.byRepository.delete(workTree);
  }
}
