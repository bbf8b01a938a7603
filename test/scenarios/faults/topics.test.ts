import { scenarios } from '../setup';
import { meetFaults } from './harness';

scenarios('Faults while merging and rebasing', () =>
  meetFaults('merge', 'rebase', 'cherryPick', 'revert', 'continue', 'abort'),
);
