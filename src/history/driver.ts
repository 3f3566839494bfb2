export type Value = string | number;

export interface Statement {
  /** Each row is an array of its columns. */
  rows(values: Value[]): unknown[][];
  run(values: Value[]): void;
}

/** What twinfold needs of SQLite. An error's `code` is SQLite's name for it, such as `SQLITE_BUSY`. */
export interface Connection {
  exec(sql: string): void;
  prepare(sql: string): Statement;
  /** Ends the transaction, unless a failure has done so. */
  rollBack(): void;
  /** May be called again. */
  close(): void;
}

export type Driver = (file: string) => Connection;
