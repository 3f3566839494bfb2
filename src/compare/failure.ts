import { pathToFileURL } from 'node:url';
import type { Failed } from '../model/verdict.js';
import type { Selected } from './selection.js';

export const TIMED_OUT = 'it did not answer in time (see --plugin-timeout)';

export const stackOf = (error: unknown): string | undefined => (error instanceof Error ? error.stack : undefined);

/** The file with the line at which a stack last passes through it, if it does. */
export function lineIn(file: string, stack = ''): string | undefined {
  for (const spelling of [pathToFileURL(file).href, file, file.replaceAll('\\', '/')]) {
    const line = /^\d+/.exec(stack.split(`${spelling}:`)[1] ?? '');
    if (line) return `${file}:${line[0]}`;
  }
  return undefined;
}

export function failure({ name, file, hooks }: Selected, path: string, cause: string, stack?: string): Failed {
  const line = lineIn(file, stack);
  const who = `${hooks.includes('compare') ? 'Comparator' : 'Plugin'} ${name}`;
  const message = `${who} failed on ${path}: ${cause}. The file is left as it is on both sides. See ${line ?? file}.`;
  return { kind: 'failed', message, stack };
}
