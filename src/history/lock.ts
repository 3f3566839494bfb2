import { mkdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { digestOf } from '../model/hash.js';
import { connect, isBusy, isCorruption } from './sqlite.js';

export interface Lock {
  release(): void;
}

/** The file is attached to a database in memory, since libsql closes only an attached file at once. */
function lockFile(file: string): Lock | undefined {
  const connection = connect(':memory:');
  let isAttached = false;
  const release = (): void => {
    if (isAttached) {
      connection.rollBack();
      connection.exec('DETACH lock');
    }
    isAttached = false;
    connection.close();
  };
  try {
    connection.exec(`ATTACH '${file.replaceAll("'", "''")}' AS lock`);
    isAttached = true;
    // RESERVED, not EXCLUSIVE: of two that ask at the same instant, exactly one gets it.
    connection.exec('PRAGMA lock.journal_mode = MEMORY; BEGIN IMMEDIATE');
  } catch (error) {
    release();
    if (isBusy(error)) return undefined;
    throw error;
  }
  return { release };
}

/** Takes the named lock, unless someone holds it. It is an open SQLite transaction, so it dies with its process. */
export function tryLock(home: string, name: string): Lock | undefined {
  const folder = join(home, 'locks');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const file = join(folder, `${digestOf(name)}.lock`);
  try {
    return lockFile(file);
  } catch (error) {
    if (!isCorruption(error)) throw error;
    truncateSync(file);
    return lockFile(file);
  }
}

/** Takes the named lock as soon as it is free, or gives up after `patienceMs`. */
export async function awaitLock(home: string, name: string, patienceMs: number): Promise<Lock | undefined> {
  const deadline = performance.now() + patienceMs;
  for (;;) {
    const lock = tryLock(home, name);
    if (lock || performance.now() > deadline) return lock;
    await setTimeout(5 + Math.random() * 20);
  }
}
