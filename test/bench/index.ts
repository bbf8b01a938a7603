// npm run bench. It reports; a missed target does not fail it.
import { print, runSuite } from '../support/in-host';
import { everyday, overSsh } from './everyday';
import { history } from './history';
import { notes, table } from './measure';
import { scale } from './scale';
import { topics } from './topics';

export const run = () =>
  runSuite(
    async () => {
      describe('Everyday:', everyday);
      for (const size of [200, 2000]) describe(`${size} submodules:`, () => scale(size));
      describe('Over ssh:', overSsh);
      describe('Topics:', topics);
      describe('History:', history);
      after(() => {
        const header = [
          '| Work | Compared with | Ours | Git | Ratio | Target | Our processes | Longest block |',
          `${'| --- '.repeat(8)}|`,
        ];
        print(['', ...header, ...table, '', ...notes].join('\n'));
      });
    },
    { timeout: 3_600_000 },
  );
