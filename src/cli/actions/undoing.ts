import { twinfoldHome } from '../../config/home.js';
import { tellService } from '../../daemon/client.js';
import { UsageError } from '../../model/report/problem.js';
import { EXIT_CODES, type Report } from '../../model/report/report.js';
import { counted } from '../../model/text.js';
import { listRuns, showRun } from '../../recover/runs.js';
import { undo } from '../../recover/undo.js';
import type { ChosenPair } from '../arguments/pair.js';
import { catchInterruption } from '../interruption.js';
import { hasTerminal, say, sayJson, warn } from '../output/print.js';
import { askBeforeRemoving } from '../questions/undo.js';
import { lastRunsOf, type PairRun } from './command-runs.js';
import { perform, type RecoveryFlags } from './recovery.js';
import { combined } from './syncing.js';

/** The runs to take back, newest first. Each is known to exist, before any pair is paused or changed. */
async function runsToUndo(pairs: ChosenPair[], run: string | undefined): Promise<{ pair: ChosenPair; run?: string }[]> {
  const [first] = pairs as [ChosenPair];
  if (run === undefined && pairs.length === 1) return [{ pair: first }];
  let runs: PairRun[] = run === undefined ? lastRunsOf(pairs).reverse() : [{ pair: first, run }];
  for (const pair of run === undefined ? [] : pairs.slice(1)) {
    if ((await listRuns(pair)).some((one) => one.run === run)) runs = [{ pair, run: run as string }];
  }
  if (runs.length === 0) {
    throw new UsageError('No sync into just these destinations has changed anything. Undo one destination at a time.');
  }
  for (const one of runs) await showRun(one.pair, { run: one.run });
  return runs;
}

function summaryOf({ dryRun, totals, notes }: Report): string {
  const changes = counted(totals.changes, 'change');
  const done = dryRun
    ? `Dry run: ${changes} planned.`
    : totals.changes > 0
      ? `Undone, with ${changes}.`
      : 'Nothing was undone.';
  const left = notes.filter(({ code }) => code === 'LAST_COPY' || code === 'CHANGED_SINCE').length;
  if (left === 0) return done;
  return `${done} ${dryRun ? 'Would leave' : 'Left'} ${counted(left, 'path as it is', 'paths as they are')}.`;
}

/** Takes back a pair's last run, or all that the last sync into several destinations did. */
export async function undoPairs(pairs: ChosenPair[], flags: RecoveryFlags): Promise<void> {
  const runs = await runsToUndo(pairs, flags.run);
  const { dryRun = false } = flags;
  if (!dryRun && !flags.force && hasTerminal()) await askBeforeRemoving(runs);
  const paused: string[] = [];
  for (const name of new Set(dryRun ? [] : runs.flatMap(({ pair }) => pair.name ?? []))) {
    if (await tellService(twinfoldHome(), { command: 'pause', pair: name, release: true })) paused.push(name);
  }
  const { signal } = catchInterruption();
  const reports: Report[] = [];
  for (const { pair, run } of runs) {
    if (pairs.length > 1 && !flags.json && !flags.quiet) say(`${pair.name ?? pair.destination}:`);
    const report = await perform(
      flags,
      (surroundings) => undo(pair, { ...surroundings, run, dryRun }),
      summaryOf,
      signal,
    );
    reports.push(report);
    // The earlier runs can be taken back only once this one has been.
    if (report.status !== 'ok' && report.status !== 'problems') break;
  }
  const result = pairs.length > 1 ? combined(reports, []) : (reports[0] as Report);
  if (flags.json) sayJson(result);
  process.exitCode = EXIT_CODES[result.status];
  for (const name of flags.quiet ? [] : paused) {
    warn(`${name} is paused, so that you can look. "twinfold resume ${name}" syncs it again.`);
  }
}
