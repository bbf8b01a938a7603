// What is wrong in a `.gitmodules`.
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError, redact } from '../../base/errors';
import { readContent } from '../../disk/content';
import { findUnsafe, gitmodulesPath, readGitmodules } from '../../family/gitmodules';
import { type Member, settingOf, type Submodule } from '../../family/member';
import { resolutionsOf, sharedRemoteOf } from '../../family/roles';
import { urlProblem } from '../../family/safety';
import { homeOf } from '../../family/submodules';
import { absoluteUrl } from '../../family/urls';
import { readConfig } from '../../git/config';
import type { Checkout } from '../../git/repository';
import { configSteps } from '../../recovery/plan';
import type { Step } from '../../recovery/steps/step';
import { declarationSteps, headerPattern } from '../../submodules/entries';
import { syncSteps } from '../../submodules/registration';
import { cureBy, type Diagnosis, type Problem } from './problem';

/** The line of a section's header, or of one key in it. */
function findLine(text: string, name: string, key?: string): number | undefined {
  const header = headerPattern(name).exec(text)?.index;
  if (header === undefined) return undefined;
  const offset =
    key === undefined ? 0 : Math.max(0, text.slice(header).search(new RegExp(`^[ \\t]*${key}\\s*=`, 'im')));
  return text.slice(0, header + offset).split('\n').length;
}

export async function checkEntries(
  member: Member<Checkout>,
  submodules: readonly Submodule[],
): Promise<Diagnosis[]> {
  const { repository: parent, location: repository } = member;
  const { problem, declarations, byPath } = await readGitmodules(parent);
  if (problem)
    return [
      {
        kind: 'unreadable',
        repository,
        subject: gitmodulesPath,
        message: problem.message,
        line: problem.line ?? 1,
      },
    ];
  const text = (await readContent(repository, gitmodulesPath))?.bytes.toString('latin1') ?? '';
  const linked = new Map(submodules.map((submodule) => [submodule.path, submodule]));

  const ofEntries = await mapLimited(declarations, async (declaration): Promise<Diagnosis[]> => {
    const { name, path, url } = declaration;
    const about = (key?: string): Pick<Problem, 'repository' | 'subject' | 'line'> => ({
      repository,
      subject: name,
      line: findLine(text, name, key),
    });
    const removal = cureBy('Remove the Entry', () => declarationSteps(parent, name, 'remove'));
    const unsafe = findUnsafe(declaration);
    if (unsafe)
      return [
        {
          ...about(unsafe.key),
          kind: 'unsafe',
          message: `${unsafe.reason} The entry is never acted on. Correct or remove it.`,
        },
      ];
    const [submodule, winner] = [linked.get(path ?? ''), byPath.get(path)];
    if (!submodule)
      return [
        {
          ...about('path'),
          kind: 'no-gitlink',
          message: `The entry '${name}' has no submodule${path === undefined ? '' : ` at ${path}`} in the index.`,
          cure: removal,
        },
      ];
    if (winner !== declaration) {
      const isInUse = submodule.repository?.gitDir === homeOf(parent, submodule.parentConfig, name);
      const message = `The entries '${name}' and '${winner?.name ?? ''}' both have the path ${submodule.path}. Git uses the last.`;
      const cure =
        isInUse && winner
          ? cureBy(`Remove the Entry '${winner.name}'`, () => declarationSteps(parent, winner.name, 'remove'))
          : removal;
      return [{ ...about('path'), kind: 'duplicate-path', message, cure }];
    }
    if (url === undefined)
      return [
        {
          ...about(),
          kind: 'url',
          message: `The entry '${name}' has no URL, so nobody can clone it. Set one in its settings.`,
        },
      ];
    if (submodule.problem) return [];
    // A relative URL may count from any remote of the parent.
    const wanted =
      resolutionsOf(submodule, url).find((one) => one.url === settingOf(submodule, 'url'))?.url ??
      (await absoluteUrl(member, url).catch(() => undefined));
    const [step] =
      wanted === undefined ? [] : ((await syncSteps(submodule, wanted).catch(ignoreGitError)) ?? []);
    if (step?.kind !== 'config' || wanted === undefined) return [];
    const message = redact(
      `The URL of ${submodule.path} is ${wanted} in .gitmodules, but ${step.key} is ${step.from.join(', ')}.`,
    );
    return [
      {
        ...about('url'),
        kind: 'url',
        message,
        cure: cureBy('Synchronise the URL', () => syncSteps(submodule, wanted)),
      },
    ];
  });

  const ofGitlinks = await mapLimited(
    submodules.filter(({ declaration }) => !declaration),
    async ({ path, repository: own }): Promise<Diagnosis> => {
      const config = own && (await readConfig(own));
      const url = config?.get(`remote.${sharedRemoteOf(config) ?? ''}.url`);
      const isSafe =
        url !== undefined &&
        redact(url) === url &&
        !urlProblem(url) &&
        !declarations.some(({ name }) => name === path);
      const message = `${path} has no entry in .gitmodules, so nobody else can clone it.${isSafe ? '' : ' Set its URL in its settings, or remove it.'}`;
      const adding = async (): Promise<Step[]> => [
        ...(await declarationSteps(parent, path, { path, url })),
        ...configSteps(parent, await readConfig(parent), [[`submodule.${path}.url`, [url ?? '']]]),
      ];
      return {
        kind: 'no-entry',
        repository,
        subject: path,
        message,
        line: 1,
        cure: isSafe ? cureBy('Add the Entry', adding) : undefined,
      };
    },
  );
  return [...ofEntries.flat(), ...ofGitlinks];
}
