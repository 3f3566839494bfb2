import { Synchronizer, type PairEvent } from '../library/synchronizer.js';
import { refuseOverlap } from '../root/overlap.js';
import { describeChange, describeEvent } from './describe.js';
import type { OutputFlags } from './flags.js';
import { catchInterruption } from './interruption.js';
import { say, sayJson, warn } from './output.js';
import type { ChosenPair } from './pair-argument.js';
import { Reporter } from './reporter.js';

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
  const stop = catchInterruption();
  const synchronizer = new Synchronizer();
  const asks = pairs.some(({ confirm }) => confirm)
    ? new (await import('./confirmation.js')).Confirmation(stop, () => synchronizer.syncNow())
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
