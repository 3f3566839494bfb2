import { closeSync, fsyncSync, mkdirSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../model/report/problem.js';

/** A small JSON file of the twinfold home, or nothing if it is missing or damaged. */
export function readHomeFile<T>(file: string): T | undefined {
  try {
    return (JSON.parse(readFileSync(file, 'utf8')) as T | null) ?? undefined;
  } catch (error) {
    if (error instanceof SyntaxError || codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

function flushed(path: string, flags: string, write?: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags, 0o600);
  try {
    write?.(descriptor);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Replaces it, whole and on disk. */
export function writeHomeFile(file: string, value: unknown): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const temporary = `${file}.${process.pid}.tmp`;
  flushed(temporary, 'w', (descriptor) => writeFileSync(descriptor, JSON.stringify(value)));
  renameSync(temporary, file);
  if (process.platform !== 'win32') flushed(dirname(file), 'r');
}
