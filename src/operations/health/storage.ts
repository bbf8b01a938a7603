// What is wrong with submodules' git directories, and with the links to them.
import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { GitError, wasKilled } from '../../base/errors';
import { listOf } from '../../base/words';
import { exists, isFree, listFolder } from '../../disk/files';
import { gitPath, isInside, passesThroughLink, realPathOf } from '../../disk/paths';
import { isSamePlace } from '../../disk/same-place';
import { fetchFix } from '../../family/fixes';
import { labelOf, lineageOf, type Member, type Submodule, topLocationOf } from '../../family/member';
import { hasLostItsFolder } from '../../family/lost-folder';
import { listGitDirs } from '../../family/walk';
import { findCheckoutOf, hasGitFile, isEmbedded, readWorkTreeSetting } from '../../git/links';
import { checkCommits } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { isCheckout, openGitDir, type Repository } from '../../git/repository';
import { readIndexGitlinks } from '../../git/staging';
import type { Action } from '../../recovery/action';
import { listRecordHolders } from '../../recovery/holders';
import { listRecords } from '../../recovery/journal';
import { journalFolder, listTaken } from '../../recovery/record';
import { absorb, gitFileStep, workTreeStep } from '../../submodules/links';
import { listUnsharedWork } from '../../submodules/losses';
import { restoreFolder } from './lost-folder';
import { cureBy, type Diagnosis } from './problem';

const pinAdvice = {
  missing: 'is not in its repository. Fetch it; if that fails, it was never pushed.',
  corrupt: 'is corrupt. Run git fsck in the submodule, remove the damaged object and fetch again.',
  'not-a-commit': 'is an object that is not a commit. Check out a commit in it, and stage that pin.',
};

type Finding = Omit<Diagnosis, 'repository' | 'subject'>;

export async function checkStorage(submodule: Submodule): Promise<Diagnosis[]> {
  const { parent, path } = submodule;
  const findings = await inspect(submodule).catch((error: unknown): Finding[] => {
    if (!(error instanceof GitError) || wasKilled(error)) throw error;
    return [{ kind: 'damaged', message: `Git cannot read ${path}: ${error.message}` }];
  });
  return findings.map((finding) => ({ ...finding, repository: parent.location, subject: path }));
}

/** The other folder that a git directory serves. Its two links agree, so they are not ours to change. */
async function findOtherUser(stored: Repository | undefined, location: string): Promise<string | undefined> {
  const user = stored && (await findCheckoutOf(stored));
  return user && !(await isSamePlace(user.workTree, location)) ? user.workTree : undefined;
}

/** For a `.git` file that does not lead to a git directory of the submodule's own. */
async function inspectGitFile({ parent, path, location, home }: Submodule, owner?: string): Promise<Finding> {
  const stored = home ? await openGitDir(parent.repository, home) : undefined;
  const user = owner ?? (await findOtherUser(stored, location));
  const isUnused = stored !== undefined && (await findOtherUser(stored, location)) === undefined;
  const other = user !== undefined && isInside(parent.location, user) ? gitPath(parent.location, user) : user;
  const cause =
    owner === undefined
      ? `The .git file of ${path} points nowhere.`
      : `The .git file of ${path} leads to the git directory of ${other}, as in a copy of that folder. Git in ${path} acts on ${other}.`;
  if (isUnused) {
    const cure = cureBy('Reconnect It', async () => [
      await gitFileStep({ workTree: location, gitDir: stored.gitDir }),
      await workTreeStep(stored, location),
    ]);
    return { kind: 'git-file', message: cause, cure };
  }
  const advice =
    owner === undefined
      ? `Its git directory is ${user === undefined ? 'gone' : `in use by ${other}`}: move the folder away to keep its files, then update.`
      : `Move ${path} away to keep its files, and add it as a submodule if you need a second one.`;
  return { kind: 'git-file', message: `${cause} ${advice}` };
}

async function inspectLostFolder(submodule: Submodule, stored: Repository): Promise<Finding> {
  const [path, { location }] = [labelOf(submodule), submodule];
  if (await isFree(location))
    return {
      kind: 'work-tree',
      message: `The folder ${path} is ${(await exists(location)) ? 'empty' : 'missing'}. Its commits, and what was staged in it, are safe.`,
      cure: { title: 'Bring Its Files Back', apply: (action) => restoreFolder(action, submodule, stored) },
    };
  return {
    kind: 'git-file',
    message: `${path} has lost its .git file, so git does not see the changes in it.`,
    cure: cureBy('Reconnect It', async () => [
      await gitFileStep({ workTree: location, gitDir: stored.gitDir }),
    ]),
  };
}

