import { twinfoldHome } from '../../config/home.js';
import { tellService } from '../../daemon/client.js';
import { isNothingHeld } from '../../engine/run/rejection.js';
import { syncPair, type SyncOptions } from '../../library/sync.js';
import { toSettings } from '../../model/options/settings.js';
import { sumOf } from '../../model/report/differences.js';
import type { SyncEvent } from '../../model/report/event.js';
import { adviceOf, UsageError, type Problem } from '../../model/report/problem.js';
import { EXIT_CODES, type Report, type Status } from '../../model/report/report.js';
import { runIdAt } from '../../model/run-id.js';
import type { Side } from '../../model/side.js';
import { tuneOnceLong } from '../../model/tuning.js';
import type { OutputFlags } from '../arguments/flags.js';
import type { ChosenPair } from '../arguments/pair.js';
import { catchInterruption, type Interruption } from '../interruption.js';
import { say, sayJson, warn } from '../output/print.js';
import { Reporter } from '../output/reporter.js';
import type { Confirmation } from '../questions/confirmation.js';
import { recordRuns } from './command-runs.js';

/** Of several runs, the one whose status comes first here gives the exit code. */
const GRAVITY: Status[] = ['interrupted', 'held', 'problems', 'busy', 'offline', 'ok'];

/** `refusals` are the pairs that could not even start. */
export function combined(reports: Report[], refusals: Problem[]): Omit<Report, Side> & { reports: Report[] } {
  const total = (name: keyof Report['totals']): number => reports.reduce((sum, { totals }) => sum + totals[name], 0);
  const statuses = [...reports.map(({ status }) => status), refusals.length > 0 ? 'problems' : 'ok'];
  // A pair that ran twice is as its second run left it.
  const latest = [...new Map(reports.map((report) => [`${report.source}\0${report.destination}`, report])).values()];
  const known = latest.flatMap(({ differences }) => (differences ? [differences] : []));
  const isKnown = refusals.length === 0 && known.length > 0 && known.length === latest.length;
  const [mode, ...otherModes] = new Set(reports.map((report) => report.mode));
  return {
    version: 1,
    run: reports[0]?.run ?? runIdAt(Date.now()),
    status: GRAVITY.find((status) => statuses.includes(status)) ?? 'ok',
    dryRun: reports.some(({ dryRun }) => dryRun),
    ...(otherModes.length === 0 && { mode }),
    changes: reports.flatMap(({ changes }) => changes),
    problems: [...refusals, ...reports.flatMap(({ problems }) => problems)],
    notes: reports.flatMap(({ notes }) => notes),
    ...(isKnown && { differences: sumOf(known) }),
    totals: {
      files: total('files'),
      changes: total('changes'),
      bytes: total('bytes'),
      milliseconds: total('milliseconds'),
    },
    reports,
  };
}

interface Terminal {
  flags: OutputFlags;
  stop: Interruption;
  asks?: Confirmation;
}

async function runOne(
  pair: ChosenPair & Pick<SyncOptions, 'reject'>,
  { flags, stop, asks }: Terminal,
  title?: string,
): Promise<Report> {
  const home = twinfoldHome();
  const reporter = new Reporter(flags);
  let untold = flags.json || flags.quiet ? undefined : title;
  const onEvent = (event: SyncEvent): void => {
    if (untold !== undefined) untold = void say(untold);
    reporter.onEvent(event);
  };
  // A dry run asks nothing, and shows the plan that a run would ask about.
  const beforeChange = pair.confirm && (asks?.about(pair.confirm, reporter.clear) ?? ((): boolean => false));
  // The service may be at work on these folders. Then this run takes its turn, and the service looks again after it.
  const isServed = !pair.dryRun && (await tellService(home, { command: 'make-way' }));
  const report = await syncPair({ ...pair, home, signal: stop.signal, onEvent, beforeChange }, isServed);
  if (isServed && pair.name !== undefined) await tellService(home, { command: 'sync', pair: pair.name });
  return report;
}

/** Runs the pairs that are there first, and then waits for the others side by side. */
async function runMany(pairs: ChosenPair[], terminal: Terminal, reject: boolean): Promise<ReturnType<typeof combined>> {
  const reports: Report[] = [];
  const refusals: Problem[] = [];
  const waiting: ChosenPair[] = [];
  const synced: ChosenPair[] = [];
  /** What a later destination brought into the source has yet to reach these. */
  const outdated = new Set<ChosenPair>();
  /** The pairs that had no plan to reject. They may have had one until another pair put the files back. */
  const unheld = new Map<ChosenPair, UsageError>();
  const record = pairs.every(({ source }) => source === pairs[0]?.source) ? recordRuns(pairs) : undefined;

  async function run(pair: ChosenPair, overrides: Partial<SyncOptions> = {}): Promise<Report | undefined> {
    if (terminal.asks?.hasQuit && !terminal.stop.signal.aborted) return undefined;
    if (reports.some(({ status }) => status === 'interrupted')) return undefined;
    try {
      const report = await runOne({ ...pair, reject, ...overrides }, terminal, `${pair.name ?? pair.destination}:`);
      if (!pair.dryRun && report.changes.some(({ side }) => side === 'source') && report.status !== 'held') {
        for (const other of synced) if (other !== pair && other.source === pair.source) outdated.add(other);
      }
      if (report.status === 'ok' || report.status === 'problems') synced.push(pair);
      reports.push(report);
      record?.(pair, report);
      return report;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      if (isNothingHeld(error)) return void unheld.set(pair, error);
      refusals.push({ path: '', code: error.code, message: error.message, ...adviceOf(error) });
      return void warn(error.message);
    }
  }

  async function catchUp(): Promise<void> {
    const due = [...outdated];
    outdated.clear();
    for (const pair of due) await run(pair, { reset: false, force: false, wait: false, reject: false });
  }

  for (const pair of pairs) {
    const report = await run(pair, { wait: false });
    if (!pair.wait || (report?.status !== 'offline' && report?.status !== 'busy')) continue;
    waiting.push(pair);
    reports.pop();
  }
  for (const [pair, error] of unheld) {
    if (unheld.size === pairs.length) throw error;
    if (synced.length > 0) outdated.add(pair);
  }
  await catchUp();
  await Promise.all(waiting.map((pair) => run(pair)));
  await catchUp();
  return combined(reports, refusals);
}

/** Runs each pair once, prints the result and sets the exit code. One pair's trouble does not stop the others. */
export async function syncPairs(
  pairs: ChosenPair[],
  flags: OutputFlags & Pick<SyncOptions, 'reject'>,
  isMany = pairs.length > 1,
): Promise<void> {
  for (const pair of pairs) toSettings(pair);
  const stop = catchInterruption();
  tuneOnceLong();
  const isAsking = pairs.some(({ confirm, dryRun }) => confirm && !dryRun);
  const asks = isAsking ? new (await import('../questions/confirmation.js')).Confirmation(stop) : undefined;
  const [[first], { reject = false }] = [pairs, flags];
  const terminal = { flags, stop, asks };
  const result = await (first && !isMany ? runOne({ ...first, reject }, terminal) : runMany(pairs, terminal, reject));
  if (flags.json) sayJson(result);
  process.exitCode = EXIT_CODES[result.problems.some(({ code }) => code === 'USAGE') ? 'usage' : result.status];
}
