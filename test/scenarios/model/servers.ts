// The servers' view of a story: what a push may not do to them.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Repo, Sandbox } from '../../../scripts/sandbox';
import { readRefs } from './observe';
import { colleague, readTree, remoteOf } from './upstream';

type Tips = Record<string, Record<string, string>>;

const linesOf = (text: string) => text.split('\n').filter(Boolean);
const isFork = (name: string) => name.endsWith('-mine');

export class Servers {
  /** Each as `<server> <pin>`, by the commit that has them. */
  private readonly pins = new Map<string, string[]>();
  /** Pins that the user has published with Push Anyway. */
  private readonly excused = new Set<string>();
  /** Pins that went with a branch which a maintainer has deleted. */
  private readonly dead = new Set<string>();

  constructor(private readonly sandbox: Sandbox) {}

  private server(name: string) {
    return this.sandbox.at(`remotes/${name}.git`);
  }

  get hasBrokenPins() {
    return this.excused.size + this.dead.size > 0;
  }

  deleteBranch(name: string, branch: string) {
    this.server(name).git('branch', '--delete', '--force', branch);
    for (const pin of this.listMissingPins(Object.keys(this.readTips()))) this.dead.add(pin);
  }

  readTips(): Tips {
    const names = readdirSync(this.sandbox.path('remotes')).map(remoteOf);
    return Object.fromEntries(names.map((name) => [name, readRefs(this.server(name).path)]));
  }

  /** Costs no process unless a server has changed. */
  check(before: Tips, { isPush, anyway }: { isPush: boolean; anyway?: boolean }) {
    const after = this.readTips();
    const changed = Object.keys(after).filter((name) => !isDeepStrictEqual(before[name], after[name]));
    if (changed.length === 0) return;
    assert.ok(isPush, `Only a push may change a server, but ${changed.join()} has changed`);
    const dropped = changed.flatMap((name) => {
      const [server, old] = [this.server(name), Object.values(before[name])];
      const gone = linesOf(server.git('rev-list', ...old, '--not', '--all'));
      if (gone.length > 0) assertOthersWorkStays(server, old);
      server.git('gc', '--quiet', '--prune=now');
      return gone.map((id) => `${name} ${id}`);
    });
    const missing = this.listMissingPins(Object.keys(after));
    if (anyway) for (const pin of missing) if (!dropped.includes(pin)) this.excused.add(pin);
    assert.deepEqual(
      missing.filter((pin) => !this.excused.has(pin) && !this.dead.has(pin)),
      [],
      'A published commit no longer clones',
    );
    for (const name of anyway ? [] : changed.filter((one) => !isFork(one))) {
      const onMain = this.pins.get(before[name]['refs/heads/main']) ?? [];
      const pushed = Object.entries(after[name]).flatMap(([ref, id]) =>
        before[name][ref] === id || ref.includes('spare') ? [] : (this.pins.get(id) ?? []),
      );
      const isDead = (pin: string) =>
        missing.includes(pin) && !this.excused.has(pin) && !onMain.includes(pin);
      assert.deepEqual(pushed.filter(isDead), [], 'A branch was pushed with a dead pin');
    }
  }

  /** A pin is itself a published commit, so looking at each of these once reaches every depth. */
  private listMissingPins(names: string[]) {
    const published = new Set(
      names.flatMap((name) =>
        linesOf(this.server(name).git('rev-list', '--all')).map((id) => `${name} ${id}`),
      ),
    );
    const wanted = [...published].flatMap((entry) => {
      const [name, id] = entry.split(' ');
      // What a fork pins may wait for a pull request.
      if (isFork(name)) return [];
      if (!this.pins.has(id)) {
        const links = [...readTree(this.server(name), id).values()].filter(({ mode }) => mode === '160000');
        this.pins.set(
          id,
          links.map((link) => `${remoteOf(link.url ?? 'nowhere')} ${link.id}`),
        );
      }
      return this.pins.get(id);
    });
    return [...new Set(wanted)].filter((pin) => !published.has(pin));
  }
}

/** A colleague's commit may leave only if a commit that came in its place has all that it changed. */
function assertOthersWorkStays(server: Repo, old: string[]) {
  const fresh = linesOf(server.git('rev-list', '--all', '--not', ...old));
  const theirs = linesOf(server.git('rev-list', `--committer=${colleague}`, ...old, '--not', '--all'));
  for (const id of theirs) {
    const [before, after] = [readTree(server, `${id}^`), readTree(server, id)];
    const changed = [...new Set([...before.keys(), ...after.keys()])].filter(
      (path) => before.get(path)?.id !== after.get(path)?.id,
    );
    const hasWork = (commit: string) => {
      const tree = readTree(server, commit);
      return changed.every((path) => {
        const [now, wanted] = [tree.get(path), after.get(path)];
        if (!now || !wanted || now.mode !== wanted.mode) return now === wanted;
        // What a moved pin brings is checked on that submodule's server.
        if (now.mode === '160000') return now.id !== before.get(path)?.id;
        return server.git('cat-file', 'blob', now.id).includes(server.git('cat-file', 'blob', wanted.id));
      });
    };
    assert.ok(fresh.some(hasWork), `A colleague's commit has left ${server.path}: ${id}`);
  }
}
