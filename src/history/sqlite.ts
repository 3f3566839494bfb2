import { createRequire } from 'node:module';
import type Libsql from 'libsql';
import { codeOf } from '../model/problem.js';

export type Connection = Libsql.Database;

let loaded: typeof Libsql | undefined;

/** libsql asks for a diagnostic report, which waits for every thread, only to tell a C library that it tells anyway. */
function withoutReports<T>(action: () => T): T {
  const real = Object.getOwnPropertyDescriptor(process.report, 'getReport');
  process.report.getReport = () => ({});
  try {
    return action();
  } finally {
    Object.defineProperty(process.report, 'getReport', { ...real });
  }
}

/** Loaded when it is asked for, so that worker threads can start before the native module does. */
export function loadSqlite(): typeof Libsql {
  const load = (): typeof Libsql => createRequire(import.meta.url)('libsql') as typeof Libsql;
  try {
    return (loaded ??= withoutReports(load));
  } catch {
    return (loaded = load());
  }
}

export function connect(file: string): Connection {
  return new (loadSqlite())(file);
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
