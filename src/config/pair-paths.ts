import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve, sep } from 'node:path';
import { OPTION_NAMES, OPTIONS, type Pair } from '../model/options.js';
import { realPathOf } from '../root/overlap.js';

const PATH_KEYS = new Set(['source', 'destination', 'cwd', ...OPTION_NAMES.filter((n) => OPTIONS[n].type === 'path')]);
const PATTERN_KEYS = new Set<string>(OPTION_NAMES.filter((name) => OPTIONS[name].value === 'pattern'));

export function expandTilde(path: string): string {
  return path === '~' || path.startsWith('~/') || path.startsWith(`~${sep}`) ? join(homedir(), path.slice(1)) : path;
}

/** Whether this text, as a value of this key, is a path. A plugin may also be the name of an npm package. */
export function isPath(key: string, text: string, cwd?: string): boolean {
  if (key !== 'plugin') return PATH_KEYS.has(key);
  if (isAbsolute(text) || /^[.~]/.test(text)) return true;
  return cwd === undefined ? /^[^@].*\.(m?js|ts)$/.test(text) : existsSync(resolve(cwd, text));
}

/** The same values with every path absolute. What is not text is left for `toSettings` to refuse. */
export function withAbsolutePaths<T extends Partial<Pair>>(values: T, cwd: string | undefined): T {
  const absolute = (key: string, value: unknown): unknown => {
    if (Array.isArray(value)) return value.map((item) => absolute(key, item));
    if (typeof value !== 'string' || value === '') return value;
    if (key === 'cwd') return resolve(expandTilde(value));
    if (isPath(key, value, cwd)) return resolve(cwd ?? '.', expandTilde(value));
    return PATTERN_KEYS.has(key) && value.startsWith('~/') ? expandTilde(value) : value;
  };
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, absolute(key, value)])) as T;
}

type Folders = Pick<Pair, 'source' | 'destination'>;

/** What identifies two folders, whichever is named first. */
export function foldersKey({ source, destination }: Folders): string {
  return [source, destination].sort().join('\0');
}

/** The pair that joins these folders. Links are followed only if no spelling matches: a mount may hang. */
export function pairJoining<T extends Folders>(pairs: readonly T[], folders: Folders): T | undefined {
  const realKey = ({ source, destination }: Folders): string =>
    foldersKey({ source: realPathOf(source), destination: realPathOf(destination) });
  return (
    pairs.find((pair) => foldersKey(pair) === foldersKey(folders)) ??
    pairs.find((pair) => realKey(pair) === realKey(folders))
  );
}
