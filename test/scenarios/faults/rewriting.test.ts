import { scenarios } from '../setup';
import { meetFaults } from './harness';

scenarios('Faults while rewriting', () =>
  meetFaults('checkout', 'amend', 'uncommit', 'fixupHunk', 'forcePush', 'addWorktree'),
);
