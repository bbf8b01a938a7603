// Looking for newer releases of submodules, and moving to them.
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { versionOfTag } from '../../base/versions';
import { count, listOf } from '../../base/words';
import { gitPath } from '../../disk/paths';
import { requirePopulated, topOf } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import type { Commit } from '../../git/history';
import { readRef, shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { type Bump, bump, bumpToNewest, obtainRevision, previewBump } from '../../operations/releases/bump';
import { listCopies } from '../../operations/releases/copies';
import { outdated, readOutdated } from '../../operations/releases/outdated';
import { perform } from '../../recovery/perform';
import { chooseRevision } from '../choose-revision';
import { choose, Dismissed, pickMany } from '../prompts';
import { dotted } from '../text';
import { describeOutdated, outdatedRows } from '../views/outdated-rows';
import type { Row } from '../views/row';
import type { Handlers, Invocation } from './command';
import { chooseSubmodule, topAround } from './gather';

/** The newest release and the branch that it follows come first. */
async function chooseRelease(top: Checkout, path: string): Promise<string> {
  const submodule = await findSubmodule(topOf(top), path);
  const { repository } = requirePopulated(submodule);
  const { tag, isAtTag, newestTag, otherTag, branch, behind } = await readOutdated(submodule, repository);
  const [newest, followed] = [`refs/tags/${newestTag ?? ''}`, `refs/remotes/${branch ?? ''}`];
  return chooseRevision(repository, `Bump ${path}`, {
    withoutHead: true,
    // A shallow clone may not have that tag yet.
    first:
      newestTag === undefined || (await readRef(repository, newest))
        ? []
        : [{ value: newestTag, label: newestTag, description: 'newest release', icon: 'tag' }],
    leading: [newest, `refs/tags/${otherTag ?? ''}`, followed],
    describe: (ref) =>
      dotted(
        ref === newest && 'newest release',
        ref === followed && `the branch that it follows, ${count(behind, 'commit')} further on`,
        ref.startsWith('refs/tags/') && versionOfTag(shortRef(ref))?.isPreRelease && 'pre-release',
        ref === `refs/tags/${tag ?? ''}` && (isAtTag ? 'pinned' : 'before the pin'),
      ),
  });
}

async function showGains(
  top: Checkout,
  path: string,
  revision: string,
): Promise<Pick<Bump, 'replay' | 'copies'>> {
  const { ok, results } = await perform(top.workTree, {}, (task) =>
    obtainRevision(task, top, { path, revision }),
  );
  if (!ok) throw new Refusal(results[0]?.message ?? '', results[0]?.fixes);
  const copies = await listCopies(top, path);
  const { gained, lost, patches } = await previewBump(top, { path, revision });
  const tell = (verb: string, commits: readonly Commit[], more = ''): string[] =>
    commits.length === 0
      ? []
      : [
          [
            `It ${verb} ${count(commits.length, 'commit')}${more}:`,
            ...commits.slice(0, 10).map(({ subject }) => `• ${subject}`),
            ...(commits.length > 10 ? ['…'] : []),
          ].join('\n'),
        ];
  const parts = [
    ...tell('has', patches, ' of yours to replay on top'),
    ...tell('gains', gained),
    ...tell('loses', lost),
  ];
  const together = `Bump All ${copies.length + 1} Copies`;
  const plainly = copies.length > 0 ? [together, 'Bump This One'] : ['Bump'];
  if (copies.length > 0) parts.push(`The same library is also at ${listOf(copies)}.`);
  const buttons = patches.length > 0 ? ['Bump and Replay', 'Bump Without Mine'] : plainly;
  const question = `Bump ${path} to ${shortRef(revision)}?`;
  const answer = parts.length > 0 && (await choose(question, parts.join('\n\n'), ...buttons));
  return { replay: answer === 'Bump and Replay', copies: answer === together };
}

async function chooseOutdated(top: Checkout): Promise<string[]> {
  const pins = (await outdated(top, { fetch: false })).pins.filter((pin) =>
    pin.newestTag === undefined ? pin.behind > 0 : pin.hasNewerRelease,
  );
  if (pins.length === 0)
    throw new Refusal(
      'No submodule is known to have a newer release. Show Outdated Submodules asks the remotes.',
    );
  const options = pins.map((pin) => {
    const path = gitPath(top.workTree, pin.repository);
    return { value: path, label: path, description: describeOutdated(pin) };
  });
  const chosen = await pickMany(
    'Bump to the Newest Release',
    options,
    'One without releases goes to the tip of its branch',
  );
  if (chosen.length === 0) throw new Dismissed();
  return chosen;
}

async function suggesting(top: Checkout, call: Invocation, report: Report): Promise<Report> {
  if (report.results.some(({ outcome }) => outcome === 'done'))
    await call.sourceControls.suggest(topAround(call, top));
  return report;
}

export const releaseHandlers = {
  outdated: {
    progress: 'Looking for new releases',
    isSilent: true,
    async run({ repository, fetch }, { context, interactive, views, workspace }) {
      const report = await outdated(repository, { fetch }, context);
      // The rows are read again without a fetch after each command, which must not make them look checked.
      const unchecked = new Set(report.pins.flatMap((pin) => (pin.isUnchecked ? pin.repository : [])));
      const rowsOf = ({ pins }: typeof report): Row[] =>
        outdatedRows(
          workspace,
          repository.workTree,
          pins.map((pin) => ({ ...pin, isUnchecked: unchecked.has(pin.repository) })),
        );
      if (interactive)
        await views.outdated.show('', rowsOf(report), async () =>
          rowsOf(await outdated(repository, { fetch: false })),
        );
      return report;
    },
  },
  bump: {
    target: 'submodule',
    progress: 'Bumping',
    async ask({ repository, ...given }, call) {
      if (given.path !== undefined && given.revision !== undefined) return {};
      const path = given.path ?? (await chooseSubmodule(call, repository, 'Bump', ({ member }) => member));
      const revision = given.revision ?? (await chooseRelease(repository, path));
      return { path, revision, ...(await showGains(repository, path, revision)) };
    },
    run: async ({ repository, ...options }, call) =>
      suggesting(repository, call, await bump(repository, options, call.context)),
  },
  bumpToNewest: {
    target: 'submodule',
    progress: 'Bumping',
    ask: async ({ repository, paths }) => ({ paths: paths ?? (await chooseOutdated(repository)) }),
    run: async ({ repository, paths }, call) =>
      suggesting(repository, call, await bumpToNewest(repository, paths, call.context)),
  },
} satisfies Partial<Handlers>;
