// The sentence about a lock file that stopped git. Callers quote it inside messages of their own, so a report
// finds the file in the finished message, and no caller can forget the button.
const [before, after] = [
  'Another git process holds ',
  '. Wait for it; if none is running, remove that file.',
];

export const describeHeldLock = (lock: string): string => `${before}${lock}${after}`;

export const heldLocksIn = (message: string): string[] =>
  message
    .split(before)
    .slice(1)
    .flatMap((rest) => (rest.includes(after) ? rest.split(after, 1) : []));
