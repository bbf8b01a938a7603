import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { Repo, Sandbox } from '../../scripts/sandbox';

/** Serves a sandbox's remotes on loopback through `git http-backend`. `gate` may answer, or stall, a request itself. */
export async function serveRemotes(sandbox: Sandbox, { password = '', gate = undefined } = {}) {
  const server = createServer(async (request, response) => {
    if (await gate?.(request, response)) return;
    if (
      password &&
      request.headers.authorization !== `Basic ${Buffer.from(`user:${password}`).toString('base64')}`
    ) {
      response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="git"' }).end();
      return;
    }
    const { pathname, search } = new URL(request.url, 'http://127.0.0.1');
    const env = {
      ...sandbox.env,
      GIT_PROJECT_ROOT: sandbox.path('remotes'),
      GIT_HTTP_EXPORT_ALL: '1',
      REMOTE_USER: 'user',
      PATH_INFO: pathname,
      QUERY_STRING: search.slice(1),
      REQUEST_METHOD: request.method,

      CONTENT_TYPE: request.headers['content-type'],
      HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
      GIT_PROTOCOL: request.headers['git-protocol'],
    };
    const backend = spawn('git', ['http-backend'], { env, stdio: ['pipe', 'pipe', 'ignore'] });
    request.pipe(backend.stdin.on('error', () => undefined));
    const output = Buffer.concat(await backend.stdout.toArray());
    const end = output.indexOf('\r\n\r\n');
    const headers = Object.fromEntries(
      output
        .toString('latin1', 0, end)
        .split('\r\n')
        .map((line) => line.split(': ')),
    );
    response.writeHead(parseInt(headers.Status ?? '200'), headers).end(output.subarray(end + 4));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return {
    url,
    /** Points a repository's remote at this server, past any proxy. */
    serve(repo: Repo, name: string) {
      repo.git('remote', 'set-url', 'origin', `${url}/${name}.git`);
      repo.git('config', 'http.proxy', '');
    },
    [Symbol.dispose]() {
      server.closeAllConnections();
      server.close();
    },
  };
}
