import { mark } from '../draft';
import type { Session } from './session';

/** Such as `Ctrl+Shift+z`. The command key counts as Ctrl. */
const nameOf = ({ key, ctrlKey, metaKey, altKey, shiftKey }: KeyboardEvent): string =>
  [
    (ctrlKey || metaKey) && 'Ctrl',
    altKey && 'Alt',
    shiftKey && 'Shift',
    key.length === 1 ? key.toLowerCase() : key,
  ]
    .filter(Boolean)
    .join('+');

/** What a key does, if it is one of ours. */
export function actionOfKey(session: Session, event: KeyboardEvent): (() => void) | undefined {
  const { chosen, place, draft } = session;
  const everywhere = { 'Ctrl+Enter': () => session.apply(), Escape: () => session.choose(chosen) };
  const inList = {
    ArrowUp: () => session.chooseAt(place - 1),
    ArrowDown: () => session.chooseAt(place + 1),
    Home: () => session.chooseAt(0),
    End: () => session.chooseAt(draft.lines.length - 1),
    'Alt+ArrowUp': () => session.move(chosen, place - 1),
    'Alt+ArrowDown': () => session.move(chosen, place + 1),
    r: () => session.openMessage(chosen),
    s: () => session.toggle(chosen, 'squash'),
    f: () => session.toggle(chosen, 'fixup'),
    d: () => session.toggle(chosen, 'drop'),
    Delete: () => session.toggle(chosen, 'drop'),
    p: () => session.change(mark(draft, chosen, 'pick')),
    'Ctrl+z': () => session.takeBack(),
    'Ctrl+Shift+z': () => session.redo(),
    'Ctrl+y': () => session.redo(),
  };
  const keys: Partial<Record<string, () => void>> = {
    ...everywhere,
    ...(!(event.target instanceof HTMLTextAreaElement) && inList),
    ...(event.target instanceof Element &&
      !event.target.matches('button, textarea') && { Enter: () => session.openMessage(chosen) }),
  };
  return event.isComposing ? undefined : keys[nameOf(event)];
}
