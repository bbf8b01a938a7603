// One rewrite for rebase, cherry-pick, revert, Edit Commits, Re-pin and Bump. It is first tried in the object
// database, and the family then moves once. Only if that is blocked does git get the rest, and stop at the conflict.
import { mapLimited } from '../../base/concurrency';
import { type Fix, Refusal } from '../../base/errors';
import { Task } from '../../base/task';
import { placeInFamily } from '../../family/locate';
import { type Member, requirePopulated } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import { readConfig } from '../../git/config';
import { parseBoolean } from '../../git/config-values';
import { listCommitIds } from '../../git/history';
import { hasHook } from '../../git/hooks';
import { isAt, readHead, readRef } from '../../git/refs';
import { type Checkout, placeOf } from '../../git/repository';
import { readCommits, readRange, type WholeCommit } from '../../git/rewrite';
import { checkFinished, settlingFixes } from '../../git/unfinished';
import type { Mover } from '../../moving/mover';
import type { Action } from '../../recovery/action';
import { migrateStoppedMerge } from '../../recovery/legacy/operation';
import type { Merge } from '../../recovery/record';
import type { Rewrite, Script } from '../../recovery/rewrite-record';
import { StoppedMerge } from '../../recovery/stopped-merge';
import { Amender } from '../../rewriting/amend';
import { tellOf } from '../../rewriting/announce';
import { decide, listMergedIn } from '../../rewriting/decision';
import { finish, listStashing, noteDropped, planEnding } from '../../rewriting/ending';
import { listLanded } from '../../rewriting/landed';
import { Ledger, type Rewritten } from '../../rewriting/ledger';
import { listBrought } from '../../rewriting/pins';
import { checkUnmoved, isAccountedFor } from '../../rewriting/destinations';
import { checkUnpublished } from '../../rewriting/published';
import { type Replay, Replayer, type Scope } from '../../rewriting/replay';
import { inLine, inShape } from '../../rewriting/script';
import { Driver } from './driver';
import { pickOf, rebaseByScript } from './hand-over';
import { hasMoreToDo } from './inner-rewrite';
import { survey } from './survey';

export interface RewriteRequest extends Pick<Merge, 'title' | 'summary'> {
  readonly rewrite: Rewrite;
  /** What becomes of the repository's own commits. */
  readonly script?: Script;
  /** For a rebase: what it goes onto, the newest commit that is not the branch's own, and whether it stashes edits. */
  readonly onto?: { readonly upstream: string; readonly forkPoint?: string; readonly stashes?: boolean };
  /** With this button, it asks before it rewrites what a remote has. */
  readonly anyway?: Fix;
  readonly isPull?: boolean;
  /** Buttons for the end, before Undo. */
  readonly fixes?: readonly Fix[];
}

/** For a caller inside `moveFamily`. */
export async function rewriteFamily(
  action: Action,
  mover: Mover,
  top: Checkout,
  request: RewriteRequest,
): Promise<void> {
  const { title, summary, rewrite, onto, anyway, isPull = false } = request;
  const { verb } = rewrite;
  await checkNothingUnderWay(action, top);
  await action.describe(title);
  const [leader, start] = [await placeInFamily(top), await readHead(top)];
  const last = start.commit ?? '';
  const isPick = verb === 'cherry-pick' || verb === 'revert';
  const check = async (all: readonly Rewritten[]): Promise<void> => anyway && checkUnpublished(all, anyway);
  const withdrawn = onto?.forkPoint ? await readRange(top, [onto.forkPoint], [onto.upstream]) : [];
  const tellOfWithdrawn = (): void =>
    tellOf(action, top.workTree, withdrawn, [
      'Left out %, which a force push has taken off upstream.',
      'Left out %, which a force push has taken off upstream.',
    ]);

  const { replayer, replay } = await tryReplay(action, { member: leader, last }, request);
  const { ledger } = replayer;
  if (action.hasFailed()) return;

  if ('result' in replay) {
    const { result } = replay;
    if (!isPick && !(await isAccountedFor(ledger, top, last, result)))
      throw new Refusal(
        'It would have left out a commit without a reason, so nothing was changed. Please report this.',
      );
    const ending = await planEnding(action, replayer, { leader, rewrite, start, result, check });
    if (action.hasFailed()) return;
    const stashes = (member: Member): boolean | undefined => (member === leader ? onto?.stashes : undefined);
    if (!('rest' in ending) && (isPick || (await listStashing(ending.destinations, stashes)).length === 0)) {
      const moves = await mapLimited(
        ending.destinations,
        async ({ member, to }) => !isAt(await readHead(member.repository), to),
      );
      await checkUnmoved([{ member: leader, seen: start }, ...ending.destinations]);
      if (!(await finish(action, mover, { onlyMoved: !isPull }, ending))) return;
      tellOfWithdrawn();
      if (!moves.includes(true)) return action.add(top.workTree, 'unchanged');
      if (!isPick && !rewrite.inside) await noteOrigHead(action, top, last);
      const undo = action.markDestructive();
      return action.add(top.workTree, 'done', summary, {
        fixes: isPull && withdrawn.length === 0 ? undefined : [...(request.fixes ?? []), undo],
      });
    }
  }

  const rest = 'rest' in replay ? replay.rest : { steps: [], tip: replay.result };
  await check([
    ...(rewrite.inside ? [] : ledger.listRewritten()),
    ...(await listAhead(leader, rest, rewrite)),
  ]);
  const [picked] = rest.steps;
  const integration = rewrite.inside
    ? undefined
    : isPick && picked
      ? await pickOf(top, verb, picked.id)
      : await rebaseByScript(ledger, action.file, leader, {
          script: rest,
          upstream: onto?.upstream,
          options: onto?.stashes === undefined ? [] : [onto.stashes ? '--autostash' : '--no-autostash'],
          pauses: hasMoreToDo(rewrite),
          title: hasMoreToDo(rewrite) ? title : undefined,
        });
  if (integration && verb !== 'edit') await survey(action, mover, leader, integration);
  if (action.hasFailed()) return;
  await checkUnmoved([{ member: leader, seen: start }]);
  ledger.merge = await StoppedMerge.begin(action.file, top, { title, summary, integration, rewrite });
  const driver = new Driver(action, mover, ledger.merge, { onlyMoved: !isPull, ledger });
  await ledger.merge.join(top);
  await ledger.save();
  await driver.drive(leader, async () => !integration || driver.start(leader, integration), {
    offersUndo: !isPull || withdrawn.length > 0,
  });
  if (!isAt(await readHead(top), start)) tellOfWithdrawn();
}

