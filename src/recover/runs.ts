import type { History } from '../history/history.js';
import type { LoggedChange, RunSummary } from '../history/run-log.js';
import { advise } from '../model/report/advice.js';
import { UsageError } from '../model/report/problem.js';
import type { Change } from '../model/report/report.js';
import { withWholePast, type NamedPair, type Surroundings } from './past.js';

export interface RunDetails extends Omit<RunSummary, 'changes'> {
  changes: Change[];
}

/** The run with this id, or the last one that changed something. */
export function findRun(history: History | undefined, id?: string): RunSummary {
  const run = id === undefined ? history?.runs.list().find(({ changes }) => changes > 0) : history?.runs.find(id);
  if (run) return run;
  if (id === undefined) throw new UsageError('No run of this pair has changed anything yet.');
  throw new UsageError(advise({ code: 'see-history', fact: `This pair has no run ${id}.` }), 'run');
}

/** An undo that a kill, an interruption or a root that went away has stopped halfway. */
export function isUnfinishedUndo({ undid, status }: RunSummary): boolean {
  return undid !== undefined && (status === 'interrupted' || status === 'offline');
}

/** As `findRun`. After an undo that was stopped halfway, the last run is the one that it was taking back. */
export function findRunToUndo(history: History | undefined, id?: string): RunSummary {
  const run = findRun(history, id);
  return (id === undefined && isUnfinishedUndo(run) && history?.runs.find(run.undid ?? '')) || run;
}

/** A run's changes, without those that an unfinished undo has already reversed. */
export function changesToUndo({ runs }: History, run: string): LoggedChange[] {
  const begun = runs.list().filter((one) => one.undid === run && isUnfinishedUndo(one));
  const idOf = ({ side, action }: Change, path: string): string => `${side} ${action === 'attributes'} ${path}`;
  const done = new Set(
    begun.flatMap((one) => runs.changes(one.run).map((change) => idOf(change, change.from ?? change.path))),
  );
  return runs.changes(run).filter((change) => !done.has(idOf(change, change.path)));
}

/** The runs that changed something or met a new problem, newest first. */
export function listRuns(
  pair: NamedPair,
  options: Surroundings & { since?: number; limit?: number } = {},
): Promise<RunSummary[]> {
  return withWholePast(pair, options, ({ history }) => history?.runs.list(options) ?? []);
}

export function showRun(pair: NamedPair, options: Surroundings & { run: string }): Promise<RunDetails> {
  return withWholePast(pair, options, ({ history }) => {
    const summary = findRun(history, options.run);
    const changes = (history?.runs.changes(summary.run) ?? []).map(reportedPartOf);
    return { ...summary, changes };
  });
}

/** The fields that a report has of a change, without any that were added to it. */
function reportedPartOf({ action, path, side, bytes, from, copy, scores, group }: Change): Change {
  return { action, path, side, bytes, from, copy, scores, group };
}
