import prettyBytes from 'pretty-bytes';
import prettyMs from 'pretty-ms';
import { describeDifferences } from '../../model/report/differences.js';
import type { SyncEvent } from '../../model/report/event.js';
import type { Problem } from '../../model/report/problem.js';
import { isInStep, type Change, type Report, type Scores, type Status } from '../../model/report/report.js';
import { counted } from '../../model/text.js';

const OUTCOMES: Record<Status, string> = {
  ok: 'Done',
  problems: 'Ended with problems',
  offline: 'Offline',
  held: 'Held',
  busy: 'Busy',
  interrupted: 'Interrupted',
};

export const signed = (score: number): string => `${score > 0 ? '+' : ''}${Number(score.toPrecision(12))}`;

function describeScores(scores: Scores): string {
  const parts = Object.entries(scores).map(([name, score]) => `${name} ${signed(score)}`);
  const sum = Object.values(scores).reduce((total, score) => total + score, 0);
  return parts.length === 0 ? '' : `  [${parts.join(', ')} = ${signed(sum)}]`;
}

/** One line: an arrow that points right when the destination is written, the action, and the path. */
export function describeChange({ side, action, path, from, copy, scores }: Change, withScores = false): string {
  const arrow = side === 'destination' ? '→' : '←';
  const origin = from === undefined ? '' : ` (from ${from})`;
  const kept = copy === undefined ? '' : ` (the other version is ${copy})`;
  return `${arrow} ${action.padEnd(8)} ${path}${origin}${kept}${withScores && scores ? describeScores(scores) : ''}`;
}

function describeProblem({ path, message }: Problem): string {
  return path === '' || message.startsWith(`${path} `) || message.startsWith(`${path}:`)
    ? message
    : `${path}: ${message}`;
}

function describeReport(report: Report): string {
  const { status, dryRun, totals, problems, differences = {} } = report;
  if ((status === 'offline' || status === 'busy') && totals.changes === 0)
    return `${OUTCOMES[status]}: nothing was changed.`;
  const loss = problems.flatMap(({ advice }) => (advice?.code === 'held' && advice.loss) || [])[0];
  if (loss)
    return `Held: ${counted(loss.files, 'file')} would be deleted or emptied (${prettyMs(totals.milliseconds)}).`;
  const planned = dryRun || status === 'held';
  const parts = [counted(totals.changes, 'change') + (planned ? ' planned' : '')];
  if (totals.bytes > 0) parts.push(prettyBytes(totals.bytes));
  if (problems.length > 0 && status !== 'held') parts.push(counted(problems.length, 'problem'));
  const outcome = dryRun && status === 'ok' ? 'Dry run' : isInStep(report) ? 'In step' : OUTCOMES[status];
  const summary = `${outcome}: ${parts.join(', ')} (${prettyMs(totals.milliseconds)}).`;
  return [summary, describeDifferences(differences) ?? []].flat().join(' ');
}

/** One line, or nothing for what passes too quickly to deserve one: progress, and the states within a run. */
export function describeEvent(event: SyncEvent): string | undefined {
  switch (event.type) {
    case 'created':
    case 'changed':
    case 'deleted':
    case 'renamed':
      return describeChange(event.change);
    case 'problem':
      return `Problem: ${describeProblem(event.problem)}`;
    case 'note':
      return `Note: ${describeProblem(event.note)}`;
    case 'report':
      return describeReport(event.report);
    case 'state':
      if (event.reason !== undefined) return `Now ${event.state}: ${event.reason}`;
      return ['idle', 'scanning', 'syncing'].includes(event.state) ? undefined : `Now ${event.state}.`;
    default:
      return undefined;
  }
}
