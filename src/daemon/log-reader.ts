import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { codeOf } from '../model/report/problem.js';
import { logFiles, type LogRecord } from './log.js';

interface Place {
  inode: number;
  offset: number;
}

function recordOf(line: string): LogRecord | undefined {
  try {
    const record = JSON.parse(line) as LogRecord;
    return typeof record.type === 'string' && !Number.isNaN(Date.parse(record.time)) ? record : undefined;
  } catch {
    // A crash or a full disk tore this line.
    return undefined;
  }
}

/** Reads the service's log across its files, and remembers how far it came. */
export class LogReader {
  private readonly places = new Map<string, Place>();

  constructor(private readonly home: string) {}

  /** The records written since the last call, oldest first. */
  *read(): Generator<LogRecord> {
    const files = logFiles(this.home);
    for (const file of this.places.keys()) if (!files.includes(file)) this.places.delete(file);
    for (const file of files) {
      for (const line of this.newLines(file)) {
        const record = recordOf(line);
        if (record) yield record;
      }
    }
  }

  private newLines(file: string): string[] {
    let descriptor: number;
    try {
      descriptor = openSync(file, 'r');
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return [];
      throw error;
    }
    try {
      const { ino: inode, size } = fstatSync(descriptor);
      const place = this.places.get(file);
      const offset = place?.inode === inode && place.offset <= size ? place.offset : 0;
      const buffer = Buffer.alloc(size - offset);
      const bytes = buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, offset));
      // A line without its end may still be being written.
      const whole = bytes.lastIndexOf(0x0a) + 1;
      this.places.set(file, { inode, offset: offset + whole });
      return whole === 0 ? [] : bytes.toString('utf8', 0, whole - 1).split('\n');
    } finally {
      closeSync(descriptor);
    }
  }
}
