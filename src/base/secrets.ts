// A button's arguments are public, and are stored with interrupted work, so a URL with a token goes by its
// hidden form there. Only this process can tell what that stands for.
import { redact } from './errors';

const hidden = new Map<string, string>();

export function conceal(url: string | undefined): string | undefined {
  if (url === undefined || redact(url) === url) return url;
  hidden.set(redact(url), url);
  return redact(url);
}

export const reveal = (url: string | undefined): string | undefined => hidden.get(url ?? '') ?? url;
