/** Each command of docs/commands.md, with its fields. */
export function readCommandTable(reference: string) {
  const rows = reference
    .slice(reference.indexOf('## Commands'))
    .split('\n')
    .map((line) =>
      line
        .split('|')
        .map((cell) => [...cell.replace(/\(.*?\)/g, '').matchAll(/`(\w+)`/g)].map(([, word]) => word)),
    );
  return rows.flatMap(([, names = [], required, optional]) =>
    names.map((name) => [name, [...required, ...optional].sort()]),
  );
}
