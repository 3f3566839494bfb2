import { basename, isAbsolute, posix, sep } from 'node:path';
import { nearMatchNotes } from '../compare/near-match.js';
import { withServices, type World } from '../container.js';
import { PHASES } from '../engine/plan/draft.js';
import { Planning, type Scan } from '../engine/run/planning.js';
import { Plugins } from '../engine/run/plugins.js';
import { Runner } from '../engine/run/runner.js';
import type { Session } from '../engine/session/session.js';
import { isGroupable } from '../engine/tree/groups.js';
import { within } from '../model/absolute-path.js';
import { isSynced } from '../model/entry.js';
import { isLone } from '../model/group.js';
import { refuseContradictions } from '../model/options/contradictions.js';
import { limitRuleFor } from '../model/options/limits.js';
import type { OnceOptions, Pair } from '../model/options/options.js';
import { toSettings } from '../model/options/settings.js';
import { isAtOrBelow, keyOf } from '../model/path.js';
import { UsageError, type Note, type Problem } from '../model/report/problem.js';
import { summaryOf, type Change, type FileSummary, type Scores } from '../model/report/report.js';
import { onSidesAtOnce, SIDES, type Sides } from '../model/side.js';
import { nodeAt } from '../model/tree.js';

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
  /** The plugin that merges the two. */
  mergedBy?: string;
  /** The scores are of whether the file stays although the other side has deleted it. */
  isDeletion?: boolean;
  /** What it is decided together with. */
  group?: { key: string; members: number };
  /** At the path, below it, and where a folder above it is renamed. */
  changes: Change[];
  problems: Problem[];
  notes: Note[];
}

function relativePath(given: string, { roots, settings }: Session): string {
  const files = settings.also.length > 0 ? [settings.source, ...settings.also] : [];
  if (files.includes(given)) return keyOf(basename(given));
  const tops = SIDES.flatMap((side) => [roots[side].folder, settings[side]]);
  const path = isAbsolute(given)
    ? tops.map((top) => within(top, given)).find(Boolean)
    : posix.normalize(given.replaceAll(sep, '/')).replace(/\/$/, '');
  if (path === undefined || path === '.' || path.split('/')[0] === '..')
    throw new UsageError(`--path ${given} is not inside ${settings.source} or ${settings.destination}.`, 'path');
  return keyOf(path);
}

function findingsAt(key: string, { tree, plan, verdicts }: Scan): Omit<Explanation, 'path' | 'outcome'> {
  const node = nodeAt(tree, key);
  const group = node && (isGroupable(node) || node === node.group?.folder) ? node.group : undefined;
  const touches = ({ path }: { path: string }): boolean =>
    isAtOrBelow(keyOf(path), key) || isAtOrBelow(key, keyOf(path)) || path === group?.key;
  const changes = PHASES.flatMap((phase) => plan.stages[phase]).flatMap((step) => {
    const paths = step.from === undefined ? [step.key] : [step.key, step.from];
    const isAbout = paths.some((path) => (step.change?.action === 'move' ? touches({ path }) : isAtOrBelow(path, key)));
    return ((isAbout || (group && step.change?.group === group.key)) && step.change) || [];
  });
  const verdict = group?.verdict ?? (node && verdicts.get(node));
  const isDeletion = !group?.verdict && SIDES.some((side) => node?.[side]?.kind !== 'file');
  return {
    ...(group && !isLone(group) && { group: { key: group.key, members: group.members.length } }),
    ...(verdict?.kind === 'merged' && { mergedBy: verdict.by }),
    ...(verdict?.kind === 'scored' && isDeletion && { isDeletion }),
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
  refuseContradictions(settings);
  return withServices(world, (services) =>
    services.resolve(Runner).look(settings, {}, async (session, run): Promise<Explanation> => {
      const path = relativePath(given, session);
      const sides = await onSidesAtOnce(async (side) => {
        const [{ entry } = {}] = await session.roots[side].inspect({ paths: [{ path }] });
        if (!entry || !isSynced(entry)) return undefined;
        return summaryOf(entry);
      });
      const isFolder = (sides.source ?? sides.destination)?.kind === 'folder' || /[/\\]$/.test(given);
      const [ruling] = await session.filters.judge([{ path, isFolder }]);
      const rule =
        (ruling?.ignored ? ruling.excludedBy : undefined) ??
        limitRuleFor([sides.source, sides.destination], settings, run.nowMs);
      const ignored = (by: string): Explanation => ({
        path,
        outcome: 'ignored',
        rule: by,
        ...sides,
        changes: [],
        problems: [],
        notes: [],
      });
      if (rule !== undefined) return ignored(rule);

      await services.resolve(Plugins).load(run, false);
      // What only one side has may be one end of a rename, and the other end can be anywhere.
      const scope = sides.source && sides.destination ? [path] : undefined;
      const scan = await services.resolve(Planning).plan(session, run, { paths: scope });
      if (SIDES.some((side) => nodeAt(scan.tree, path)?.[side]?.litter))
        return ignored('a plugin says that it never crosses');
      const found = { ...sides, ...findingsAt(path, scan) };
      if (!isFolder) found.notes.push(...nearMatchNotes(run.selection ?? [], path));
      return { path, outcome: outcomeOf(found), ...found };
    }),
  );
}
