import { scenarios } from '../setup';
import { meetFaults } from './harness';

scenarios('Faults with remotes', () => meetFaults('fetch', 'pull', 'update', 'clone', 'push'));
