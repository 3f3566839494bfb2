import { setFlagsFromString } from 'node:v8';
import { twinfoldHome } from '../config/home.js';
import { tellService } from '../daemon/client.js';
import { syncPair } from '../library/sync.js';
import type { SyncEvent } from '../model/event.js';
import { UsageError, type Problem } from '../model/problem.js';
import { EXIT_CODES, type Report, type Status } from '../model/report.js';
import { runIdAt } from '../model/run-id.js';
import { toSettings } from '../model/settings.js';
import type { Side } from '../model/side.js';
import type { Confirmation } from './confirmation.js';
import type { OutputFlags } from './flags.js';
import { catchInterruption, type Interruption } from './interruption.js';
import { say, sayJson, warn } from './output.js';
import type { ChosenPair } from './pair-argument.js';
import { Reporter } from './reporter.js';

/** Of several runs, the one whose status comes first here gives the exit code. */
const GRAVITY: Status[] = ['interrupted', 'held', 'problems', 'busy', 'offline', 'ok'];

/** `refusals` are the pairs that could not even start. */
function combined(reports: Report[], refusals: Problem[]): Omit<Report, Side> & { reports: Report[] } {
  const total = (name: keyof Report['totals']): number => reports.reduce((sum, { totals }) => sum + totals[name], 0);
  const statuses = [...reports.map(({ status }) => status), refusals.length > 0 ? 'problems' : 'ok'];
  return {
    version: 1,
    run: reports[0]?.run ?? runIdAt(Date.now()),
    status: GRAVITY.find((status) => statuses.includes(status)) ?? 'ok',
    dryRun: reports.some(({ dryRun }) => dryRun),
    changes: reports.flatMap(({ changes }) => changes),
    problems: [...refusals, ...reports.flatMap(({ problems }) => problems)],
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

interface Terminal {
  flags: OutputFlags;
  stop: Interruption;
  asks?: Confirmation;
}

async function runOne(pair: ChosenPair, { flags, stop, asks }: Terminal, title?: string): Promise<Report> {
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
async function runMany(pairs: ChosenPair[], terminal: Terminal): Promise<ReturnType<typeof combined>> {
  const reports: Report[] = [];
  const refusals: Problem[] = [];
  const waiting: ChosenPair[] = [];
  const synced: ChosenPair[] = [];
  /** What a later destination brought into the source has yet to reach these. */
  const outdated = new Set<ChosenPair>();

  async function run(pair: ChosenPair, overrides: Partial<ChosenPair> = {}): Promise<Report | undefined> {
    if (terminal.asks?.hasQuit && !terminal.stop.signal.aborted) return undefined;
    if (reports.some(({ status }) => status === 'interrupted')) return undefined;
    try {
      const report = await runOne({ ...pair, ...overrides }, terminal, `${pair.name ?? pair.destination}:`);
      if (!pair.dryRun && report.changes.some(({ side }) => side === 'source') && report.status !== 'held') {
        for (const other of synced) if (other !== pair && other.source === pair.source) outdated.add(other);
      }
      if (report.status === 'ok' || report.status === 'problems') synced.push(pair);
      reports.push(report);
      return report;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      refusals.push({ path: '', code: error.code, message: error.message });
      return void warn(error.message);
    }
  }

  async function catchUp(): Promise<void> {
    const due = [...outdated];
    outdated.clear();
    for (const pair of due) await run(pair, { reset: false, force: false, wait: false });
  }

  for (const pair of pairs) {
    const report = await run(pair, { wait: false });
    if (!pair.wait || (report?.status !== 'offline' && report?.status !== 'busy')) continue;
    waiting.push(pair);
    reports.pop();
  }
  await catchUp();
  await Promise.all(waiting.map((pair) => run(pair)));
  await catchUp();
  return combined(reports, refusals);
}

/** Runs each pair once, prints the result and sets the exit code. One pair's trouble does not stop the others. */
export async function syncPairs(pairs: ChosenPair[], flags: OutputFlags, isMany = pairs.length > 1): Promise<void> {
  for (const pair of pairs) toSettings(pair);
  const stop = catchInterruption();
  // Left alone, the heap of a long run grows to several times what is in use. Set sooner, this would slow the start.
  setTimeout(setFlagsFromString, 500, '--heap-growing-percent=100').unref();
  const isAsking = pairs.some(({ confirm, dryRun }) => confirm && !dryRun);
  const asks = isAsking ? new (await import('./confirmation.js')).Confirmation(stop) : undefined;
  const [first] = pairs;
  const terminal = { flags, stop, asks };
  const result = await (first && !isMany ? runOne(first, terminal) : runMany(pairs, terminal));
  if (flags.json) sayJson(result);
  process.exitCode = EXIT_CODES[result.problems.some(({ code }) => code === 'USAGE') ? 'usage' : result.status];
}
