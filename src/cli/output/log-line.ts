import type { LogRecord } from '../../daemon/log.js';
import { describeEvent } from './describe.js';

function localTime(time: string): string {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace('T', ' ');
}

/** A record as a line: local time, pair, and what happened. Nothing if it deserves none. */
export function logLine(record: LogRecord): string | undefined {
  try {
    const text = record.type === 'service' ? record.message : describeEvent(record);
    return text && [localTime(record.time), record.pair, text].filter(Boolean).join('  ');
  } catch {
    // One record of a shape that this version does not know must not hide the rest.
    return JSON.stringify(record);
  }
}
