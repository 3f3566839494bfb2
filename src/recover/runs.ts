import type { History } from '../history/history.js';
import type { RunSummary } from '../history/run-log.js';
import { UsageError } from '../model/problem.js';
import type { Change } from '../model/report.js';
import { withPast, type NamedPair, type Surroundings } from './past.js';

export interface RunDetails extends Omit<RunSummary, 'changes'> {
  changes: Change[];
}

/** The run with this id, or the last one that changed something. */
export function findRun(history: History | undefined, id?: string): RunSummary {
  const run = id === undefined ? history?.runs.list().find(({ changes }) => changes > 0) : history?.runs.find(id);
  if (run) return run;
  if (id === undefined) throw new UsageError('No run of this pair has changed anything yet.');
  throw new UsageError(`This pair has no run ${id}. "twinfold history" lists its runs.`, 'run');
}

/** The runs that changed something or met a new problem, newest first. */
export function listRuns(
  pair: NamedPair,
  options: Surroundings & { since?: number; limit?: number } = {},
): Promise<RunSummary[]> {
  return withPast(pair, options, ({ history }) => history?.runs.list(options) ?? []);
}

export function showRun(pair: NamedPair, options: Surroundings & { run: string }): Promise<RunDetails> {
  return withPast(pair, options, ({ history }) => {
    const summary = findRun(history, options.run);
    const deeds = history?.runs.deeds(summary.run) ?? [];
    const changes = deeds.map(({ action, path, side, bytes, from, copy, scores }) => ({
      action,
      path,
      side,
      bytes,
      from,
      copy,
      scores,
    }));
    return { ...summary, changes };
  });
}
