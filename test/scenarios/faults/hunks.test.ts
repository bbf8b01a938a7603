import { scenarios } from '../setup';
import { meetFaults } from './harness';

scenarios('Faults with hunks and files', () =>
  meetFaults(
    'stageHunk',
    'unstageHunk',
    'editHunk',
    'restoreHunk',
    'stashHunk',
    'stageFile',
    'discardFile',
    'undo',
  ),
);
