// From one fork's URL to that of the same owner's fork of another repository. Pure.
import { parseAddress } from '../../git/addresses';
import { nameInUrl } from '../../family/urls';

/** Nothing for a repository on another host, where the same name may be somebody else's. */
export function likeFork(url: string, model: { shared: string; fork: string }): string | undefined {
  const hostOf = (one: string): string | undefined => parseAddress(one)?.host.toLowerCase();
  if (hostOf(url) !== hostOf(model.shared)) return undefined;
  const [original, forked] = [nameInUrl(model.shared), nameInUrl(model.fork)];
  // A fork named `app-fork` suggests `lib-fork`.
  const name = forked.includes(original) ? forked.replace(original, () => nameInUrl(url)) : nameInUrl(url);
  const at = model.fork.replace(/(\.git)?[/\\]*$/, '').length;
  return `${model.fork.slice(0, at - forked.length)}${name}${model.fork.slice(at)}`;
}
