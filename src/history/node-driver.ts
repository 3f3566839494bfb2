import { createRequire } from 'node:module';
import type { Connection, Driver, Statement, Value } from './driver.js';

interface DatabaseSync {
  exec(sql: string): void;
  prepare(sql: string): { all(...values: Value[]): object[]; run(...values: Value[]): unknown };
  close(): void;
}

interface NodeSqlite {
  DatabaseSync: new (file: string) => DatabaseSync;
}

/** SQLite's primary result codes, by their numbers from 1. */
const CODES = (
  'ERROR INTERNAL PERM ABORT BUSY LOCKED NOMEM READONLY INTERRUPT IOERR CORRUPT NOTFOUND FULL CANTOPEN PROTOCOL ' +
  'EMPTY SCHEMA TOOBIG CONSTRAINT MISMATCH MISUSE NOLFS AUTH FORMAT RANGE NOTADB'
).split(' ');

/** Node gives every error of SQLite one code, and tells them apart by a number. */
function withCodes<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { errcode } = error as { errcode?: number };
    if (errcode !== undefined)
      Object.assign(error as Error, { code: `SQLITE_${CODES[(errcode & 0xff) - 1] ?? 'ERROR'}` });
    throw error;
  }
}

/** Some releases warn, as the module loads, that it is experimental. */
function withoutWarnings<T>(action: () => T): T {
  const real = Object.getOwnPropertyDescriptor(process, 'emitWarning');
  process.emitWarning = () => undefined;
  try {
    return action();
  } finally {
    Object.defineProperty(process, 'emitWarning', { ...real });
  }
}

/** Early releases bind no parameter that has a number, such as `?1`. So each becomes a plain one. */
function statementOf(database: DatabaseSync, sql: string): Statement {
  const order = Array.from(sql.matchAll(/\?(\d*)/g), ([, number], index) => (number ? Number(number) - 1 : index));
  const statement = withCodes(() => database.prepare(sql.replace(/\?\d+/g, '?')));
  const bound = (values: Value[]): Value[] => order.map((index) => values[index] as Value);
  return {
    rows: (values) => withCodes(() => statement.all(...bound(values))).map((row): unknown[] => Object.values(row)),
    run: (values) => void withCodes(() => statement.run(...bound(values))),
  };
}

function connectionTo(database: DatabaseSync): Connection {
  let isOpen = true;
  return {
    exec: (sql) => withCodes(() => database.exec(sql)),
    prepare: (sql) => statementOf(database, sql),
    rollBack() {
      try {
        withCodes(() => database.exec('ROLLBACK'));
      } catch (error) {
        // Before 22.16, Node does not tell whether there is one.
        if (!String(error).includes('no transaction is active')) throw error;
      }
    },
    close() {
      if (isOpen) database.close();
      isOpen = false;
    },
  };
}

/** Throws before Node 22.13. */
export function loadNodeDriver(): Driver {
  const { DatabaseSync } = withoutWarnings(() => createRequire(import.meta.url)('node:sqlite') as NodeSqlite);
  return (file) => connectionTo(withCodes(() => new DatabaseSync(file)));
}
