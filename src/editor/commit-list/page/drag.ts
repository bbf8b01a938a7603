// Dragging a row. It follows the pointer itself, as the editor takes the browser's own drags for dropped files.

interface Rules {
  /** The place nearest to this one that the row can take. */
  allow(place: number): number;
  drop(place: number): void;
}

/** A click may slip by this many pixels. */
const slack = 5;

export function startDrag(start: PointerEvent, row: HTMLElement, rules: Rules): void {
  const rows = [...(row.parentElement?.children ?? [])];
  const from = rows.indexOf(row);
  const listening = new AbortController();
  let place: number | undefined;
  const markPlace = (): void => {
    row.classList.toggle('dragged', place !== undefined);
    for (const [at, other] of rows.entries()) {
      other.classList.toggle('lands-above', at === place && at < from);
      other.classList.toggle('lands-below', at === place && at > from);
    }
  };
  const follow = ({ clientY, pointerId }: PointerEvent): void => {
    if (place === undefined && Math.abs(clientY - start.clientY) < slack) return;
    row.setPointerCapture(pointerId);
    const under = rows.findLastIndex((other) => other.getBoundingClientRect().top <= clientY);
    place = rules.allow(Math.max(under, 0));
    markPlace();
    rows[place]?.scrollIntoView({ block: 'nearest' });
  };
  const end = (): void => {
    listening.abort();
    place = undefined;
    markPlace();
  };
  const release = (): void => {
    const to = place;
    end();
    if (to !== undefined) rules.drop(to);
  };
  const { signal } = listening;
  addEventListener('pointermove', follow, { signal });
  addEventListener('pointerup', release, { signal });
  addEventListener('pointercancel', end, { signal });
  addEventListener('keydown', ({ key }) => key === 'Escape' && end(), { signal, capture: true });
}
