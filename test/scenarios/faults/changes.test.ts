import { scenarios } from '../setup';
import { meetFaults } from './harness';

scenarios('Faults while changing work', () =>
  meetFaults('commit', 'stash', 'popStash', 'dropStash', 'stagePin', 'resetPin', 'resolvePin'),
);
