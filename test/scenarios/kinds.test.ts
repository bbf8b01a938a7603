import { addKeyedFilter, family, familyWith } from '../support/fixtures';
import { needing } from '../support/needs';
import { doMainJob } from './main-job';
import { scenarios } from './setup';

const everywhere =
  (...args: string[]) =>
  (members) =>
    void [members.p, members.s, members.t].forEach((repo) => repo.git(...args));
const clonedWith =
  (...options: string[]) =>
  ({ sandbox, remote }) => {
    for (const name of ['p', 's', 't']) remote(name).git('config', 'uploadpack.allowFilter', 'true');
    sandbox.at('.').git('clone', '--recurse-submodules', ...options, `file://${remote('p').path}`, 'special');
    return sandbox.at('special');
  };

const conversions = {
  'a split index': everywhere('update-index', '--split-index'),
  'a sparse checkout': ({ p, other }) =>
    void (
      other.push({ 'far/away': '' }),
      p.git('pull'),
      p.git('sparse-checkout', 'set', '--sparse-index', 'near')
    ),
  'a partial clone': clonedWith('--filter=blob:none', '--also-filter-submodules'),
  'a shallow clone': clonedWith('--depth=1', '--shallow-submodules'),
  'a single-branch clone': clonedWith('--single-branch'),
  'a filter with a key': ({ p, s, t }) => [p, s, t].forEach(addKeyedFilter),
  alternates: clonedWith('--reference=other'),
  'a linked worktree': ({ sandbox, p }) => {
    p.git('switch', '--detach');
    p.git('worktree', 'add', '../linked', 'main');
    sandbox.at('linked').git('submodule', 'update', '--init', '--recursive');
    return sandbox.at('linked');
  },
};

const [sha256, reftable] = [
  { 'init.defaultObjectFormat': 'sha256' },
  { 'init.defaultRefFormat': 'reftable' },
];

scenarios('The main job in other kinds of repository', () => {
  for (const [kind, convert] of Object.entries(conversions)) {
    needing(kind === 'a partial clone' ? 'git 2.36' : undefined)(kind, () => {
      const members = family();
      return doMainJob(members, convert(members));
    });
  }

  for (const [kind, settings, need] of [
    ['SHA-256', sha256],
    ['reftable', reftable, 'git 2.47'],
    ['SHA-256 with reftable', { ...sha256, ...reftable }, 'git 2.47'],
    ['extensions.submodulePathConfig', { 'init.defaultSubmodulePathConfig': 'true' }, 'git 2.54'],
  ] as const)
    needing(need)(kind, () => doMainJob(familyWith(settings)));
});
