import { scenarios } from '../setup';
import { meetFaults } from './harness';

scenarios('Faults with submodules', () =>
  meetFaults(
    'addSubmodule',
    'moveSubmodule',
    'removeSubmodule',
    'deinitSubmodule',
    'configureSubmodule',
    'repair',
  ),
);
