import { resolve } from 'node:path';
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import { gitPath } from '../../disk/paths';
import { locationOfFile } from '../../family/locate';
import { requirePopulated, topOf } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import { blameLines } from '../../git/log';
import { isNullId } from '../../git/records';
import type { Checkout } from '../../git/repository';
import { findPin } from '../../operations/history/arrival';
import { log, relativePath } from '../../operations/history/log';
import { chooseRevision } from '../choose-revision';
import { versionOf } from '../documents/versions';
import type { Handlers } from './command';
import { chooseSubmodule, topAround } from './gather';

export const historyHandlers = {
  log: {
    isSilent: true,
    run: ({ repository, ...options }, { context }) => log(repository, options, context),
  },
  showHistory: {
    target: 'submodule',
    ask: async ({ repository, path }, call) => ({
      path: path ?? (await chooseSubmodule(call, repository, 'Show History')),
    }),
    run({ repository, path }, call) {
      const top = topAround(call, repository);
      return call.views.history.show({ top, path: relativePath(top, resolve(repository.workTree, path)) });
    },
  },
  showAllHistory: { run: (_, { views }) => views.history.show() },
  showFileHistory: {
    target: 'hunk',
    run({ file }, call) {
      const top = topAround(call, file.repository);
      return call.views.history.show({ top, path: gitPath(top.workTree, locationOfFile(file)) });
    },
  },
  showMoreHistory: {
    run({ id }, { views }) {
      views.history.showMore(id);
      return undefined;
    },
  },
  findPin: {
    target: 'submodule',
    progress: 'Looking through the pins',
    async ask({ repository, ...given }, call) {
      const title = 'Find Where It Arrived';
      const path = given.path ?? (await chooseSubmodule(call, repository, title, ({ member }) => member));
      const inner = async (): Promise<Checkout> =>
        requirePopulated(await findSubmodule(topOf(repository), path)).repository;
      return {
        path,
        revision: given.revision ?? (await chooseRevision(await inner(), `${title}: A Commit of ${path}`)),
      };
    },
    run({ repository, path, revision }, call) {
      // The row of a nested submodule names its own parent.
      const top = call.interactive ? topAround(call, repository) : repository;
      return findPin(
        top,
        {
          path: top === repository ? path : gitPath(top.workTree, resolve(repository.workTree, path)),
          revision,
        },
        call.context,
      );
    },
  },
  findLinePin: {
    target: 'hunk',
    progress: 'Looking through the pins',
    ask({ line }) {
      const editor = vscode.window.activeTextEditor;
      if (line !== undefined || !editor) return Promise.resolve({});
      const { uri } = editor.document;
      const version = versionOf(uri);
      if (uri.scheme !== 'file' && version?.kind !== 'revision')
        throw new Refusal('This version is in no commit. Put the cursor in the file itself.');
      return Promise.resolve({
        line: editor.selection.active.line + 1,
        version: version?.kind === 'revision' ? version.revision : undefined,
      });
    },
    reads: ({ file, version }) => (version === undefined ? [locationOfFile(file)] : []),
    async run({ file, line, version }, call) {
      const [{ commit: revision } = {}] = await blameLines(
        file.repository,
        file.path,
        { start: line - 1, end: line },
        version,
      );
      if (revision === undefined || isNullId(revision))
        throw new Refusal(`Line ${line} of ${file.path} is not committed yet.`);
      const top = topAround(call, file.repository);
      return findPin(top, { path: gitPath(top.workTree, file.repository.workTree), revision }, call.context);
    },
  },
} satisfies Partial<Handlers>;
