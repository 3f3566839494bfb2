import { resolve } from 'node:path';
import { advise } from '../report/advice.js';
import { UsageError } from '../report/problem.js';
import type { Side } from '../side.js';
import { isSurelyAddress, readLocation, refuseAddress } from './address.js';
import { isLimit, type Limits } from './limits.js';
import type { Mode, OnceOptions, OptionName, OptionSpec, Pair, PairOptions } from './options.js';
import { flagOf, OPTION_NAMES, OPTIONS } from './options.js';
import { parseCount, parseDuration, parseLimit, parseSize, type Limit } from './quantity.js';

type AllOptions = PairOptions & OnceOptions;
type SwitchName = { [N in OptionName]: NonNullable<AllOptions[N]> extends boolean ? N : never }[OptionName];
type ListName = { [N in OptionName]: string[] extends AllOptions[N] ? N : never }[OptionName];

/** A pair's options, checked, with defaults filled in, absolute paths, and quantities as milliseconds and bytes. */
export interface Settings extends Record<SwitchName, boolean>, Record<ListName, string[]>, Limits {
  source: string;
  destination: string;
  cwd: string;
  mode: Mode;
  confirm?: 'all' | 'destructive';
  logFile?: string;
  prefer?: Side;
  pluginTimeout: number;
  conflict: 'keep-both' | 'trash' | 'skip';
  maxDelete?: Limit;
  trashDays: number;
  trashDir?: string;
  retries: number;
  every?: number;
  delay: number;
  bwlimit?: number;
  ssh?: string;
  remoteNode?: string;
  before?: string;
  after?: string;
}

const textOf = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' && !value.includes('\0') ? value : undefined;

function listOf(value: unknown): string[] | undefined {
  const items: unknown[] = Array.isArray(value) ? value : [value];
  return items.every(textOf) ? (items as string[]) : undefined;
}

const READERS: Record<OptionSpec['type'], [(value: unknown, spec: OptionSpec) => unknown, string]> = {
  switch: [(value) => (typeof value === 'boolean' ? value : undefined), 'true or false'],
  choice: [(value, spec) => spec.choices?.find((choice) => choice === value), 'one of'],
  list: [listOf, 'text, or a list of texts'],
  text: [textOf, 'text'],
  path: [textOf, 'a path'],
  duration: [parseDuration, 'a time with a unit, such as 100ms, 30s or 15m'],
  size: [parseSize, 'a size, such as 500K or 2G'],
  rate: [parseSize, 'bytes a second, such as 500K or 5M'],
  count: [parseCount, 'a whole number'],
  limit: [parseLimit, 'a whole number, or a percentage such as 25%'],
};

function whyItemIsWrong(name: OptionName, item: string): string | undefined {
  if (name === 'use' && !/^[^=]+(=[-+]?(\d+\.?\d*|\.\d+))?$/.test(item)) return 'write NAME or NAME=NUMBER';
  if (name === 'option' && !/^[^.=]+\.[^=]+=/.test(item)) return 'write NAME.KEY=VALUE';
  if (name === 'also' && isSurelyAddress(item)) return 'it takes a file of this machine';
  if (OPTIONS[name].value !== 'pattern' || !item.startsWith('re:')) return undefined;
  try {
    new RegExp(item.slice(3));
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/** Checks one option's value and returns it as the engine uses it. Throws a `UsageError` that names the option. */
export function readOption(name: OptionName, value: unknown): unknown {
  const spec = OPTIONS[name];
  const refuse = (given: unknown, reason: string): UsageError =>
    new UsageError(advise({ code: 'wrong-value', flag: flagOf(name), value: JSON.stringify(given), reason }), name);
  const [read, expected] = READERS[spec.type];
  const result = read(value, spec);
  if (result === undefined)
    throw refuse(value, `it takes ${expected}${spec.choices ? ` ${spec.choices.join(', ')}` : ''}`);
  if (spec.type === 'path') refuseAddress(result as string, name);
  if (name === 'every' && (result as number) < 1000) throw refuse(value, 'it takes at least 1s');
  if (isLimit(name) && spec.type === 'duration' && /\d\s*M$/.test(String(value)))
    throw refuse(value, 'write m for minutes, or days for months, as in 180d');
  if (name === 'pluginTimeout' && result === 0) throw refuse(value, 'it takes more than 0');
  for (const item of spec.type === 'list' ? (result as string[]) : []) {
    const reason = whyItemIsWrong(name, item);
    if (reason) throw refuse(item, reason);
  }
  return result;
}

function readPath(pair: Pair, name: Side, cwd: string): string {
  const path = textOf(pair[name]);
  if (path === undefined) throw new UsageError(`The ${name} must be the path of a folder.`, name);
  return readLocation(path, name) ?? resolve(cwd, path);
}

const BESIDE_OPTIONS = new Set(['source', 'destination', 'cwd', 'name', 'enabled']);

/** Normalises a pair's options once, at the edge. Throws a `UsageError` for an unknown option or a wrong value. */
export function toSettings(pair: Pair & OnceOptions): Settings {
  const unknown = Object.keys(pair).find((name) => !Object.hasOwn(OPTIONS, name) && !BESIDE_OPTIONS.has(name));
  if (unknown !== undefined) throw new UsageError(`There is no option named ${JSON.stringify(unknown)}.`, unknown);
  const cwd = resolve(pair.cwd ?? '.');
  const values: Record<string, unknown> = {
    cwd,
    source: readPath(pair, 'source', cwd),
    destination: readPath(pair, 'destination', cwd),
  };
  for (const name of OPTION_NAMES) {
    const { type, default: fallback } = OPTIONS[name];
    const given = pair[name] ?? fallback ?? (type === 'switch' ? false : type === 'list' ? [] : undefined);
    if (given === undefined) continue;
    const value = readOption(name, given);
    values[name] = type === 'path' ? resolve(cwd, value as string) : value;
  }
  const settings = values as unknown as Settings;
  settings.also = settings.also.map((file) => resolve(cwd, file));
  if (settings.checksum && settings.quick) {
    throw new UsageError('--checksum reads every file and --quick avoids reading. Choose one.', 'quick');
  }
  return settings;
}

const PLANNING_GROUPS = ['Direction', 'Comparators', 'Reading', 'Conflicts', 'Metadata', 'Filters', 'Safety', 'SSH'];

/** The folders and those options that decide a plan, as they would be given. */
export function planningPairOf(settings: Settings): Pair {
  const { source, destination, cwd, maxDelete: limit } = settings;
  const names = OPTION_NAMES.filter((name) => PLANNING_GROUPS.includes(OPTIONS[name].group) && !OPTIONS[name].once);
  const maxDelete = limit && ('count' in limit ? limit.count : `${limit.percent}%`);
  return { ...Object.fromEntries(names.map((name) => [name, settings[name]])), source, destination, cwd, maxDelete };
}

/** Whether runs in this mode write into the side. */
export function writes(mode: Mode, side: Side): boolean {
  return side === 'destination' || mode === 'both' || mode === 'move';
}

/** Whether this mode puts a marker in the side and requires it. */
export function marks(mode: Mode, side: Side): boolean {
  return side === 'destination' || mode === 'both';
}
