import { isAbsolute, posix, sep } from 'node:path';
import { withServices, type World } from '../container.js';
import { isSynced } from '../model/entry.js';
import type { OnceOptions, Pair } from '../model/options.js';
import { isAtOrBelow, keyOf } from '../model/path.js';
import { UsageError, type Note, type Problem } from '../model/problem.js';
import type { Change, FileSummary, Scores } from '../model/report.js';
import { toSettings } from '../model/settings.js';
import { onSidesAtOnce, SIDES, type Sides } from '../model/side.js';
import { PHASES } from '../plan/draft.js';
import { Comparators } from '../queue/comparators.js';
import { Pools } from '../queue/pools.js';
import { Runner } from '../queue/runner.js';
import { ScanQueue, type Scan } from '../queue/scan-queue.js';
import type { Session } from '../queue/session.js';
import { within } from '../scan/filter-rules.js';

/** What the next run would do at one path, and why. */
export interface Explanation extends Partial<Sides<FileSummary>> {
  path: string;
  /** `left` is a path that is not in step and stays so, because of the mode, a note or a problem. */
  outcome: 'ignored' | 'absent' | 'in-step' | 'same' | 'changes' | 'left';
  /** The rule that ignores it. */
  rule?: string;
  scores?: Scores;
  sum?: number;
  /** The comparator that answered `'same'`. */
  sameBy?: string;
  /** At the path, below it, and where a folder above it is renamed. */
  changes: Change[];
  problems: Problem[];
  notes: Note[];
}

function relativePath(given: string, { roots, settings }: Session): string {
  const tops = SIDES.flatMap((side) => [roots[side].path, settings[side]]);
  const path = isAbsolute(given)
    ? tops.map((top) => within(top, given)).find(Boolean)
    : posix.normalize(given.replaceAll(sep, '/')).replace(/\/$/, '');
  if (path === undefined || path === '.' || path.split('/')[0] === '..')
    throw new UsageError(`--path ${given} is not inside ${settings.source} or ${settings.destination}.`, 'path');
  return keyOf(path);
}

function findingsAt(key: string, { plan, verdicts }: Scan): Omit<Explanation, 'path' | 'outcome'> {
  const touches = ({ path }: { path: string }): boolean =>
    isAtOrBelow(keyOf(path), key) || isAtOrBelow(key, keyOf(path));
  const changes = PHASES.flatMap((phase) => plan.stages[phase]).flatMap((step) => {
    const paths = step.from === undefined ? [step.key] : [step.key, step.from];
    const isAbout = paths.some((path) => (step.change?.action === 'move' ? touches({ path }) : isAtOrBelow(path, key)));
    return (isAbout && step.change) || [];
  });
  const [, verdict] = [...verdicts].find(([node]) => node.key === key) ?? [];
  return {
    ...(verdict?.kind === 'scored' && { scores: verdict.scores, sum: verdict.sum }),
    ...(verdict?.kind === 'same' && { sameBy: verdict.by }),
    changes,
    problems: plan.problems.filter(touches),
    notes: plan.notes.filter(touches),
  };
}

function outcomeOf(found: Omit<Explanation, 'path' | 'outcome'>): Explanation['outcome'] {
  if (found.changes.length > 0) return 'changes';
  if (found.sameBy !== undefined) return 'same';
  if ([...found.problems, ...found.notes].some(({ path }) => path !== '')) return 'left';
  if (found.source && found.destination) return 'in-step';
  return found.source || found.destination ? 'left' : 'absent';
}

/** `given` is relative to the roots, or absolute inside one. Writes nothing, and throws if the pair is offline. */
export async function explain(pair: Pair & OnceOptions, given: string, world: World = {}): Promise<Explanation> {
  const settings = toSettings(pair);
  return withServices(world, (services) =>
    services.resolve(Runner).look(settings, {}, async (session, run): Promise<Explanation> => {
      const [{ files }, scans] = [services.resolve(Pools), services.resolve(ScanQueue)];
      const path = relativePath(given, session);
      const sides = await onSidesAtOnce(async (side) => {
        const [{ entry } = {}] = await files.call('inspect', { places: [{ root: session.roots[side].path, path }] });
        if (!entry || !isSynced(entry)) return undefined;
        return { kind: entry.kind as FileSummary['kind'], size: entry.size, mtimeMs: entry.mtimeMs };
      });
      const isFolder = (sides.source ?? sides.destination)?.kind === 'folder' || /[/\\]$/.test(given);
      const rule = await files.call('ruleFor', { rules: session.filter, path, isFolder });
      if (rule !== undefined) return { path, outcome: 'ignored', rule, ...sides, changes: [], problems: [], notes: [] };

      const comparators = services.resolve(Comparators);
      const members = comparators.isCustomised(settings) ? await comparators.members(settings) : undefined;
      // What only one side has may be one end of a rename, and the other end can be anywhere.
      const scope = sides.source && sides.destination ? [path] : undefined;
      const found = { ...sides, ...findingsAt(path, await scans.scan(session, run, scope, members)) };
      return { path, outcome: outcomeOf(found), ...found };
    }),
  );
}
