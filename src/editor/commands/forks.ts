// Forks and pull requests.
import * as vscode from 'vscode';
import { redact, Refusal } from '../../base/errors';
import { reportOf } from '../../base/report';
import { reveal } from '../../base/secrets';
import { placeInFamily } from '../../family/locate';
import { checkUrl } from '../../family/urls';
import { findOtherForks, type LinkedRequest, listLinks, suggestFork, useFork } from '../../operations/forks';
import { askText, pick, pickMany } from '../prompts';
import type { Workspace } from '../workspace';
import type { Handlers } from './command';

export const forkHandlers = {
  useFork: {
    progress: 'Checking the fork',
    async ask({ repository, url: given }, { workspace }) {
      if (given !== undefined) return {};
      const title = `Use a Fork of ${workspace.labelOf(repository.workTree)}`;
      const url = await askText(title, {
        prompt: 'The URL of your fork. Your pushes go there, and all else stays as it is.',
        value: await suggestFork(repository),
        check: checkUrl,
      });
      const found = await vscode.window.withProgress(
        {
          title: 'Looking for your other forks',
          location: vscode.ProgressLocation.Notification,
          cancellable: true,
        },
        (_, token) => {
          const cancelling = new AbortController();
          token.onCancellationRequested(() => cancelling.abort());
          return findOtherForks(repository, url, { signal: cancelling.signal });
        },
      );
      const options = found.map(({ member: { location }, url: fork }) => ({
        value: location,
        label: workspace.labelOf(location),
        description: redact(fork),
        picked: true,
      }));
      return {
        url,
        others:
          found.length > 0
            ? await pickMany(title, options, 'You have forked these too. Push them to their forks?')
            : [],
      };
    },
    run: ({ repository, ...options }, { context }) => useFork(repository, options, context),
  },
  pullRequests: {
    isSilent: true,
    async run({ repository, remote }, { interactive, workspace }) {
      const requests = await listLinks(await placeInFamily(repository), reveal(remote));
      if (requests.length === 0)
        throw new Refusal(
          'No pull request is due: this branch is not pushed, or the shared remote has its commits.',
          [{ title: 'Push', command: 'push', args: { repository: repository.workTree } }],
        );
      if (interactive) await openInTurn(requests, workspace);
      const links = requests.flatMap(({ member, url }) =>
        url === undefined ? [] : { repository: member.location, url },
      );
      return { ...reportOf([]), links };
    },
  },
} satisfies Partial<Handlers>;

/** Each link is in sight before it is opened, and the list comes back for the next. */
async function openInTurn(requests: readonly LinkedRequest[], workspace: Workspace): Promise<void> {
  for (const opened = new Set<LinkedRequest>(); opened.size < requests.length;) {
    const options = requests.map((value, at) => ({
      value,
      icon: opened.has(value) ? 'check' : 'git-pull-request',
      label: `${at + 1}. ${workspace.labelOf(value.member.location)}`,
      description: `${redact(value.remote)}/${value.branch} into ${value.shared}/${value.base}`,
      detail: value.url ?? 'Its server has named no page for this. Open the request on its site.',
    }));
    const next = options.sort((a, b) => Number(opened.has(a.value)) - Number(opened.has(b.value)));
    const request = await pick(
      'Pull Requests',
      next,
      'Choose one to open it in the browser. Merge them in this order.',
    );
    opened.add(request);
    // As text: a `Uri` would turn the escaped `&` and `#` of a commit message into real ones.
    if (request.url !== undefined) await vscode.commands.executeCommand('vscode.open', request.url);
  }
}
