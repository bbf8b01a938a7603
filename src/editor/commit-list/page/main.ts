// The page of Edit Commits. It runs in the editor's webview, and knows git only through the extension.
import type { FromPage, Standing, Start, ToPage } from '../messages';
import { element, fill } from './dom';
import { actionOfKey } from './keys';
import { bannerOf, headerOf, resultOf, unusedOf } from './panes';
import { labelRows, rowOf } from './rows';
import { type Redraw, Session } from './session';

declare function acquireVsCodeApi(): { postMessage(message: FromPage): void; setState(state: string): void };

const editor = acquireVsCodeApi();
const header = element('header', {}, 'Reading the commits…');
const banner = element('div', { className: 'banner', role: 'status' });
const list = element('div', { className: 'list', role: 'grid', ariaLabel: 'Commits, oldest first' });
const unused = element('div', { className: 'unused' });
const result = element('section', { className: 'result', ariaLabel: 'Result' });
const hint = 'To move a commit, drag it, or press Alt+↑ or Alt+↓.';
const main = element(
  'main',
  { hidden: true },
  element(
    'section',
    {},
    element('h2', {}, 'Commits, oldest first'),
    list,
    element('p', { className: 'hint' }, hint),
    unused,
  ),
  result,
);
document.body.append(header, banner, main);

let session: Session | undefined;
let standing: Standing = 'reading';
/** What a click in History has asked for. It waits while the list cannot be changed. */
let start: Start | undefined;

function redraw(what: Redraw): void {
  if (!session) return;
  const shown = session;
  shown.standing = standing;
  fill(header, ...headerOf(shown));
  fill(result, ...resultOf(shown));
  fill(unused, ...unusedOf(shown));
  main.hidden = false;
  list.inert = unused.inert = shown.isLocked;
  if (what === 'all') {
    const showsAuthor = new Set(shown.listing.commits.map(({ author }) => author)).size > 1;
    fill(list, ...shown.draft.lines.map((line, at) => rowOf(shown, line, at, showsAuthor)));
  }
  labelRows(shown, list.children);
  if (what === 'all') focusChosen();
}

const findFocusable = (): HTMLElement | null =>
  list.querySelector('textarea') ?? list.querySelector<HTMLElement>('[aria-selected=true]');

/** Never takes the keys from another part of the editor. */
function focusChosen(): void {
  if (document.hasFocus()) findFocusable()?.focus({ preventScroll: true });
  findFocusable()?.closest('.row')?.scrollIntoView({ block: 'nearest' });
  result.querySelector('.chosen')?.scrollIntoView({ block: 'nearest' });
}

function receive(message: ToPage): void {
  switch (message.kind) {
    case 'list':
      editor.setState(message.listing.location);
      session ??= new Session(message.listing, message.draft, (one) => editor.postMessage(one), redraw);
      session.relist(message.listing);
      break;
    case 'standing':
      ({ standing } = message);
      redraw('beside');
      break;
    case 'start':
      start = message;
  }
  if (start && session && !session.isLocked) {
    session.start(start);
    start = undefined;
  }
  banner.dataset.standing = standing;
  if (session) fill(banner, ...bannerOf(session));
}

addEventListener('message', ({ data }: MessageEvent<ToPage>) => receive(data));
addEventListener('focus', () => {
  // No scrolling here: the click that brings the focus is still on its way to a row.
  if (document.activeElement === document.body) findFocusable()?.focus({ preventScroll: true });
});
document.addEventListener('keydown', (event) => {
  const action = session && actionOfKey(session, event);
  if (!action) return;
  event.preventDefault();
  // The editor would run its own command for the key too.
  event.stopPropagation();
  action();
});
editor.postMessage({ kind: 'loaded' });
