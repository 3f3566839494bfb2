import { homedir } from 'node:os';
import { isAbsolute, join, resolve, sep } from 'node:path';
import { statsOf } from '../disk/paths/lookup.js';
import { isSameFolder, realPathOf } from '../disk/paths/overlap.js';
import { isSurelyAddress, readLocation, refuseAddress } from '../model/options/address.js';
import { OPTION_NAMES, OPTIONS, type Pair } from '../model/options/options.js';
import { SIDES } from '../model/side.js';

const PATH_KEYS = new Set([
  'source',
  'destination',
  'also',
  'cwd',
  ...OPTION_NAMES.filter((n) => OPTIONS[n].type === 'path'),
]);
const PATTERN_KEYS = new Set<string>(OPTION_NAMES.filter((name) => OPTIONS[name].value === 'pattern'));

export function expandTilde(path: string): string {
  return path === '~' || path.startsWith('~/') || path.startsWith(`~${sep}`) ? join(homedir(), path.slice(1)) : path;
}

/** Whether this text, as a value of this key, is a path. A plugin may also be the name of an npm package. */
export function isPath(key: string, text: string, cwd?: string): boolean {
  if (key !== 'plugin') return PATH_KEYS.has(key);
  if (isAbsolute(text) || /^[.~]/.test(text)) return true;
  return cwd === undefined ? /^[^@].*\.(m?js|ts)$/.test(text) : statsOf(resolve(cwd, text)) !== undefined;
}

export const isSide = (key: string): boolean => key === 'source' || key === 'destination';

/** A path that exists here stays local, even if it reads like `host:folder`. */
function isHere(text: unknown, cwd = '.'): boolean {
  return (
    typeof text === 'string' && text.includes(':') && !isSurelyAddress(text) && !!statsOf(resolve(cwd, text), false)
  );
}

/** For a pair that a program gives, which is otherwise taken as it is. */
export function withLocalPaths<T extends Pair>(pair: T): T {
  const local = (text: string): string => (isHere(text, pair.cwd) ? resolve(pair.cwd ?? '.', text) : text);
  return { ...pair, source: local(pair.source), destination: local(pair.destination) };
}

/** In an ssh command: a program with a folder before its name, and the files of `-i` and `-F`. */
const RELATIVE_FILE = /(^\s*(?=[\w.-]+\/)|\s-[iF]\s*)((?!none\b)[\w.][\w./@+-]*)(?=\s|$)/g;

function withAbsoluteFiles(command: string, cwd: string): string {
  return command.replace(RELATIVE_FILE, (_, before: string, file: string) => {
    const path = resolve(cwd, file);
    return before + (/^[\w./@+-]+$/.test(path) ? path : `'${path.replaceAll("'", `'"'"'`)}'`);
  });
}

/** The same values with every path absolute. What is not text is left for `toSettings` to refuse. */
export function withAbsolutePaths<T extends Partial<Pair>>(values: T, cwd: string | undefined): T {
  const hosts = SIDES.flatMap((side) =>
    typeof values[side] === 'string' ? (/^[^/:]{2,}:/.exec(values[side]) ?? []) : [],
  );
  const absolute = (key: string, value: unknown): unknown => {
    if (Array.isArray(value)) return value.map((item) => absolute(key, item));
    if (typeof value !== 'string' || value === '') return value;
    const far = isSide(key) && !isHere(value, cwd) ? readLocation(value, key) : undefined;
    if (far !== undefined) return far;
    if (PATH_KEYS.has(key) && !isSide(key)) refuseAddress(value, key, hosts);
    if (key === 'ssh' && cwd !== undefined) return withAbsoluteFiles(value, cwd);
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

const isSamePlace = (one: string, other: string): boolean =>
  one === other || isSameFolder(realPathOf(one), realPathOf(other));

/** The pair that joins these folders, in either order. */
export function pairJoining<T extends Folders>(pairs: readonly T[], folders: Folders): T | undefined {
  const joins = (pair: T, first: string, second: string): boolean =>
    isSamePlace(pair.source, first) && isSamePlace(pair.destination, second);
  const { source, destination } = folders;
  // A mount may hang, so links are followed only if no spelling matches, and a destination's only if its source does.
  return (
    pairs.find((pair) => foldersKey(pair) === foldersKey(folders)) ??
    pairs.find((pair) => joins(pair, source, destination) || joins(pair, destination, source))
  );
}

/** Whether the folders, which `pair` joins, are named in the other order. */
export function isReversed(pair: Folders, folders: Folders): boolean {
  return pair.source === folders.destination || !isSamePlace(pair.source, folders.source);
}
