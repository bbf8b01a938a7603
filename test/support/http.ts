import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { Repo, Sandbox } from '../../scripts/sandbox';

/**
 * Serves a sandbox's remotes on loopback through `git http-backend`, with LFS. `gate` may answer, or stall, a
 * request itself. The password is wanted where `guards` says so. With `tls`, it serves HTTPS.
 */
export async function serveRemotes(
  sandbox: Sandbox,
  { password = '', gate = undefined, tls = undefined, guards = (path: string) => path !== '' } = {},
) {
  const counts = { failedLogins: 0, repositories: new Set<string>() };
  const answer = async (request, response) => {
    const { authorization } = request.headers;
    counts.repositories.add(/\w+/.exec(request.url)[0]);
    if (await gate?.(request, response)) return;
    if (
      password &&
      guards(request.url) &&
      authorization !== `Basic ${Buffer.from(`user:${password}`).toString('base64')}`
    ) {
      if (authorization) counts.failedLogins++;
      return void refuse(response);
    }
    if (request.url.includes('/info/lfs/')) return serveLfs(sandbox, request, response);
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
  };
  const server = tls ? createTlsServer(tls, answer) : createServer(answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`;
  return {
    url,
    counts,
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

export const refuse = (response) =>
  response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="git"' }).end();

/** The batch API, with all objects in one folder. */
async function serveLfs(sandbox: Sandbox, request, response) {
  const body = Buffer.concat(await request.toArray());
  const [, base, oid] = /^(.*\/info\/lfs)\/objects\/(\w+)$/.exec(request.url) ?? [];
  if (oid === undefined) return response.writeHead(404).end();
  if (request.method === 'PUT') return (sandbox.at('lfs').write({ [oid]: body }), response.end());
  if (request.method === 'GET') return response.end(readFileSync(sandbox.path('lfs', oid)));
  const { operation, objects } = JSON.parse(body.toString());
  const answers = objects.map((object) => {
    const isHere = existsSync(sandbox.path('lfs', object.oid));
    if (operation === 'download' && !isHere)
      return { ...object, error: { code: 404, message: 'No such object' } };
    const action = { [operation]: { href: `http://${request.headers.host}${base}/objects/${object.oid}` } };
    return { ...object, actions: operation === 'upload' && isHere ? undefined : action };
  });
  response
    .writeHead(200, { 'Content-Type': 'application/vnd.git-lfs+json' })
    .end(JSON.stringify({ objects: answers }));
}
