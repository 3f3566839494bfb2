import { twinfoldHome } from '../config/home.js';
import { tellService } from '../daemon/client.js';
import { syncPair } from '../library/sync.js';
import type { SyncEvent } from '../model/event.js';
import { UsageError } from '../model/problem.js';
import { EXIT_CODES, type Report, type Status } from '../model/report.js';
import { runIdAt } from '../model/run-id.js';
import { toSettings } from '../model/settings.js';
import type { OutputFlags } from './flags.js';
import { catchInterruption, type Interruption } from './interruption.js';
import { say, sayJson, warn } from './output.js';
import type { ChosenPair } from './pair-argument.js';
import { Reporter } from './reporter.js';

/** Of several runs, the one whose status comes first here gives the exit code. */
const GRAVITY: Status[] = ['interrupted', 'held', 'problems', 'busy', 'offline', 'ok'];

function combined(reports: Report[]): Omit<Report, 'source' | 'destination'> & { reports: Report[] } {
  const total = (name: keyof Report['totals']): number => reports.reduce((sum, { totals }) => sum + totals[name], 0);
  return {
    version: 1,
    run: reports[0]?.run ?? runIdAt(Date.now()),
    status: GRAVITY.find((status) => reports.some((report) => report.status === status)) ?? 'ok',
    dryRun: reports.some(({ dryRun }) => dryRun),
    changes: reports.flatMap(({ changes }) => changes),
    problems: reports.flatMap(({ problems }) => problems),
    notes: reports.flatMap(({ notes }) => notes),
    totals: {
      files: total('files'),
      changes: total('changes'),
      bytes: total('bytes'),
      milliseconds: total('milliseconds'),
    },
    reports,
  };
}

async function runOne(pair: ChosenPair, flags: OutputFlags, stop: Interruption, title?: string): Promise<Report> {
  const home = twinfoldHome();
  const reporter = new Reporter(flags);
  const asks = pair.confirm && !pair.dryRun ? await import('./confirmation.js') : undefined;
  asks?.requireTerminal();
  let untold = flags.json || flags.quiet ? undefined : title;
  const onEvent = (event: SyncEvent): void => {
    if (untold !== undefined) untold = void say(untold);
    reporter.onEvent(event);
  };
  const beforeChange = pair.confirm && asks?.confirmation(pair.confirm, stop, reporter.clear);
  // The service may be at work on these folders. Then this run takes its turn, and the service looks again after it.
  const isServed = !pair.dryRun && (await tellService(home, { command: 'make-way' }));
  const report = await syncPair({ ...pair, home, signal: stop.signal, onEvent, beforeChange }, isServed);
  if (isServed && pair.name !== undefined) await tellService(home, { command: 'sync', pair: pair.name });
  return report;
}

/** Runs each pair once, prints the result and sets the exit code. One pair's trouble does not stop the others. */
export async function syncPairs(pairs: ChosenPair[], flags: OutputFlags, isMany = pairs.length > 1): Promise<void> {
  for (const pair of pairs) toSettings(pair);
  const stop = catchInterruption();
  const reports: Report[] = [];
  let misused = false;
  const run = async (pair: ChosenPair): Promise<Report | undefined> => {
    if (stop.signal.aborted && reports.length > 0) return undefined;
    try {
      const report = await runOne(pair, flags, stop, isMany ? `${pair.name ?? pair.destination}:` : undefined);
      reports.push(report);
      return report;
    } catch (error) {
      if (!isMany || !(error instanceof UsageError)) throw error;
      misused = true;
      return void warn(error.message);
    }
  };

  const waiting: ChosenPair[] = [];
  const inStep: ChosenPair[] = [];
  const outdated = new Set<ChosenPair>();
  for (const pair of pairs) {
    // Those that are there go first, and those that are not are then waited for side by side.
    const report = await run(isMany ? { ...pair, wait: false } : pair);
    if (isMany && pair.wait && (report?.status === 'offline' || report?.status === 'busy')) {
      waiting.push(pair);
      reports.pop();
    }
    if (!pair.dryRun && report?.changes.some(({ side }) => side === 'source')) {
      for (const earlier of inStep) if (earlier.source === pair.source) outdated.add(earlier);
    }
    if (report?.status === 'ok') inStep.push(pair);
  }
  // What a later destination brought into the source has yet to reach the earlier ones.
  for (const pair of outdated) await run({ ...pair, reset: false, force: false, wait: false });
  await Promise.all(waiting.map(run));

  const result = isMany ? combined(reports) : reports[0];
  if (flags.json) sayJson(result);
  process.exitCode = misused ? EXIT_CODES.usage : EXIT_CODES[result?.status ?? 'ok'];
}
