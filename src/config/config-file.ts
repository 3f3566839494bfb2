import { existsSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SavedPair } from '../model/options/options.js';
import { causeOf, UsageError } from '../model/report/problem.js';
import { decodeText } from '../model/text.js';
import { parseConfig } from './config-format.js';

export interface Config {
  text: string;
  byteOrderMark: boolean;
  pairs: SavedPair[];
}

const lastGoodOf = (file: string): string => join(file, '..', 'config.last-good.json');

function refuseEmpty(file: string): never {
  const way = existsSync(lastGoodOf(file))
    ? `Copy ${lastGoodOf(file)} over it to get your pairs back, or delete it`
    : 'Delete it';
  throw new UsageError(`${file} is empty. ${way} to start with no pairs.`);
}

function decode(file: string, bytes: Buffer): Config {
  // A crash can leave a file of zeros.
  if (bytes.every((byte) => byte === 0)) refuseEmpty(file);
  const decoded = decodeText(bytes);
  if (!decoded) {
    const lines = (bytes.toString().split(/[\0\ufffd]/)[0] ?? '').split('\n');
    const place = `${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
    throw new UsageError(`${file}:${place}: This is neither UTF-8 nor UTF-16. Save the file as UTF-8.`);
  }
  if (decoded.text.trim() === '') refuseEmpty(file);
  return { text: decoded.text, byteOrderMark: decoded.byteOrderMark, pairs: parseConfig(file, decoded.text) };
}

function keepAsLastGood(file: string, bytes: Buffer): void {
  const copy = lastGoodOf(file);
  const temporary = `${copy}.${process.pid}.tmp`;
  try {
    if (existsSync(copy) && readFileSync(copy).equals(bytes)) return;
    try {
      writeFileSync(temporary, bytes, { mode: 0o600, flush: true });
      renameSync(temporary, copy);
    } finally {
      rmSync(temporary, { force: true });
    }
  } catch {
    // A home that is full or read-only is no reason not to use its config.
  }
}

/** Reads and checks the file, and keeps a copy of a good one beside it, so that edits by hand are in the copy too. */
export function readConfig(file: string): Config {
  try {
    if (!statSync(file, { throwIfNoEntry: false })) return { text: '', byteOrderMark: false, pairs: [] };
    const bytes = readFileSync(file);
    const config = decode(file, bytes);
    keepAsLastGood(file, bytes);
    return config;
  } catch (error) {
    throw error instanceof UsageError ? error : new UsageError(`${file} cannot be read: ${causeOf(error)}.`);
  }
}
