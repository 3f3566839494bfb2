import { isUtf8 } from 'node:buffer';
import { copyFileSync, mkdirSync, rmSync, truncateSync } from 'node:fs';
import { dirname } from 'node:path';
import { UsageError } from '../model/report/problem.js';
import type { Connection, Statement, Value } from './driver.js';
import { connect, decoding, malformed } from './sqlite.js';

/** The second has wide folders in parts. A history stays of the first until it gets one. */
const [FIRST_FORMAT, HISTORY_FORMAT] = [1, 2];

const SCHEMA = `
  CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
  CREATE TABLE folders (
    path TEXT PRIMARY KEY, seal0 TEXT NOT NULL, seal1 TEXT NOT NULL, files INTEGER NOT NULL, bytes INTEGER NOT NULL
  ) WITHOUT ROWID;
  CREATE TABLE listings (path TEXT PRIMARY KEY, records TEXT NOT NULL);
  CREATE TABLE bases (folder TEXT NOT NULL, hash TEXT NOT NULL, content TEXT NOT NULL, PRIMARY KEY (hash, folder));
  CREATE INDEX bases_by_folder ON bases (folder);
  CREATE TABLE runs (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, time INTEGER NOT NULL, summary TEXT NOT NULL);
  CREATE TABLE deeds (run TEXT NOT NULL, deeds TEXT NOT NULL);
  CREATE INDEX deeds_by_run ON deeds (run);
  PRAGMA user_version = ${FIRST_FORMAT};`;

/** Moves a history that cannot be read out of the way. It is kept, in case someone wants to look into it. */
export function setAside(file: string): string {
  const aside = `${file}.damaged`;
  // Not renamed: Windows refuses that while a statement still holds the file open.
  copyFileSync(file, aside);
  truncateSync(file);
  for (const ending of ['-journal', '-wal', '-shm']) rmSync(file + ending, { force: true });
  return aside;
}

/** One pair's SQLite file. */
export class HistoryDatabase {
  /** libsql's statements keep the file open until they are collected, so each is made once. */
  private readonly statements = new Map<string, Statement>();
  private readonly connection: Connection;
  /** Holds for one transaction. */
  private knownFormat?: number;

  /** Opens or creates the file. `:memory:` gives an empty history that is never stored. */
  constructor(readonly file: string) {
    if (file !== ':memory:') mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    this.connection = connect(file);
    try {
      this.connection.exec('PRAGMA busy_timeout = 10000');
      if (this.format() === 0) this.transaction(() => this.format() === 0 && this.connection.exec(SCHEMA));
      if (this.format() > HISTORY_FORMAT) {
        throw new UsageError(
          `${file} holds history of format ${this.format()}, and this twinfold reads format ${HISTORY_FORMAT}. ` +
            'It is left untouched. Upgrade twinfold.',
        );
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** To be asked in a transaction. */
  get hasParts(): boolean {
    return (this.knownFormat ??= this.format()) > FIRST_FORMAT;
  }

  /** To be called in the transaction that stores parts. */
  allowParts(): void {
    if (!this.hasParts) this.connection.exec(`PRAGMA user_version = ${HISTORY_FORMAT}`);
    this.knownFormat = HISTORY_FORMAT;
  }

  /** Each row is an array of its columns. */
  rows<Row extends number[]>(sql: string, ...values: Value[]): Row[] {
    return this.statement(sql).rows(values) as Row[];
  }

  /** One column of text. It is fetched as bytes, since libsql aborts the process on text that is not UTF-8. */
  texts(column: string, from: string, ...values: Value[]): string[] {
    const sql = `SELECT CAST(${column} AS BLOB) FROM ${from}`;
    return (this.statement(sql).rows(values) as [ArrayBuffer | Uint8Array | null][]).flatMap(([cell]) => {
      if (cell === null) return [];
      const bytes =
        cell instanceof Uint8Array ? Buffer.from(cell.buffer, cell.byteOffset, cell.length) : Buffer.from(cell);
      if (!isUtf8(bytes)) throw malformed();
      return bytes.toString();
    });
  }

  /** One column of JSON. */
  parsed<T>(column: string, from: string, ...values: Value[]): T[] {
    return this.texts(column, from, ...values).map((text) => decoding(() => JSON.parse(text) as T));
  }

  run(sql: string, ...values: Value[]): void {
    this.statement(sql).run(values);
  }

  transaction(work: () => unknown): void {
    this.connection.exec('BEGIN IMMEDIATE');
    this.knownFormat = undefined;
    try {
      work();
      this.connection.exec('COMMIT');
    } catch (error) {
      this.connection.rollBack();
      throw error;
    }
  }

  close(): void {
    this.statements.clear();
    this.connection.close();
  }

  private format(): number {
    return this.rows<[number]>('PRAGMA user_version')[0]?.[0] ?? 0;
  }

  private statement(sql: string): Statement {
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.connection.prepare(sql)));
    return statement;
  }
}
