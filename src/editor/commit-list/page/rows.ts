// The list itself: one row for each commit.
import { firstLine, listOf } from '../../../base/words';
import type { Touched } from '../../../operations/edit-commits/groups';
import { findProblems, findRisks, type Line, nearestPlace, obstacleTo, outcomesOf } from '../draft';
import { button, element, fill } from './dom';
import { startDrag } from './drag';
import type { Session } from './session';

const marks = [
  ['squash', 'Squash', 'Make it one with the commit above, with both messages (S)'],
  ['fixup', 'Fix Up', 'Make it one with the commit above, without its own message (F)'],
  ['drop', 'Drop', 'Leave it out, with the commits inside its pins (D)'],
] as const;
const markedAs = { pick: undefined, squash: 'squashed', fixup: 'fixed up', drop: 'dropped' };
const mostChips = 6;

/** One for each repository. Those in which only a pin moves are fainter. */
export function chipsOf(touches: readonly Touched[], top: string): HTMLElement[] {
  const byPath = new Map<string, string[]>();
  for (const { path, files } of touches)
    byPath.set(path, [...new Set([...(byPath.get(path) ?? []), ...files])]);
  const chips = [...byPath].map(([path, files]) =>
    element(
      'span',
      files.length > 0
        ? { className: 'chip', title: `Changes ${listOf(files, 10)}` }
        : { className: 'chip pins', title: 'Changes no file of its own' },
      path || top,
    ),
  );
  const rest = [...byPath.keys()].slice(mostChips);
  return rest.length > 1
    ? [...chips.slice(0, mostChips), element('span', { title: rest.join('\n') }, `and ${rest.length} more`)]
    : chips;
}

function buttonsOf(session: Session, { commit: { id }, action }: Line, at: number): HTMLElement[] {
  const tabIndex = id === session.chosen ? 0 : -1;
  return [
    button('Reword', () => session.openMessage(id), {
      tabIndex,
      title: 'Change the message (R)',
      disabled: action === 'drop',
    }),
    ...marks.map(([mark, label, hint]) => {
      const obstacle = action === mark ? undefined : obstacleTo(session.draft, at, mark);
      return button(label, () => session.toggle(id, mark), {
        tabIndex,
        title: obstacle ?? (action === mark ? 'Keep it after all (P)' : hint),
        disabled: obstacle !== undefined,
        ariaPressed: String(action === mark),
      });
    }),
  ];
}

function messageBox(session: Session, text: string): HTMLElement {
  const box = element('textarea', {
    value: text,
    rows: Math.min(Math.max(text.split('\n').length + 1, 4), 14),
    ariaLabel: 'Commit message',
    oninput: () => session.type(box.value),
  });
  const done = button('Done', () => session.choose(session.chosen), {
    className: 'secondary',
    title: 'Back to the list (Esc)',
  });
  return element('div', { className: 'message-box', role: 'gridcell' }, box, done);
}

/** Fills in the parts of the rows that change while a message is typed. */
export function labelRows({ draft, listing, chosen, refusal }: Session, rows: HTMLCollection): void {
  const [problems, risks] = [findProblems(draft), findRisks(draft, listing.commits)];
  const reworded = new Map(
    outcomesOf(draft).flatMap(({ lines, typed, message }) => (typed.length > 0 ? [[lines[0], message]] : [])),
  );
  for (const [at, line] of draft.lines.entries()) {
    const { id } = line.commit;
    const message = reworded.get(line) ?? line.commit.message;
    const tag = markedAs[line.action] ?? (reworded.has(line) && 'reworded');
    const [problem, risk] = [(id === chosen ? refusal : undefined) ?? problems.get(id), risks.get(id)];
    fill(
      rows[at]?.querySelector('.heading'),
      element('span', { className: 'subject', title: message }, firstLine(message) || '(no message)'),
      tag && element('span', { className: 'tag' }, tag),
    );
    fill(
      rows[at]?.querySelector('.notes'),
      problem && element('p', { className: 'problem', role: 'alert' }, problem),
      risk && element('p', { className: 'risk' }, `May conflict in ${risk}`),
    );
  }
}

export function rowOf(session: Session, line: Line, at: number, showsAuthor: boolean): HTMLElement {
  const { id, author, parents, isPublished, touches } = line.commit;
  const isChosen = id === session.chosen;
  const isPlain = ({ target }: Event): boolean =>
    target instanceof Element && !target.closest('button, .message-box');
  const row = element(
    'div',
    {
      className: `row ${line.action}`,
      role: 'row',
      tabIndex: isChosen ? 0 : -1,
      ariaSelected: String(isChosen),
      onclick(event) {
        // The first click draws the row anew, so the browser sends no double click.
        if (isPlain(event)) return event.detail === 2 ? session.openMessage(id) : session.choose(id);
      },
      onpointerdown(event) {
        if (event.button === 0 && isPlain(event))
          startDrag(event, row, {
            allow: (place) => nearestPlace(session.draft, id, place),
            drop: (place) => session.move(id, place),
          });
      },
    },
    element('div', { className: 'heading', role: 'gridcell' }),
    element(
      'div',
      { className: 'facts', role: 'gridcell' },
      button(id.slice(0, 7), () => session.send({ kind: 'showCommit', id }), {
        className: 'link id',
        title: 'Show its changes',
        tabIndex: isChosen ? 0 : -1,
      }),
      ...chipsOf(touches, session.listing.repository),
      parents > 1 && element('span', {}, 'merge'),
      isPublished && element('span', { title: 'Changing it takes a force push' }, 'published'),
      showsAuthor && element('span', {}, author),
    ),
    element('div', { className: 'buttons', role: 'gridcell' }, ...buttonsOf(session, line, at)),
    element('div', { className: 'notes', role: 'gridcell' }),
    isChosen && session.text !== undefined && messageBox(session, session.text),
  );
  return row;
}
