import { closeSync, fstatSync, mkdirSync, openSync, readdirSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { forLog } from '../library/event-log.js';
import type { SyncEvent } from '../model/report/event.js';
import { codeOf } from '../model/report/problem.js';

export type LogEntry = { pair?: string } & (SyncEvent | { type: 'service'; message: string });
export type LogRecord = { time: string } & LogEntry;

const FILE_BYTES = 4 * 1024 * 1024;
const FILES_KEPT = 5;

const fileOf = (home: string, number: number): string =>
  join(home, 'logs', `service-${String(number).padStart(6, '0')}.jsonl`);

function fileNumbers(home: string): number[] {
  try {
    const numbers = readdirSync(join(home, 'logs')).flatMap(
      (name) => /^service-(\d{6,})\.jsonl$/.exec(name)?.[1] ?? [],
    );
    return numbers.map(Number).sort((one, other) => one - other);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw error;
  }
}

/** The log's files, oldest first. */
export function logFiles(home: string): string[] {
  return fileNumbers(home).map((number) => fileOf(home, number));
}

function endsMidLine(descriptor: number, size: number): boolean {
  const last = Buffer.alloc(1);
  return size > 0 && readSync(descriptor, last, 0, 1, size - 1) === 1 && last[0] !== 0x0a;
}

/** JSON lines in numbered files. A full file is followed by the next and never renamed, so no reader loses its place. */
export class ServiceLog {
  /** The file being written. Unknown at first, and again after a failure. */
  private number: number | undefined;

  constructor(
    private readonly home: string,
    private readonly fileBytes = FILE_BYTES,
  ) {}

  /** Never throws. */
  write(entry: LogEntry): void {
    const kept = forLog(entry);
    if (!kept) return;
    try {
      const line = `${JSON.stringify({ version: 1, time: new Date().toISOString(), ...kept })}\n`;
      try {
        this.append(line);
      } catch (error) {
        if (codeOf(error) !== 'ENOENT') throw error;
        this.number = undefined;
        this.append(line);
      }
    } catch {
      // A full disk must not stop the syncing that the log only tells of.
      this.number = undefined;
    }
  }

  private append(line: string): void {
    const resuming = this.number === undefined;
    if (resuming) mkdirSync(join(this.home, 'logs'), { recursive: true, mode: 0o700 });
    const number = (this.number ??= fileNumbers(this.home).at(-1) ?? 1);
    const descriptor = openSync(fileOf(this.home, number), 'a+', 0o600);
    let size: number;
    try {
      size = fstatSync(descriptor).size;
      if (size < this.fileBytes)
        writeFileSync(descriptor, resuming && endsMidLine(descriptor, size) ? `\n${line}` : line);
    } finally {
      closeSync(descriptor);
    }
    if (size < this.fileBytes) return;
    this.number = number + 1;
    this.append(line);
    for (const file of logFiles(this.home).slice(0, -FILES_KEPT)) rmSync(file, { force: true });
  }
}
