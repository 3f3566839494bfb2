import { digestOf } from '../model/hash.js';
import { joinPath, keyOf } from '../model/path.js';
import { SIDES } from '../model/side.js';
import { Filter } from './filter.js';
import { GIT_IGNORE_FILE, IGNORE_FILE, linesOf, type IgnoreFile } from './ignore-files.js';
import { adviceFor, readingOf } from './near-miss.js';
import type { FilterRules } from './rules.js';
import { Suspects, type Written } from './suspect-patterns.js';

/** What earlier searches found out. */
export interface Searched {
  /** A digest of the patterns in the flags and in the ignore files at the top. */
  patterns: string;
  /** The patterns that nearly matched a path, and either were told of or do match another. */
  settled: string[];
}

/** A path that a pattern nearly matches, from the pattern's folder. */
export interface NearMiss {
  pattern: Written;
  path: string;
  isFolder: boolean;
}

function written(text: string, label: string, origin: string, folder: string, leavesOut?: boolean): Written {
  const sign = text.startsWith('!') ? '!' : '';
  const glob = text.slice(sign.length);
  const effect = leavesOut === undefined ? undefined : leavesOut === (sign === '');
  const id = `${origin} ${text}`;
  return { id, label, folder, sign, glob, leavesOut: effect, reading: readingOf(glob) };
}

export function writtenInFile(file: IgnoreFile | undefined, folder: string, name: string): Written[] {
  return linesOf(file).map(({ line, where }) =>
    written(line, `"${line}" in ${where}`, joinPath(folder, name), keyOf(folder), true),
  );
}

/** The patterns in the flags and in the ignore files at the top. `rules` have the texts of both sides. */
export function writtenAtTop(rules: FilterRules, merge: string[]): Written[] {
  const inFlag = (flag: string, texts: string[], leavesOut?: boolean): Written[] =>
    texts.map((text) => written(text, `${flag} "${text}"`, flag, '', leavesOut));
  const names = rules.gitignore ? [IGNORE_FILE, GIT_IGNORE_FILE] : [IGNORE_FILE];
  const files = SIDES.map((side) => rules.ignoreFiles[side]).filter((one) => typeof one === 'object');
  return [
    ...inFlag('--exclude', rules.exclude, true),
    ...inFlag('--include', rules.include, false),
    ...inFlag('--only', rules.only, false),
    ...inFlag('--merge', merge),
    ...files.flatMap((one) => names.flatMap((name) => writtenInFile(one.get(name), '', name))),
  ];
}

export function digestOfPatterns({ gitignore }: FilterRules, top: Written[]): string {
  return digestOf(JSON.stringify([gitignore, [...new Set(top.map(({ id }) => id))]]));
}

/** Whether one of the patterns nearly matches one of these new paths. A folder's ends in `/`. */
export function missesAnArrival(rules: FilterRules, top: Written[], settled: string[], arrivals: string[]): boolean {
  if (arrivals.length === 0) return false;
  const suspects = new Suspects(() => Filter.atRoot(rules), settled);
  suspects.add('', top);
  for (const path of arrivals) suspects.try(path.replace(/\/$/, ''), path.endsWith('/'));
  return suspects.found.size > 0;
}

export function describeNearMiss({ pattern: { label, folder, reading, sign }, path, isFolder }: NearMiss): string {
  return `${label} matches nothing, not even ${joinPath(folder, path)}: ${adviceFor(reading, path, isFolder, sign)}.`;
}
