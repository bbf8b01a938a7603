import { scenarios } from '../setup';
import { meetFaults } from './harness';

scenarios('Faults with branches', () =>
  meetFaults('createBranch', 'switchBranch', 'renameBranch', 'deleteBranch', 'attach', 'detach'),
);
