import type { DependencyContainer } from 'tsyringe';
import { originalName } from '../model/conflict-name.js';
import type { Entry } from '../model/entry.js';
import { joinPath, keyOf, nameOf, parentOf } from '../model/path.js';
import { changedUnderWay, UsageError } from '../model/problem.js';
import type { FileSummary, Report } from '../model/report.js';
import { marks } from '../model/settings.js';
import { SIDES, type Side } from '../model/side.js';
import type { Step } from '../model/step.js';
import { byteLengthOf, LONGEST_NAME } from '../model/volume.js';
import { Pools } from '../queue/pools.js';
import { Runner } from '../queue/runner.js';
import type { Session } from '../queue/session.js';
import type { Found } from '../root/inspect.js';
import type { Item } from '../scan/inventory.js';
import { performOn, withPast, type NamedPair, type Surroundings } from './past.js';
import { pathInPair } from './path-argument.js';
import { removal, revival, Workshop } from './workshop.js';

export interface Conflict {
  /** The file that kept its name. */
  path: string;
  /** The conflict copy beside it. */
  copy: string;
  /** The sides that hold the copy. The two versions are described as they are on the first. */
  sides: Side[];
  versions: { current?: FileSummary; copy: FileSummary };
}

function summaryOf({ kind, size, mtimeMs }: Item | Entry): FileSummary {
  return { kind: kind as FileSummary['kind'], size, mtimeMs };
}

async function findConflicts(
  services: DependencyContainer,
  { roots, filter: rules, settings }: Session,
): Promise<Conflict[]> {
  const { files } = services.resolve(Pools);
  const conflicts = new Map<string, Conflict>();
  for (const side of SIDES.filter((one) => marks(settings.mode, one))) {
    const root = roots[side];
    const named = (containing: string): Promise<Item[]> => files.call('inventory', { root, rules, containing });
    const copies = (await named('.conflict-')).filter(({ kind }) => kind === 'file' || kind === 'link');
    // Only a name that was cut to fit needs its neighbours to tell which file it belongs to.
    const all = copies.some(({ path }) => byteLengthOf(nameOf(path)) > LONGEST_NAME - 4) ? await named('') : [];
    const fresh: Conflict[] = [];
    for (const item of copies) {
      const folder = parentOf(item.path);
      const name = originalName(
        nameOf(item.path),
        all.flatMap(({ path }) => (parentOf(path) === folder ? nameOf(path) : [])),
      );
      if (name === undefined || conflicts.get(keyOf(item.path))?.sides.push(side)) continue;
      const conflict = {
        path: joinPath(folder, name),
        copy: item.path,
        sides: [side],
        versions: { copy: summaryOf(item) },
      };
      conflicts.set(keyOf(item.path), conflict);
      fresh.push(conflict);
    }
    const found = await files.call('inspect', { places: fresh.map(({ path }) => ({ root: root.path, path })) });
    for (const [index, { versions }] of fresh.entries())
      versions.current = found[index]?.entry && summaryOf(found[index].entry);
  }
  return [...conflicts.values()].sort((a, b) => (a.copy < b.copy ? -1 : 1));
}

/** The conflict copies that are in the folders now. */
export function listConflicts(pair: NamedPair, options: Surroundings = {}): Promise<Conflict[]> {
  return withPast(pair, options, ({ services, settings }) =>
    services.resolve(Runner).look(settings, options, (session) => findConflicts(services, session)),
  );
}

export interface Resolving extends Surroundings {
  /** The file, or one of its conflict copies. */
  path: string;
  keep: 'current' | 'copy';
}

async function settle(shop: Workshop, conflicts: Conflict[], keep: Resolving['keep']): Promise<void> {
  const [writes, removals]: [Step[], Step[]] = [[], []];
  for (const { path, copy, sides } of conflicts) {
    for (const side of sides) {
      const root = shop.session.roots[side];
      const [current, other] = (await shop.inspect(
        [path, copy].map((one) => ({ root: root.path, path: one })),
        true,
      )) as [Found, Found];
      if (!other.entry) continue;
      if (keep === 'copy')
        writes.push(revival(side, root, current, { root: root.path, path: other.path, entry: other.entry }));
      removals.push({ ...removal(side, other.path, other.entry), from: keyOf(path) });
    }
  }
  for (const path of await shop.carryOut([writes, removals])) shop.run.problems.push(changedUnderWay(path));
}

/** Keeps one version under the file's name, on every side that has the copy. The other goes to the trash. */
export function resolveConflict(pair: NamedPair, options: Resolving): Promise<Report> {
  return withPast(pair, options, async (past) => {
    const { services, settings } = past;
    const key = keyOf(pathInPair(options.path, settings));
    const all = await services.resolve(Runner).look(settings, {}, (session) => findConflicts(services, session));
    const asCopy = all.filter(({ copy }) => keyOf(copy) === key);
    const chosen = asCopy.length > 0 ? asCopy : all.filter(({ path }) => keyOf(path) === key);
    const refuse = (message: string): UsageError => new UsageError(message, 'path');
    const [first] = chosen;
    if (!first) throw refuse(`${options.path} has no conflict copy. "twinfold conflicts" lists those that there are.`);
    if (options.keep === 'current' && !first.versions.current) {
      throw refuse(`${first.path} is gone, so the copy is all there is. Use --keep copy, or delete the copy yourself.`);
    }
    if (options.keep === 'copy' && chosen.length > 1) {
      throw refuse(
        `${options.path} has several conflict copies. Give --path one of: ${chosen.map(({ copy }) => copy).join(', ')}.`,
      );
    }
    if (options.keep === 'copy' && first.versions.current?.kind === 'folder') {
      throw refuse(`${first.path} is a folder, which a file cannot replace. Rename one of the two yourself.`);
    }
    return performOn(past, 'resolve', options, (session, run) =>
      settle(new Workshop(services, session, run), chosen, options.keep),
    );
  });
}
