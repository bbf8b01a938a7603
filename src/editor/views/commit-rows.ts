// The rows of commits, of the pins that they move and of their files. Each reads only when it is opened.
import { basename, join } from 'node:path';
import { listOf } from '../../base/words';
import { gitPath } from '../../disk/paths';
import { fetchFix, updateFix } from '../../family/fixes';
import { type Member, topLocationOf } from '../../family/member';
import { type Logged, readLog } from '../../git/log';
import { emptyTree } from '../../git/objects';
import { shortId } from '../../git/records';
import { isCheckout } from '../../git/repository';
import { memberToday } from '../../operations/history/holder';
import { listMoves, type PinMove } from '../../operations/history/moves';
import { readRanges } from '../../operations/history/ranges';
import { filesOf, type Traced, type TracedPin } from '../../operations/history/trace';
import { type FileDiff, kindOf, listCommitDiffs } from '../../operations/review/file-diff';
import type { Diffs } from '../documents/diffs';
import { versionScheme } from '../documents/versions';
import { dotted, letters, timeAgo } from '../text';
import type { Workspace } from '../workspace';
import { colors, type Look, noteRow, paged, Row } from './row';

/** A commit whose files and pins are read when it is opened, or are known already. */
type Listed = Traced | { readonly commit: Logged };

interface Setting {
  readonly member: Member;
  /** The commit of the top that leads here, whose pins a fetch would have to bring. */
  readonly origin?: string;
  readonly isLost?: boolean;
  readonly tags?: ReadonlyMap<string, string>;
}

export class CommitRows {
  constructor(
    private readonly workspace: Workspace,
    private readonly diffs: Diffs,
  ) {}

  fileLook(diff: FileDiff, base = diff.member.location): Look {
    const location = join(diff.member.location, diff.path);
    const path = gitPath(base, location);
    const folder = path.includes('/') ? path.slice(0, path.lastIndexOf('/')) : undefined;
    return {
      label: basename(diff.path),
      description: dotted(letters[diff.kind], folder, diff.from && `from ${diff.from}`),
      tooltip: `${path} (${diff.kind})`,
      file: this.workspace.uriOf(location).with({ scheme: versionScheme }),
      click: this.diffs.commandFor(diff),
    };
  }

  commitRow(parentId: string, listed: Listed, setting: Setting): Row {
    const { member, isLost, tags } = setting;
    const { id, subject, author, time, parents } = listed.commit;
    // In the history of a path, what happened to it says more than "Update core".
    const inner =
      'pins' in listed && !member.submodule
        ? listed.pins.flatMap(({ gained }) => gained.flatMap(subjectsIn))
        : [];
    const look = {
      label: inner.length > 0 ? listOf(inner, 1) : subject || shortId(id),
      description: dotted(
        isLost && 'lost',
        tags?.get(id),
        timeAgo(time),
        inner.length > 0 ? subject : author,
      ),
      tooltip: [
        subject,
        `${author}, ${new Date(time).toLocaleString()}`,
        dotted(shortId(id), tags?.get(id)),
      ].join('\n'),
      icon: tags?.has(id) ? 'tag' : parents.length > 1 ? 'git-merge' : 'git-commit',
      color: isLost ? colors.deleted : undefined,
      kind: isCheckout(member.repository) ? 'commit' : undefined,
      flags: [member.submodule && 'pinned'],
      children: 'closed' as const,
    };
    const top = topLocationOf(member);
    return new Row(`commit ${parentId}/${id}`, look, {
      children: () => this.contentsOf(`${parentId}/${id}`, listed, { member, origin: setting.origin ?? id }),
      args: (target) =>
        target === 'submodule'
          ? { repository: top, path: gitPath(top, member.location), revision: id }
          : { repository: member.location, revision: id, startPoint: id },
    });
  }

