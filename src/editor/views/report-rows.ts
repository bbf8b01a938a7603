// The rows of a branch across the family, of its health, and of a command's details.
import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../../base/report';
import { gitmodulesPath } from '../../family/gitmodules';
import { shortId } from '../../git/records';
import type { BranchPart } from '../../operations/branch/overview';
import type { Problem } from '../../operations/health/problem';
import { newId } from '../../recovery/json-files';
import { versionUri } from '../documents/versions';
import { asCommand } from '../reports';
import { brief } from '../summary';
import { arrows, describePinState, dotted } from '../text';
import type { Workspace } from '../workspace';
import { colors, noteRow, paged, Row } from './row';
export function branchRows(workspace: Workspace, parts: readonly BranchPart[]): Row[] {
  return parts.map(({ repository, tip, isRemote, upstream, pinState }) => {
    const isOff = pinState !== undefined && pinState.kind !== 'at';
    const sync = upstream
      ? `${arrows(upstream) || 'level with'} ${upstream.name}`
      : isRemote
        ? 'only on the remote'
        : 'no upstream';
    return new Row(`branch ${repository}`, {
      label: workspace.labelOf(repository),
      description:
        tip === undefined
          ? 'no such branch'
          : dotted(pinState && describePinState(pinState), sync, shortId(tip)),
      icon: tip === undefined ? 'dash' : isOff ? 'warning' : isRemote ? 'cloud' : 'git-branch',
      color: tip === undefined ? colors.quiet : isOff ? colors.warning : undefined,
    });
  });
}

export function healthRows(workspace: Workspace, problems: readonly Problem[]): Row[] {
  if (problems.length === 0) return [noteRow('health', 'No problems found.', undefined, 'pass')];
  return paged('health', problems, ({ repository, kind, subject, message, line, fix }) => {
    const id = `health ${repository} ${kind} ${subject}`;
    const selection = new vscode.Range((line ?? 1) - 1, 0, (line ?? 1) - 1, 0);
    const click =
      line === undefined
        ? undefined
        : {
            title: 'Open',
            command: 'vscode.open',
            arguments: [workspace.uriOf(join(repository, gitmodulesPath)), { selection }],
          };
    const look = {
      label: message,
      description: workspace.labelOf(repository),
      tooltip: message,
      icon: kind === 'unused' ? 'info' : 'warning',
      color: kind === 'unused' ? undefined : colors.warning,
      click,
    };
    return new Row(
      id,
      { ...look, children: fix && 'open' },
      {
        children: () =>
          fix ? [new Row(`${id} fix`, { label: fix.title, icon: 'tools', click: asCommand(fix) })] : [],
      },
    );
  });
}

const outcomeLooks = {
  failed: { icon: 'error', color: colors.error },
  done: { icon: 'pass', color: colors.added },
  skipped: { icon: 'debug-step-over', color: colors.quiet },
  unchanged: { icon: 'dash', color: colors.quiet },
};

/** Failures first. Each opens to its whole message, its fixes and what git said. */
export function detailRows(workspace: Workspace, { results }: Report): Row[] {
  const order = Object.keys(outcomeLooks);
  const sorted = results.toSorted((a, b) => order.indexOf(a.outcome) - order.indexOf(b.outcome));
  const stamp = newId();
  return paged(stamp, sorted, ({ repository, outcome, message = '', fixes = [], output }, at) => {
    const [id, label] = [`${stamp} ${repository}`, workspace.labelOf(repository)];
    const text = [message, output].filter(Boolean).join('\n\n');
    const uri = versionUri(vscode.Uri.file(`${basename(repository)}.log`), { kind: 'text', text });
    const children = (): Row[] => [
      ...fixes.map(
        (fix, nth) => new Row(`${id} ${nth}`, { label: fix.title, icon: 'tools', click: asCommand(fix) }),
      ),
      new Row(`${id} all`, {
        label: output ? "Show Git's Output" : 'Show the Whole Message',
        icon: 'output',
        click: { title: 'Open', command: 'vscode.open', arguments: [uri] },
      }),
    ];
    const look = {
      ...outcomeLooks[outcome],
      label,
      description: brief(message) || outcome,
      tooltip: brief(message, 9) || outcome,
    };
    return new Row(
      id,
      { ...look, children: text ? (at === 0 ? 'open' : 'closed') : undefined },
      { children },
    );
  });
}
