import { scenarios } from '../setup';
import { meetFaults } from './harness';

scenarios('Faults while changing work', () =>
  meetFaults('stageHunk', 'discardFile', 'restoreHunk', 'stashHunk', 'undo', 'commit', 'stash', 'popStash'),
);