  private async contentsOf(id: string, listed: Listed, { member, origin }: Setting): Promise<Row[]> {
    const { repository } = member;
    const { id: target, parents } = listed.commit;
    const whole =
      'files' in listed
        ? []
        : await readLog(repository, { revisions: [target], limit: 1, withChanges: true });
    const { files, pins } =
      'files' in listed
        ? listed
        : { files: whole.flatMap(filesOf), pins: (await listMoves(member, whole)).flat() };
    const revision = parents[0] ?? (await emptyTree(repository));
    if (files.length + pins.length === 0) return [noteRow(id, 'It changes nothing.')];
    return [
      ...paged<PinMove>(`${id}/pins`, pins, (move) => this.pinRow(id, move, origin)),
      ...this.fileRows(
        id,
        member,
        files.map((change) => ({ member, path: change.path, kind: kindOf(change), revision, target })),
      ),
    ];
  }

  private pinRow(parentId: string, move: PinMove, origin?: string): Row {
    const { submodule, from, to, movedFrom } = move;
    const id = `${parentId}/${submodule.path}`;
    const description = dotted(
      movedFrom && `moved from ${movedFrom}`,
      from && to
        ? from !== to && `${shortId(from)} → ${shortId(to)}`
        : `submodule ${to ? 'added' : 'removed'}`,
    );
    const look = {
      label: submodule.path,
      description,
      icon: 'pinned',
      children: from === to ? undefined : ('closed' as const),
    };
    return new Row(`pin ${id}`, look, { children: () => this.rowsOfMove(id, move, origin) });
  }

  /** The commits that a pin gains and loses, and all that they change together. */
  async rowsOfMove(id: string, move: PinMove | TracedPin, origin = 'HEAD'): Promise<Row[]> {
    const { submodule, from, to } = move;
    const { parent, name } = submodule;
    const member = memberToday(submodule);
    if (!member) {
      const today = this.workspace
        .nodeAt(parent.location)
        ?.children.find((child) => child.submodule?.name === name)?.submodule;
      return [noteRow(id, 'It is not cloned here.', today && updateFix(parent.location, today.path))];
    }
    const range = 'gained' in move ? move : (await readRanges(member.repository, [move], false)).get(move);
    if (range?.lacking)
      return [
        noteRow(
          id,
          `Commit ${shortId(range.lacking)} is not here yet.`,
          fetchFix(topLocationOf(parent), origin),
        ),
      ];
    const rowsOf = (side: 'gained' | 'lost'): Row[] =>
      paged<Traced | Logged>(`${id}/${side}`, range?.[side] ?? [], (one) =>
        this.commitRow(id, 'commit' in one ? one : { commit: one }, {
          member,
          origin,
          isLost: side === 'lost',
        }),
      );
    const commits = [...rowsOf('gained'), ...rowsOf('lost')];
    const together = async (): Promise<Row[]> =>
      this.fileRows(`${id}/all`, member, await listCommitDiffs(member, from, to, origin));
    if (commits.length === 0) return together();
    if (commits.length === 1 || 'gained' in move) return commits;
    return [
      new Row(
        `all ${id}`,
        { label: 'All Changed Files', icon: 'diff-multiple', children: 'closed' },
        { children: together },
      ),
      ...commits,
    ];
  }

  private fileRows(id: string, { location }: Member, files: readonly FileDiff[]): Row[] {
    return paged(id, files, (diff) => {
      const file = join(diff.member.location, diff.path);
      return new Row(
        `stored ${id}/${file}`,
        { ...this.fileLook(diff, location), kind: 'stored' },
        {
          args: (target) =>
            target === 'hunk' ? { file } : { repository: diff.member.location, paths: [file] },
        },
      );
    });
  }
}

const subjectsIn = ({ commit, files, pins }: Traced): string[] => [
  ...(files.length > 0 && commit.parents.length < 2 ? [commit.subject] : []),
  ...pins.flatMap(({ gained }) => gained.flatMap(subjectsIn)),
];
