import Conf from 'conf';
import { dirname } from 'node:path';
import { causeOf, UsageError } from '../model/report/problem.js';
import { readConfig, type Config } from './config-file.js';

// Importing conf adds listeners that raise each signal again, so one Ctrl-C would count as two. They only tidy up
// after asynchronous writes, and conf makes none. SIGXFSZ goes back to being ignored, as Node starts with it.
if (process.listenerCount('SIGXFSZ') > 0) process.on('SIGXFSZ', () => undefined);
for (const signal of process.eventNames() as NodeJS.Signals[]) {
  for (const listener of process.listeners(signal)) {
    if (String(listener) === '() => this.exit(signal)') process.off(signal, listener);
  }
}

/** Replaces the file in one step, as UTF-8. */
export function writeConfig(file: string, config: Config): void {
  try {
    new Conf<Config>({
      cwd: dirname(file),
      configFileMode: 0o600,
      accessPropertiesByDotNotation: false,
      // conf reads the file first, and knows neither comments nor any encoding but UTF-8.
      deserialize: () => config,
      serialize: ({ text, byteOrderMark }) => (byteOrderMark ? `\ufeff${text}` : text),
    }).store = config;
  } catch (error) {
    throw new UsageError(`${file} cannot be written: ${causeOf(error)}.`);
  }
  // Reading it keeps it as the last good one.
  readConfig(file);
}