async function tryReplay(
  action: Action,
  scope: Scope,
  request: RewriteRequest,
  isShared = false,
): Promise<{ replayer: Replayer; replay: Replay }> {
  const [
    { member, last },
    {
      rewrite: { verb },
      script,
      onto,
    },
  ] = [scope, request];
  const ledger = new Ledger(undefined, verb === 'cherry-pick' || verb === 'revert');
  const [replayer, own] = [new Replayer(action, ledger, verb, isShared), ledger.open(member)];
  if (onto) {
    own.bases[onto.forkPoint ?? onto.upstream] = onto.upstream;
    own.landed = await listLanded(member.repository, last, onto.upstream);
  }
  const dropped = script?.steps.flatMap(({ id, drops }) => (drops ? id : [])) ?? [];
  for (const commit of await readCommits(member.repository, dropped))
    await noteDropped(ledger, member, commit);
  const replay = script ? await replayer.run(scope, script) : { result: last };
  const begun =
    isShared || 'result' in replay || !action.ok
      ? []
      : ledger.listRewritten().filter(({ commits }) => commits.length > 0);
  const hooked = await mapLimited(begun, (one) => hasHook(one.member.repository, 'post-rewrite'));
  return hooked.includes(true) ? tryReplay(action, scope, request, true) : { replayer, replay };
}

export async function checkNothingUnderWay(action: Action, top: Checkout): Promise<void> {
  await checkFinished(top);
  await migrateStoppedMerge(action.top, top);
  const earlier = (await action.listStopped()).find(({ leader }) => leader.gitDir === top.gitDir);
  if (earlier)
    throw new Refusal(
      `"${earlier.details.title}" has not ended. Continue or abort it first.`,
      settlingFixes(top.workTree),
    );
}

/** The commits that are still to be rewritten after a stop, when it is too late to ask. */
async function listAhead(
  leader: Member<Checkout>,
  { steps }: Script,
  { rewordings = {}, inside }: Rewrite,
): Promise<Rewritten[]> {
  const brought = async (member: Member<Checkout>, commits: readonly WholeCommit[]): Promise<Rewritten[]> => {
    const below = await mapLimited(
      (await mapLimited(commits, (commit) => listBrought(member, commit), 4)).flat(),
      async (one) => {
        const isOwn =
          (await decide(one.member, 'edit', { base: one.base, ours: one.base, theirs: one.pin })) ===
          'inside';
        if (!isOwn) return [];
        const inner = await readRange(one.member.repository, [one.pin], [one.base]);
        const mergedIn = new Set(await listMergedIn(one.member, inner, one.pin));
        return brought(
          one.member,
          inner.filter((commit) => !mergedIn.has(commit)),
        );
      },
      4,
    );
    return [{ member, commits: commits.map(({ id }) => id) }, ...below.flat()];
  };
  const reworded = await mapLimited(Object.entries(rewordings), async ([path, byCommit]) => ({
    member: path === '' ? leader : requirePopulated(await findSubmodule(leader, path)),
    commits: Object.keys(byCommit),
  }));
  const amender = new Amender(new Task({}));
  if (inside?.parents === 'repin') {
    const member = requirePopulated(await findSubmodule(leader, inside.path));
    const old = [
      ...(inside.replaced ?? []),
      ...(await listCommitIds(member.repository, { tips: [inside.sides.theirs], not: [inside.sides.base] })),
    ];
    await amender.addPinning(member, (pin) => old.includes(pin), leader.repository);
  }
  return [
    ...(await brought(
      leader,
      await readCommits(
        leader.repository,
        steps.map(({ id }) => id),
      ),
    )),
    ...reworded,
    ...amender.list(),
  ];
}

/** As after git's own rebase, for those who go back by it. */
async function noteOrigHead(action: Action, top: Checkout, to: string): Promise<void> {
  const step = {
    kind: 'ref',
    at: placeOf(top),
    ref: 'ORIG_HEAD',
    from: await readRef(top, 'ORIG_HEAD'),
    to,
  } as const;
  await action.applyUnlisted(step).catch(() => undefined);
}

/** The branch's own commits onto `upstream`. `keepsMerges` overrules `rebase.rebaseMerges`. */
export async function rebaseRequest(
  top: Checkout,
  onto: NonNullable<RewriteRequest['onto']>,
  keepsMerges?: boolean,
): Promise<Pick<RewriteRequest, 'rewrite' | 'script' | 'onto'>> {
  const { upstream, forkPoint = upstream } = onto;
  const commits = await readRange(top, ['HEAD'], [upstream, forkPoint]);
  const setting = (await readConfig(top)).get('rebase.rebaseMerges');
  const script =
    (keepsMerges ?? (setting !== undefined && parseBoolean(setting) !== false))
      ? await inShape(commits, upstream, () => upstream)
      : inLine(commits, upstream);
  return { rewrite: { verb: 'rebase' }, script, onto };
}
