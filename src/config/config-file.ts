import { readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import Conf from 'conf';
import type { SavedPair } from '../model/options.js';
import { causeOf, UsageError } from '../model/problem.js';
import { decodeText } from '../model/text.js';
import { parseConfig } from './config-format.js';

export interface Config {
  text: string;
  byteOrderMark: boolean;
  pairs: SavedPair[];
}

// Importing conf adds listeners that raise each signal again, so one Ctrl-C would count as two. They only tidy up
// after asynchronous writes, and conf makes none. SIGXFSZ goes back to being ignored, as Node starts with it.
if (process.listenerCount('SIGXFSZ') > 0) process.on('SIGXFSZ', () => undefined);
for (const signal of process.eventNames() as NodeJS.Signals[]) {
  for (const listener of process.listeners(signal)) {
    if (String(listener) === '() => this.exit(signal)') process.off(signal, listener);
  }
}

function deserialize(file: string, utf8: string): Config {
  // conf reads everything as UTF-8, which garbles any other encoding beyond repair.
  const decoded = decodeText(/[\0\ufffd]/.test(utf8) ? readFileSync(file) : Buffer.from(utf8));
  if (!decoded) {
    const lines = (utf8.split(/[\0\ufffd]/)[0] ?? '').split('\n');
    const place = `${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
    throw new UsageError(`${file}:${place}: This is neither UTF-8 nor UTF-16. Save the file as UTF-8.`);
  }
  return { text: decoded.text, byteOrderMark: decoded.byteOrderMark, pairs: parseConfig(file, decoded.text) };
}

function open(file: string): Conf<Config> {
  return new Conf<Config>({
    cwd: dirname(file),
    configFileMode: 0o600,
    accessPropertiesByDotNotation: false,
    deserialize: (utf8) => deserialize(file, utf8),
    serialize: ({ text, byteOrderMark }) => (byteOrderMark ? `\ufeff${text}` : text),
  });
}

function attempt<T>(file: string, verb: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof UsageError ? error : new UsageError(`${file} cannot be ${verb}: ${causeOf(error)}.`);
  }
}

export function readConfig(file: string): Config {
  const empty: Config = { text: '', byteOrderMark: false, pairs: [] };
  // conf would create the folder of a missing file.
  return attempt(file, 'read', () =>
    statSync(file, { throwIfNoEntry: false }) ? { ...empty, ...open(file).store } : empty,
  );
}

/** Replaces the file in one step, as UTF-8. */
export function writeConfig(file: string, config: Config): void {
  attempt(file, 'written', () => (open(file).store = config));
}
