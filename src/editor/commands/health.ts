import { join } from 'node:path';
import { reportOf } from '../../base/report';
import { gitmodulesPath } from '../../family/gitmodules';
import { checkHealth, repair } from '../../operations/health';
import { healthRows } from '../views/report-rows';
import type { Handlers } from './command';

export const healthHandlers = {
  checkHealth: {
    isSilent: true,
    async run({ repository }, { views, workspace, gitmodules }) {
      const problems = await checkHealth(repository);
      for (const location of new Set(problems.map((problem) => problem.repository)))
        gitmodules.show(
          location,
          problems.filter((problem) => problem.repository === location),
        );
      await views.health.show(
        workspace.labelOf(repository.workTree),
        healthRows(workspace, problems),
        async () => healthRows(workspace, await checkHealth(repository)),
      );
      const results = problems.map(({ repository: where, message }) => ({
        repository: where,
        outcome: 'unchanged' as const,
        message,
      }));
      return {
        ...reportOf([{ repository: repository.workTree, outcome: 'unchanged' }, ...results]),
        problems,
      };
    },
  },
  repair: {
    reads: ({ repository }) => [join(repository.workTree, gitmodulesPath)],
    run: ({ repository, kind, subject }) => repair(repository, kind, subject),
  },
} satisfies Partial<Handlers>;
