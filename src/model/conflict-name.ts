import { timeOfRun } from './run-id.js';
import { byteLengthOf, LONGEST_NAME } from './volume.js';

const LONGEST_EXTENSION = 16;
const COPY = /^(.*)\.conflict-\d{8}-\d{6}(?:-\d+)?(\.[^.]*)?$/s;

/** Ends a name that was cut to fit a limit other than the usual one. */
const CUT = '~';

/** `name.conflict-<stamp>.ext`, with the name cut short where the whole would take more than `most` bytes. */
export function conflictName(name: string, stamp: string, most = LONGEST_NAME): string {
  const dot = name.lastIndexOf('.');
  const cut = dot > 0 && name.length - dot <= LONGEST_EXTENSION ? dot : name.length;
  const tail = `.conflict-${stamp}${name.slice(cut)}`;
  const stem = Array.from(name.slice(0, cut));
  const end = most < LONGEST_NAME && byteLengthOf(stem.join('') + tail) > most ? CUT + tail : tail;
  while (stem.length > 0 && byteLengthOf(stem.join('') + end) > most) stem.pop();
  return stem.join('') + end;
}

/** Whether this may be a conflict copy that has only the start of its file's name. */
export function mayBeCut(copy: string): boolean {
  return byteLengthOf(copy) >= LONGEST_NAME - 3 || copy.includes(`${CUT}.conflict-`);
}

/** The name that a conflict copy stands beside, or nothing if this is no conflict copy. */
export function originalName(copy: string, siblings: readonly string[]): string | undefined {
  const match = COPY.exec(copy);
  if (!match) return undefined;
  const [, stem = '', extension = ''] = match;
  if (!mayBeCut(copy) || siblings.includes(stem + extension)) return stem + extension;
  const start = stem.endsWith(CUT) ? stem.slice(0, -1) : stem;
  const isLonger = (name: string): boolean => name.startsWith(start) && name.endsWith(extension) && !COPY.test(name);
  return siblings.find(isLonger) ?? stem + extension;
}

/** Whether `copy` is what `conflictName` makes of `name`, at some time. */
export function isCopyOf(copy: string, name: string): boolean {
  const [, stem, extension = ''] = COPY.exec(copy) ?? [];
  if (stem === undefined || name === stem + extension) return stem !== undefined;
  return mayBeCut(copy) && name.startsWith(stem.replace(/~$/, '')) && name.endsWith(extension);
}

const LAST_STAMP = /^(.*)\.conflict-\d{8}-\d{6}(?:-\d+)?/s;

/** As `originalName`, for the files of a group, in whose names anything may follow the stamp. */
export function unstamped(name: string, siblings: readonly string[] = []): string {
  return originalName(name, siblings) ?? name.replace(LAST_STAMP, '$1');
}

/** The path up to the end of its first stamp, which all files of one copy of a group share, and up to the end of that name. */
export function stampedPartsOf(path: string): { stem: string; top: string } | undefined {
  const [top, stem] = /^(.*?\.conflict-\d{8}-\d{6}(?:-\d+)?)[^/]*/s.exec(path) ?? [];
  return top === undefined || stem === undefined ? undefined : { stem, top };
}

/** A conflict's copy or branch is named after the moment of its run, which an earlier plan could not know. */
export const timeless = (path: string): string => path.replace(/([.-]conflict)-\d{8}-\d{6}(-\d+)?/g, '$1');

/** When a conflict copy was made, as its name tells. */
export function timeOfCopy(name: string): number | undefined {
  const stamp = /^.*\.conflict-(\d{8}-\d{6})/s.exec(name)?.[1];
  return stamp === undefined ? undefined : timeOfRun(`${stamp}-0000`);
}

/** An ordinary name for a conflict copy, such as `plan (2).txt`. */
export const numbered = (name: string, number: number): string => name.replace(LAST_STAMP, `$1 (${number})`);
