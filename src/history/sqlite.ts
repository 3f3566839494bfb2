import { codeOf, messageOf, UsageError } from '../model/report/problem.js';
import type { Connection, Driver } from './driver.js';
import { loadLibsqlDriver } from './libsql-driver.js';
import { loadNodeDriver } from './node-driver.js';

let driver: Driver | undefined;

function noDriver(error: unknown): UsageError {
  const cause = messageOf(error)
    .trim()
    .split('\n')[0]
    ?.replace(/\.?\s*$/, '');
  const runtime = process.platform === 'win32' ? ", and Microsoft's Visual C++ Redistributable, which it needs" : '';
  const fallback =
    process.platform === 'win32' && process.arch !== 'x64'
      ? 'libsql has no build for this processor.'
      : `Or install twinfold again with its optional package libsql (npm's --include=optional)${runtime}.`;
  return new UsageError(
    `twinfold needs SQLite. Node ${process.versions.node} offers none, and libsql does not load (${cause}). ` +
      `Install Node 22.13 or later. ${fallback}`,
  );
}

function firstDriver(): Driver {
  try {
    return loadNodeDriver();
  } catch {
    try {
      return loadLibsqlDriver();
    } catch (error) {
      throw noDriver(error);
    }
  }
}

/** Loaded when it is asked for, so that worker threads can start first. Both drivers read and write the same files. */
export function loadSqlite(): Driver {
  return (driver ??= firstDriver());
}

export function connect(file: string): Connection {
  return loadSqlite()(file);
}

export function malformed(): Error {
  return Object.assign(new Error('The history is malformed'), { code: 'SQLITE_CORRUPT' });
}

/** SQLite notices damage to its structure, but not to the text in a row. That shows when the text is decoded. */
export function decoding<T>(decode: () => T): T {
  try {
    return decode();
  } catch {
    throw malformed();
  }
}

export function isCorruption(error: unknown): boolean {
  // Other errors may quote a file name, which may hold any word.
  if (!/^(SQLITE_\w+|ERROR|)$/.test(codeOf(error))) return false;
  return /SQLITE_(NOTADB|CORRUPT)|not a database|malformed|no such (table|column)|has no column|unsupported file format/i.test(
    `${(error as { code?: string }).code} ${String(error)}`,
  );
}

export function isBusy(error: unknown): boolean {
  return /SQLITE_BUSY|database is locked/i.test(`${(error as { code?: string }).code} ${String(error)}`);
}
