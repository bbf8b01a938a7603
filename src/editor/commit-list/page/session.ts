// The state of the page, and what the user can do to it.
import {
  type Draft,
  findOutcome,
  findProblems,
  isChanged,
  type Mark,
  mark,
  move,
  obstacleTo,
  restore,
  reword,
  save,
  type SavedDraft,
} from '../draft';
import type { FromPage, Listing, Standing, Start } from '../messages';

/** `beside` leaves the rows alone, so that the message box keeps its cursor and its own undo. */
export type Redraw = 'all' | 'beside';

export class Session {
  draft: Draft;
  standing: Standing = 'reading';
  /** The id of the row that the keys act on. */
  chosen: string;
  /** What the message box of that row holds, while it is open. */
  text?: string;
  /** Why the last key or click did nothing. */
  refusal?: string;
  private earlier: SavedDraft[] = [];
  private later: SavedDraft[] = [];
  /** All that is typed in one go is one change. */
  private isTyping = false;

  constructor(
    public listing: Listing,
    saved: SavedDraft,
    readonly send: (message: FromPage) => void,
    private readonly redraw: (what: Redraw) => void,
  ) {
    this.draft = restore(saved, listing.commits);
    this.chosen = listing.commits[0]?.id ?? '';
  }

  get place(): number {
    return this.draft.lines.findIndex(({ commit }) => commit.id === this.chosen);
  }

  get isLocked(): boolean {
    return this.standing !== 'ready' && this.standing !== 'stale';
  }

  get canApply(): boolean {
    const { standing, draft, listing } = this;
    return standing === 'ready' && isChanged(draft, listing.commits) && findProblems(draft).size === 0;
  }

  relist(listing: Listing): void {
    this.listing = listing;
    this.draft = restore(save(this.draft), listing.commits);
    // The message box stays open, or the next letters typed would count as the list's keys.
    if (this.place < 0) this.choose(listing.commits[0]?.id ?? '');
    else this.choose(this.chosen, this.text);
  }

  choose(id: string, text?: string): void {
    [this.chosen, this.text, this.refusal, this.isTyping] = [id, text, undefined, false];
    this.redraw('all');
  }

  chooseAt(place: number): void {
    this.choose(this.draft.lines[place]?.commit.id ?? this.chosen);
  }

  change(draft: Draft, id = this.chosen): void {
    if (this.isLocked) return;
    if (draft !== this.draft) this.remember();
    this.keep(draft);
    this.choose(id);
  }

  move(id: string, place: number): void {
    const moved = move(this.draft, id, place);
    if (moved !== this.draft || place === this.place || !this.draft.lines[place]) this.change(moved, id);
    else this.refuse('Commits cannot move across a merge.');
  }

  /** The same mark again takes it off. */
  toggle(id: string, action: Mark): void {
    this.chosen = id;
    const wanted = this.draft.lines[this.place]?.action === action ? 'pick' : action;
    const obstacle = obstacleTo(this.draft, this.place, wanted);
    if (obstacle) this.refuse(obstacle);
    else this.change(mark(this.draft, id, wanted));
  }

  openMessage(id: string): void {
    if (this.isLocked) return;
    const outcome = findOutcome(this.draft, id);
    this.chosen = id;
    if (outcome) this.choose(id, outcome.message);
    else this.refuse('It is dropped. Keep it first.');
  }

  start({ id, action }: Start): void {
    this.choose(id);
    if (action === 'reword') this.openMessage(id);
    else if (this.draft.lines[this.place]?.action !== action) this.toggle(id, action);
  }

  type(text: string): void {
    if (!this.isTyping) this.remember();
    [this.text, this.isTyping] = [text, true];
    this.keep(reword(this.draft, this.chosen, text));
    this.redraw('beside');
  }

  takeBack(): void {
    this.travel(this.earlier, this.later);
  }

  redo(): void {
    this.travel(this.later, this.earlier);
  }

  apply(): void {
    if (this.canApply) this.send({ kind: 'apply' });
  }

  private travel(from: SavedDraft[], to: SavedDraft[]): void {
    const saved = this.isLocked ? undefined : from.pop();
    if (!saved) return;
    to.push(save(this.draft));
    this.keep(restore(saved, this.listing.commits));
    this.choose(this.chosen);
  }

  private remember(): void {
    this.earlier.push(save(this.draft));
    this.later = [];
  }

  private keep(draft: Draft): void {
    this.draft = draft;
    this.send({ kind: 'save', draft: save(draft) });
  }

  private refuse(why: string): void {
    [this.refusal, this.text] = [why, undefined];
    this.redraw('all');
  }
}
