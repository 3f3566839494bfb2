import { appendFileSync } from 'node:fs';
import type { SyncEvent } from '../model/report/event.js';
import { causeOf, UsageError } from '../model/report/problem.js';
import type { Report } from '../model/report/report.js';

/** An event as logs keep it: no progress, and a report without its changes, since each was an event of its own. */
export function forLog<T extends { type: string; report?: Report }>(event: T): T | undefined {
  if (event.type === 'progress') return undefined;
  return event.report ? { ...event, report: { ...event.report, changes: [] } } : event;
}

/** Appends events to `--log-file`. The file is open only while a line is written, so that its drive can be ejected. */
export function eventLog(file: string | undefined): (event: SyncEvent) => void {
  if (file === undefined) return () => undefined;
  try {
    appendFileSync(file, '');
  } catch (error) {
    throw new UsageError(`Cannot write the log file ${file}: ${causeOf(error)}.`, 'logFile');
  }
  return (event) => {
    const logged = forLog(event);
    try {
      if (logged) appendFileSync(file, `${JSON.stringify({ time: new Date().toISOString(), ...logged })}\n`);
    } catch {
      // A log that has become unwritable is no reason to stop syncing.
    }
  };
}
