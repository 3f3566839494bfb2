import { adviceFor, readingOf } from '../filter/near-miss.js';
import { Patterns } from '../filter/patterns.js';
import type { Note } from '../model/report/problem.js';
import type { Selected } from './selection.js';

/** A note for each active plugin whose `match` misses the file by a slip. */
export function nearMatchNotes(selection: readonly Selected[], path: string): Note[] {
  const matches = (patterns: string[]): boolean => Patterns.of(patterns).match(path) !== undefined;
  return selection.flatMap(({ name, active, match, hooks }) => {
    // A list that takes the file back with `!` leaves it out on purpose.
    const globs = match.filter((glob) => !glob.startsWith('!'));
    const near = active && !matches(globs) ? globs.find((glob) => matches(readingOf(glob).loose)) : undefined;
    if (near === undefined) return [];
    const advice = adviceFor(readingOf(near), path, false);
    const message = `${hooks.includes('compare') ? 'Comparator' : 'Plugin'} ${name} is not asked about ${path}, which its match "${near}" misses: ${advice}.`;
    return { path: '', code: 'PATTERN_NEARLY_MATCHES', message };
  });
}
