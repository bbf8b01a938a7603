export interface ConfigEntry {
  readonly scope: string;
  /** Such as `file:<path>`. */
  readonly origin: string;
  readonly key: string;
  readonly value: string;
}

/** Git lowers the case of a key's first and last part, and keeps that of the subsection between. */
function canonical(key: string): string {
  const [first, last] = [key.indexOf('.'), key.lastIndexOf('.')];
  return key.slice(0, first).toLowerCase() + key.slice(first, last) + key.slice(last).toLowerCase();
}

export function parseBoolean(value: string | undefined): boolean | undefined {
  if (value === undefined) return undefined;
  if (/^(true|yes|on)$/i.test(value)) return true;
  if (/^(false|no|off|)$/i.test(value)) return false;
  return /^-?\d+$/.test(value) ? Number(value) !== 0 : undefined;
}

/** What `git config --list` said at one moment. */
export class Config {
  private readonly values = new Map<string, string[]>();
  private own?: Config;

  constructor(readonly entries: readonly ConfigEntry[] = []) {
    for (const { key, value } of entries) {
      const known = this.values.get(key);
      if (known) known.push(value);
      else this.values.set(key, [value]);
    }
  }

  getAll(key: string): readonly string[] {
    return this.values.get(canonical(key)) ?? [];
  }

  get(key: string): string | undefined {
    return this.getAll(key).at(-1);
  }

  boolean(key: string): boolean | undefined {
    return parseBoolean(this.get(key));
  }

  /** The value of whichever key git read last, for keys that override each other. */
  lastOf(...keys: string[]): string | undefined {
    const wanted = keys.map(canonical).filter((key) => this.values.has(key));
    if (wanted.length === 0) return undefined;
    return this.entries.findLast((entry) => wanted.includes(entry.key))?.value;
  }

  /** The names in `<section>.<name>.*`, in order of appearance. */
  subsections(section: string): string[] {
    const keys = [...this.values.keys()].filter(
      (key) => key.startsWith(`${section}.`) && key.lastIndexOf('.') > section.length,
    );
    return [...new Set(keys.map((key) => key.slice(section.length + 1, key.lastIndexOf('.'))))];
  }

  /** Only what the repository's own config file says. */
  get local(): Config {
    return (this.own ??= new Config(this.entries.filter((entry) => entry.scope === 'local')));
  }

  /** The variables of one section, such as `branch.topic`. */
  section(name: string): ConfigEntry[] {
    return this.entries.filter(({ key }) => key.slice(0, key.lastIndexOf('.')) === name);
  }
}

/** Reads a file as git itself writes it. Yields nothing if any line has a quote, an escape, a comment or another form. */
export function parsePlainConfig(text: string, origin: string): ConfigEntry[] | undefined {
  const entries: ConfigEntry[] = [];
  let section: string | undefined;
  for (const line of text.split('\n')) {
    const [, name, subsection] = /^\[([a-z]+)(?: "([ !#-[\]-~]+)")?\]$/i.exec(line) ?? [];
    const [, variable, value] = /^\t([a-z][a-z0-9-]*) = ((?:(?![";#\\])[!-~])+)$/i.exec(line) ?? [];
    if (name !== undefined)
      section = `${name.toLowerCase()}${subsection === undefined ? '' : `.${subsection}`}`;
    else if (section !== undefined && variable !== undefined && value !== undefined)
      entries.push({ scope: 'local', origin, key: `${section}.${variable.toLowerCase()}`, value });
    else if (line !== '') return undefined;
  }
  return entries;
}
