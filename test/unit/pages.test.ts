import assert from 'node:assert/strict';
import { likeFork } from '../../src/operations/forks/like-fork';
import { findPrintedLink, requestPageOf } from '../../src/operations/forks/pages';

describe('The page of a pull request', () => {
  const pageOf = (shared: string, published = shared, more = {}) =>
    requestPageOf({ shared, published, base: 'main', branch: 'fix/a#1', title: 'A&B', text: '', ...more });

  for (const [shared, published, page] of [
    [
      'git@github.com:team/app.git',
      'https://token@github.com/me/app',
      'https://github.com/team/app/compare/main...me:fix/a%231?expand=1&title=A%26B&body=',
    ],
    [
      'ssh://git@ssh.github.com:443/team/app',
      undefined,
      'https://github.com/team/app/compare/main...fix/a%231?expand=1&title=A%26B&body=',
    ],
    [
      'git@github.com-work:team/app',
      'git@github.com:me/other',
      'https://github.com/team/app/compare/main...me:other:fix/a%231?expand=1&title=A%26B&body=',
    ],
    [
      'git@bitbucket.org:team/app',
      'git@bitbucket.org:me/app',
      'https://bitbucket.org/me/app/pull-requests/new?source=fix%2Fa%231&dest=team%2Fapp%3A%3Amain',
    ],
    [
      'git@ssh.dev.azure.com:v3/org/project/app',
      undefined,
      'https://dev.azure.com/org/project/_git/app/pullrequestcreate?sourceRef=fix%2Fa%231&targetRef=main',
    ],
    ['git@host.invalid:team/app', undefined, undefined],
    ['/srv/github/app.git', undefined, undefined],
    ['git@github.com:team/app', 'git@gitlab.com:me/app', undefined],
  ])
    it(`of ${shared}`, () => assert.equal(pageOf(shared, published), page));

  it('is on the fork for GitLab, and short enough whatever the text', () => {
    const link = pageOf('git@gitlab.com:a/b/app', 'git@gitlab.com:me/app', { text: '😀'.repeat(5001) });
    const { pathname, searchParams } = new URL(link);
    assert.deepEqual(
      [pathname, searchParams.get('merge_request[title]'), link.length <= 6000],
      ['/me/app/-/merge_requests/new', 'A&B', true],
    );
  });

  it('is told from the other links that a server prints', () => {
    const alert =
      'remote: Found 3 vulnerabilities. To find out more, visit:\nremote:   https://host.invalid/security\n';
    const request =
      'remote: Create a pull request:\nremote:   \x1b[1mhttps://me:secret@host.invalid/new?a=1\x1b[0m  \n';
    assert.deepEqual(
      [
        alert + request,
        alert,
        'https://host.invalid/pull',
        'remote: vscode://x?u=https://host.invalid/pull',
      ].map(findPrintedLink),
      ['https://host.invalid/new?a=1', undefined, undefined, undefined],
    );
  });
});

describe("The same owner's fork", () => {
  it('keeps the way to the host, and is not guessed on another', () => {
    const model = { shared: 'https://github.com/team/app', fork: 'git@github.com:me/app-fork.git' };
    assert.deepEqual(
      ['https://GitHub.com/vendor/lib.git/', 'https://gitlab.com/vendor/lib'].map((url) =>
        likeFork(url, model),
      ),
      ['git@github.com:me/lib-fork.git', undefined],
    );
  });
});
