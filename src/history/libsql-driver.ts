import { createRequire } from 'node:module';
import type { Connection, Driver, Value } from './driver.js';

interface Database {
  inTransaction: boolean;
  exec(sql: string): unknown;
  prepare(sql: string): { raw(): { all(values: Value[]): unknown[][] }; run(values: Value[]): unknown };
  close(): void;
}

type Libsql = new (file: string) => Database;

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

function loadLibsql(): Libsql {
  const load = (): Libsql => createRequire(import.meta.url)('libsql') as Libsql;
  try {
    return withoutReports(load);
  } catch {
    return load();
  }
}

/**
 * libsql frees a connection twice unless a statement of it is alive when it is closed. So each has one from the
 * start, and none is left for the garbage collector to close.
 */
const statements = new Map<Database, unknown>();

function closeAll(): void {
  for (const database of statements.keys()) close(database);
}

/** The main file stays open until the connection's statements are collected. */
function close(database: Database): void {
  if (statements.has(database)) database.close();
  statements.delete(database);
  if (statements.size === 0) process.off('exit', closeAll);
}

function connectionTo(database: Database): Connection {
  if (statements.size === 0) process.on('exit', closeAll);
  // Unlike a query, this compiles without reading the file, which may be damaged or locked.
  statements.set(database, database.prepare('PRAGMA busy_timeout'));
  return {
    exec: (sql) => void database.exec(sql),
    prepare(sql) {
      const statement = database.prepare(sql);
      return { rows: (values) => statement.raw().all(values), run: (values) => void statement.run(values) };
    },
    rollBack: () => void (database.inTransaction && database.exec('ROLLBACK')),
    close: () => close(database),
  };
}

/** Throws if the package is missing, has no build for this machine, or lacks a system library. */
export function loadLibsqlDriver(): Driver {
  const Database = loadLibsql();
  return (file) => connectionTo(new Database(file));
}
