// The buttons that run a refused push again, with more allowed.
import { type Call, type Fix, withArgs } from '../../base/errors';

type PushCall = Call<'push'>;

const button = (again: PushCall, args: PushCall['args'], ...words: (string | undefined)[]): Fix => ({
  ...withArgs(again, args),
  title: words.filter(Boolean).join(' '),
});

export const forceFix = (again: PushCall): Fix =>
  button(again, { force: true }, 'Force Push', again.args.branch);

export const anywayFix = (again: PushCall, args: PushCall['args'] = { anyway: true }): Fix =>
  button(again, args, 'Push', again.args.branch, 'Anyway');

export const submodulesFirstFix = (again: PushCall): Fix =>
  button(again, { submodules: 'on-demand' }, 'Push Submodules First');

export const useForkFix = (repository: string): Fix => ({
  title: 'Use a Fork…',
  command: 'useFork',
  args: { repository },
});
