import type { LoggedChange } from '../../history/run-log.js';
import type { Note } from '../../model/report/problem.js';
import type { Step } from '../../model/step.js';
import { goingRound } from '../plan/ring.js';
import type { Session } from '../session/session.js';

/** How far back a change and its reversal are looked for. */
const LAST_RUNS = 12;

/**
 * The steps that wait for the next run because they seem to go round a ring of pairs. None waits twice in a row.
 * With `isPartial`, further steps of the pass are yet to be asked about.
 */
export function putOffInRing(
  steps: readonly Step[],
  session: Session,
  run: string,
  isPartial: boolean,
): Map<Step, Note> {
  const { history, mayBeInRing, settings } = session;
  if (!mayBeInRing || steps.length === 0) return new Map();
  const last = history.runs.list({ limit: LAST_RUNS }).filter(({ kind }) => kind === 'sync');
  const changes = function* (): Generator<LoggedChange[]> {
    for (const summary of last.length < 3 ? [] : last) yield history.runs.changes(summary.run);
  };
  const before = new Map(history.fact<[id: string, run: string][]>('putOff') ?? []);
  const round = [...goingRound(steps, changes())];
  const waiting = round.filter(([, id]) => (before.get(id) ?? run) === run);
  const remembered = new Map([...before].filter(([, by]) => isPartial || by === run));
  for (const [, id] of waiting) remembered.set(id, run);
  if (!settings.dryRun && before.size + round.length > 0) history.setFact('putOff', [...remembered]);
  const cause = 'has gone back and forth, as it does when pairs form a ring. It waits for the next run.';
  return new Map(
    waiting.map(([step]) => [step, { path: step.key, code: 'GOES_ROUND', message: `${step.key} ${cause}` }]),
  );
}
