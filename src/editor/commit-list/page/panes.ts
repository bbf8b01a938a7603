// What is around the list: the header, the banner, the result, and messages that were set aside.
import { count, firstLine } from '../../../base/words';
import { discard, findOutcome, isChanged, listUnused, outcomesOf, reset, reuse } from '../draft';
import { button, type Child, element } from './dom';
import { chipsOf } from './rows';
import type { Session } from './session';

export function headerOf(session: Session): Child[] {
  const { draft, listing, isLocked, canApply } = session;
  const { branch, repository, extent, commits } = listing;
  return [
    element(
      'div',
      { className: 'titles' },
      element('h1', {}, `${branch} in ${repository}`),
      element(
        'p',
        {},
        `${count(commits.length, 'commit')} ${extent}. `,
        button('Change…', () => session.send({ kind: 'chooseBase' }), {
          className: 'link',
          title: 'Choose how far back the list goes',
          disabled: isLocked,
        }),
      ),
    ),
    button('Reset', () => session.change(reset(draft, commits)), {
      className: 'secondary',
      title: 'Take back all changes to the list',
      disabled: isLocked || !isChanged(draft, commits),
    }),
    button('Apply', () => session.apply(), {
      className: 'primary',
      title: 'Rewrite the commits (Ctrl+Enter). One Undo takes it back',
      disabled: !canApply,
    }),
  ];
}

export function bannerOf({ standing, listing, send }: Session): Child[] {
  const say = (text: string): HTMLElement => element('p', {}, text);
  const ask = (label: string, kind: 'reload' | 'continue' | 'abort', className = 'primary'): HTMLElement =>
    button(label, () => send({ kind }), { className });
  switch (standing) {
    case 'stale':
      return [
        say('The branch has changed since this list was made. Reloading keeps the messages that you typed.'),
        ask('Reload', 'reload'),
      ];
    case 'stopped':
      return [
        say('Git has stopped partway. Resolve any conflicts in the Superproject view, then continue.'),
        ask('Continue', 'continue'),
        ask('Abort', 'abort', 'secondary'),
      ];
    default:
      return [
        listing.parent !== undefined &&
          say(
            `The commits of ${listing.parent} will keep their old pins. To change those too, edit the commits of ${listing.parent} instead.`,
          ),
      ];
  }
}

export function resultOf({ draft, listing, chosen }: Session): Child[] {
  const outcomes = outcomesOf(draft);
  const items = outcomes.map(({ lines, message }) => {
    const subject = firstLine(message);
    const body = message.slice(subject.length).trim();
    return element(
      'li',
      { className: lines.some(({ commit }) => commit.id === chosen) ? 'chosen' : '' },
      element('div', { className: 'subject' }, subject || '(no message)'),
      body !== '' && element('div', { className: 'body' }, body),
      element(
        'div',
        { className: 'facts' },
        ...chipsOf(
          lines.flatMap(({ commit }) => commit.touches),
          listing.repository,
        ),
        lines.length > 1 && element('span', {}, `${lines.length} commits in one`),
      ),
    );
  });
  const summary = isChanged(draft, listing.commits) ? count(outcomes.length, 'commit') : 'no change yet';
  return [element('h2', {}, `Result: ${summary}`), element('ol', {}, ...items)];
}

export function unusedOf(session: Session): Child[] {
  const { draft, chosen } = session;
  const items = listUnused(draft).map((typed) =>
    element(
      'div',
      { className: 'aside' },
      element('div', { className: 'body' }, typed.text.trim()),
      button('Use for the Chosen Commit', () => session.change(reuse(draft, chosen, typed)), {
        className: 'link',
        disabled: !findOutcome(draft, chosen),
      }),
      button('Discard', () => session.change(discard(draft, typed)), { className: 'link' }),
    ),
  );
  return items.length > 0 ? [element('h2', {}, 'Typed, but not in the result'), ...items] : [];
}
