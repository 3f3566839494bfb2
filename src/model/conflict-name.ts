import { byteLengthOf, LONGEST_NAME } from './volume.js';

const LONGEST_EXTENSION = 16;
const COPY = /^(.*)\.conflict-\d{8}-\d{6}(?:-\d+)?(\.[^.]*)?$/s;

/** `name.conflict-<stamp>.ext`, with the name cut short where the whole would not fit. */
export function conflictName(name: string, stamp: string): string {
  const dot = name.lastIndexOf('.');
  const cut = dot > 0 && name.length - dot <= LONGEST_EXTENSION ? dot : name.length;
  const tail = `.conflict-${stamp}${name.slice(cut)}`;
  const stem = Array.from(name.slice(0, cut));
  while (byteLengthOf(stem.join('') + tail) > LONGEST_NAME) stem.pop();
  return stem.join('') + tail;
}

/** The name that a conflict copy stands beside, or nothing if this is no conflict copy. */
export function originalName(copy: string, siblings: readonly string[]): string | undefined {
  const match = COPY.exec(copy);
  if (!match) return undefined;
  const [, stem = '', extension = ''] = match;
  if (byteLengthOf(copy) < LONGEST_NAME - 3 || siblings.includes(stem + extension)) return stem + extension;
  const isLonger = (name: string): boolean => name.startsWith(stem) && name.endsWith(extension) && !COPY.test(name);
  return siblings.find(isLonger) ?? stem + extension;
}
