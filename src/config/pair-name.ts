import { basename } from 'node:path';
import { keyOf } from '../model/path.js';
import { UsageError } from '../model/report/problem.js';
import { printable } from '../model/text.js';

export const isNumber = (text: string): boolean => /^\d+$/.test(text);

export const isSameName = (one: string, other: string): boolean => keyOf(one) === keyOf(other);

export function checkName(name: unknown, taken: readonly string[]): void {
  const refuse = (reason: string): UsageError =>
    new UsageError(`A pair cannot be named ${JSON.stringify(name)}: ${reason}.`, 'name');
  if (typeof name !== 'string' || name.trim() === '' || printable(name) !== name)
    throw refuse('a name is a line of text');
  if (isNumber(name)) throw refuse('digits alone stand for a number in the list');
  if (taken.some((other) => isSameName(other, name))) throw refuse('another pair has that name');
}

/** A free name, made from the source folder's. */
export function nameFor(source: string, taken: readonly string[]): string {
  // A leading dash would read as a flag.
  const folder = printable(basename(source))
    .replace(/^[-\s]+/, '')
    .trim();
  const stem = folder === '' ? 'pair' : isNumber(folder) ? `pair-${folder}` : folder;
  for (let count = 1; ; count++) {
    const name = count === 1 ? stem : `${stem}-${count}`;
    if (!taken.some((other) => isSameName(other, name))) return name;
  }
}
