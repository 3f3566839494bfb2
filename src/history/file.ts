import { join } from 'node:path';
import { digestOf } from '../model/hash.js';
import type { Sides } from '../model/side.js';

/** The same file whichever root is named first. */
export function historyFile(home: string, keys: Sides<string>): string {
  return join(home, 'history', `${digestOf([keys.source, keys.destination].sort().join(' '))}.db`);
}
