import { twinfoldHome } from '../../config/home.js';
import { refuseMisfit } from '../../disk/paths/misfit.js';
import { refuseOverlap } from '../../disk/paths/overlap.js';
import { Synchronizer, type PairEvent } from '../../library/synchronizer.js';
import { toSettings } from '../../model/options/settings.js';
import type { OutputFlags } from '../arguments/flags.js';
import type { ChosenPair } from '../arguments/pair.js';
import { catchInterruption } from '../interruption.js';
import { describeChange, describeEvent } from '../output/describe.js';
import { say, sayJson, warn } from '../output/print.js';
import { Reporter } from '../output/reporter.js';

/** Prints a synchronizer's events as they come. */
export function printerFor(flags: OutputFlags, namesPairs: boolean): (event: PairEvent) => void {
  const reporter = new Reporter(flags);
  return (event) => {
    if (flags.json) return sayJson(event);
    if (event.type === 'progress') return reporter.showProgress(event.progress);
    const line = 'change' in event ? describeChange(event.change, flags.verbose) : describeEvent(event);
    const isTrouble = event.type === 'problem' || (event.type === 'state' && event.state !== 'idle');
    reporter.clear();
    if (line === undefined || (flags.quiet && !isTrouble)) return;
    (isTrouble || event.type === 'note' ? warn : say)(namesPairs ? `${event.pair}: ${line}` : line);
  };
}

/** Keeps the pairs in step in the foreground, until a signal comes. */
export async function watchPairs(pairs: ChosenPair[], flags: OutputFlags): Promise<void> {
  for (const { source, destination } of pairs) refuseOverlap(source, destination);
  for (const pair of pairs) refuseMisfit(toSettings(pair), twinfoldHome());
  const stop = catchInterruption();
  const synchronizer = new Synchronizer();
  const asks = pairs.some(({ confirm }) => confirm)
    ? new (await import('../questions/confirmation.js')).Confirmation(stop, () => synchronizer.syncNow())
    : undefined;
  // After `quit`, a run still makes the changes that were agreed to. One that was asked for always ends in a report.
  synchronizer.on('report', () => asks?.hasQuit && stop.interrupt());
  synchronizer.on('event', printerFor(flags, pairs.length > 1));
  try {
    for (const pair of pairs) {
      const beforeChange = pair.confirm && asks?.about(pair.confirm, () => undefined);
      await synchronizer.add({ ...pair, name: pair.name ?? pair.destination, beforeChange });
    }
    await synchronizer.start();
    if (!stop.signal.aborted) await new Promise((resolve) => stop.signal.addEventListener('abort', resolve));
  } finally {
    await synchronizer.stop();
  }
}
