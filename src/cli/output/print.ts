import type { PairOptions } from '../../model/options/options.js';
import { printable } from '../../model/text.js';

export const arrowOf = ({ mode = 'both' }: PairOptions): string => (mode === 'both' ? '↔' : '→');

export const hasTerminal = (): boolean => process.stdin.isTTY && process.stderr.isTTY;

/** A line of the result, on standard output. */
export function say(line = ''): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** A line of progress or a problem, on standard error. */
export function warn(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

export function sayJson(value: unknown): void {
  // JSON leaves these control characters raw, and a terminal would obey them.
  const json = JSON.stringify(value).replace(
    /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g,
    (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  process.stdout.write(`${json}\n`);
}

/** Rows in aligned columns. */
export function sayTable(rows: readonly (readonly string[])[]): void {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  for (const row of cells) {
    const padded = row.map((cell, column) => cell.padEnd(widths[column] ?? 0));
    say(padded.join('  ').trimEnd());
  }
}