async function inspect(submodule: Submodule): Promise<Finding[]> {
  const { parent, path, location, repository } = submodule;
  if ((await hasGitFile(location)) && !(await passesThroughLink(location))) {
    const isAstray =
      lineageOf(parent).some((above) => above.repository.gitDir === repository?.gitDir) ||
      !isCheckout(repository);
    const owner = isAstray ? undefined : await findOtherUser(repository, location);
    if (isAstray || owner !== undefined) return [await inspectGitFile(submodule, owner)];
  }
  if (!repository) return [];

  const found: Finding[] = [];
  const setting = await readWorkTreeSetting(repository);
  if (await hasLostItsFolder(submodule)) return [await inspectLostFolder(submodule, repository)];
  const isWrong =
    setting !== undefined &&
    (isCheckout(repository)
      ? !(await isSamePlace(await realPathOf(setting), location))
      : !(await exists(setting)));
  if (isWrong) {
    const cure = cureBy('Reconnect It', async () => [await workTreeStep(repository, repository.workTree)]);
    found.push({
      kind: 'work-tree',
      message: `core.worktree of ${path} points at ${setting}, where it is not.`,
      cure,
    });
  }
  if (isCheckout(repository) && isEmbedded(repository)) {
    const cure = { title: 'Absorb It', apply: (action: Action) => absorb(action, submodule) };
    found.push({
      kind: 'embedded',
      message: `${path} holds its own .git directory, so deleting the folder would delete its history.`,
      cure,
    });
  }
  return [...found, ...(await checkContents(submodule, repository))];
}

async function checkContents(
  { parent, path, location, pin }: Submodule,
  repository: Repository,
): Promise<Finding[]> {
  // Its core.worktree may be wrong, which is a finding of its own.
  const stored = { ...repository, workTree: undefined };
  const [{ commit: head }] = await Promise.all([readHead(stored), readIndexGitlinks(stored)]);
  const presences = await checkCommits(stored, [pin, head ?? pin]);
  // A fetch of the parent takes a commit that is checked out for granted.
  if (isCheckout(repository) && head !== undefined && presences.get(head) === 'missing') {
    const message = `Commit ${shortId(head)} is checked out in ${path}, but gone from its repository. Fetch it; if that does not help, run git fsck there.`;
    return [{ kind: 'damaged', message, fix: fetchFix(location) }];
  }
  const presence = presences.get(pin) ?? 'missing';
  if (presence === 'present') return [];
  const fix = presence === 'missing' ? fetchFix(topLocationOf(parent)) : undefined;
  return [{ kind: 'pin', message: `The pin ${shortId(pin)} of ${path} ${pinAdvice[presence]}`, fix }];
}

/** Everything that deleting this git directory would lose. */
async function listHeld(repository: Repository): Promise<string[]> {
  const user = await readWorkTreeSetting(repository);
  const isInUse =
    (user !== undefined && (await exists(join(user, '.git')))) ||
    (await exists(join(repository.gitDir, 'worktrees')));
  const hasJournal = (await listFolder(journalFolder(repository))).length > 0;
  const below = await mapLimited(await listGitDirs(repository), (inner) => listHeld(inner));
  return [
    ...(isInUse ? ['the history of a folder that still exists'] : []),
    ...(hasJournal ? ['undo entries'] : []),
    ...(await listUnsharedWork(repository, ['HEAD', '--branches', '--tags'])),
    ...below.flat(),
  ];
}

export async function checkUnused(
  { repository: parent, location }: Member,
  submodules: readonly Submodule[],
): Promise<Diagnosis[]> {
  const used = new Set(submodules.flatMap(({ home, repository }) => [home, repository?.gitDir]));
  const unused = await listGitDirs(parent, used);
  const holders = unused.length > 0 && isCheckout(parent) ? await listRecordHolders(parent) : [];
  const undoable = (await listRecords(holders)).flatMap(({ record }) => [
    ...Object.values(record.repositories).flatMap(({ gitDir, holds }) => (holds ? gitDir : [])),
    ...listTaken(record)
      .flat(2)
      .flatMap(({ kind, at, to }) =>
        kind === 'link' && to === undefined && record.isDestructive ? at.gitDir : [],
      ),
  ]);
  return mapLimited(unused, async (stored): Promise<Diagnosis> => {
    const name = gitPath(join(parent.gitDir, 'modules'), stored.gitDir);
    const held = [
      ...(undoable.some((gitDir) => isInside(stored.gitDir, gitDir)) ? ['what the undo journal needs'] : []),
      ...(await listHeld(stored)),
    ];
    const advice =
      held.length > 0
        ? `It is kept, as it holds ${listOf(held)}.`
        : 'Other branches may; they would clone it again.';
    // Its reflog or a dangling object may hold work too, so the whole of it waits in the record.
    const cure = cureBy('Delete It', (action) => [action.keepStep(parent, stored.gitDir, parent.gitDir)]);
    return {
      kind: 'unused',
      repository: location,
      subject: name,
      message: `No submodule here uses the git directory '${name}'. ${advice}`,
      cure: held.length > 0 ? undefined : cure,
    };
  });
}
