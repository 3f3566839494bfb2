import type { Side } from '../side.js';

export type Mode = 'both' | 'one-way' | 'mirror' | 'move';

/** Milliseconds, or text with a unit such as `'15m'`. */
export type Duration = number | string;

/** The options that a pair can be saved with. Each is a flag's name in camel case; docs/commands.md describes them. */
export interface PairOptions {
  mode?: Mode;
  also?: string | string[];
  noDelete?: boolean;
  noOverwrite?: boolean;
  confirm?: 'all' | 'destructive';
  logFile?: string;
  wait?: boolean;
  plugin?: string | string[];
  use?: string | string[];
  without?: string | string[];
  option?: string | string[];
  prefer?: Side;
  pluginTimeout?: Duration;
  checksum?: boolean;
  quick?: boolean;
  conflict?: 'keep-both' | 'trash' | 'skip';
  merge?: string | string[];
  xattrs?: boolean;
  acls?: boolean;
  owners?: boolean;
  hardLinks?: boolean;
  exclude?: string | string[];
  include?: string | string[];
  only?: string | string[];
  excludeExt?: string | string[];
  gitignore?: boolean;
  noRecursive?: boolean;
  noEmptyDirs?: boolean;
  noDefaultExcludes?: boolean;
  maxSize?: number | string;
  minSize?: number | string;
  minAge?: Duration;
  maxAge?: Duration;
  maxDelete?: number | string;
  trashDays?: number;
  trashDir?: string;
  stopOnError?: boolean;
  retries?: number;
  every?: Duration;
  delay?: Duration;
  noWatch?: boolean;
  bwlimit?: number | string;
  ssh?: string;
  remoteNode?: string;
  before?: string;
  after?: string;
}

/** The options that hold for one run and are never saved. */
export interface OnceOptions {
  dryRun?: boolean;
  create?: boolean;
  reset?: boolean;
  force?: boolean;
}

export interface Pair extends PairOptions {
  source: string;
  destination: string;
  /** Where relative paths start and hooks run. The working folder by default. */
  cwd?: string;
}

export interface SavedPair extends Pair {
  name: string;
  /** True unless it is `false`. */
  enabled?: boolean;
}

export type OptionName = keyof PairOptions | keyof OnceOptions;

export interface OptionSpec {
  group: string;
  type: 'switch' | 'choice' | 'list' | 'text' | 'path' | 'duration' | 'size' | 'rate' | 'count' | 'limit';
  /** What the help calls the value. */
  value?: string;
  choices?: readonly string[];
  default?: string | number;
  help: string;
  /** Never saved with a pair. */
  once?: true;
  /** Runs code, or reads or writes a place of its own, so the dashboard may not set it. */
  trusted?: true;
}

type Described = Omit<OptionSpec, 'group'>;

function group<T extends Partial<Record<OptionName, Described>>>(name: string, specs: T): Record<keyof T, OptionSpec> {
  const entries = Object.entries(specs).map(([option, spec]) => [option, { ...spec, group: name }]);
  return Object.fromEntries(entries) as Record<keyof T, OptionSpec>;
}

const toggle = (help: string): Described => ({ type: 'switch', help });
const once = (help: string): Described => ({ type: 'switch', help, once: true });
const list = (value: string, help: string): Described => ({ type: 'list', value, help });
const choice = (choices: string[], help: string): Described => ({ type: 'choice', choices, help });
const size = (help: string): Described => ({ type: 'size', value: 'size', help });
const duration = (help: string): Described => ({ type: 'duration', value: 'time', help });

/** Every option, described once. Flags, validation, the command reference and the dashboard's form come from here. */
export const OPTIONS: Record<OptionName, OptionSpec> = {
  ...group('Direction', {
    mode: { ...choice(['both', 'one-way', 'mirror', 'move'], 'which way changes travel'), default: 'both' },
    also: { ...list('file', 'with a single file as the source, send this file too'), trusted: true },
    noDelete: toggle('never carry a deletion across'),
    noOverwrite: toggle('copy only files that are missing'),
  }),
  ...group('Looking first', {
    dryRun: once('show what would change, and change nothing'),
    confirm: choice(['all', 'destructive'], 'ask before each change, or before each overwrite and deletion'),
    logFile: { type: 'path', value: 'file', help: 'append every event to this file, as JSON lines', trusted: true },
  }),
  ...group('Offline', {
    wait: toggle('wait for a folder that is offline or busy'),
    create: once('make the destination if it is missing'),
    reset: once('accept the folders as they are now, as a first run'),
  }),
  ...group('Comparators', {
    plugin: { ...list('path', 'load comparators from a file, a folder or an npm package'), trusted: true },
    use: list('name[=weight]', 'turn a comparator on, or change its weight'),
    without: list('name', 'turn a comparator off'),
    option: list('name.key=value', 'pass an option to a comparator'),
    prefer: choice(['source', 'destination'], 'the side that wins when both changed, unless its file is empty'),
    pluginTimeout: { ...duration('how long a comparator may take for one file'), default: '30s' },
  }),
  ...group('Reading', {
    checksum: toggle('hash every file, whatever its size and time say'),
    quick: toggle('with no history, take equal size and time as equal content'),
  }),
  ...group('Conflicts', {
    conflict: {
      ...choice(['keep-both', 'trash', 'skip'], 'what happens to a losing version that was never synced'),
      default: 'keep-both',
    },
    merge: list('pattern', 'merge matching text files that both sides edited'),
  }),
  ...group('Metadata', {
    xattrs: toggle("sync users' extended attributes"),
    acls: toggle('sync access control lists'),
    owners: toggle('sync owners and groups, by their numbers'),
    hardLinks: toggle('keep names that are one file as one file'),
  }),
  ...group('Filters', {
    exclude: list('pattern', 'leave matching paths alone'),
    include: list('pattern', 'sync matching paths, whatever excludes them'),
    only: list('pattern', 'sync nothing but matching paths'),
    excludeExt: list('a,b', 'leave files with these extensions alone'),
    gitignore: toggle('obey .gitignore files'),
    noRecursive: toggle('leave subfolders alone'),
    noEmptyDirs: toggle('do not create folders that would be empty'),
    noDefaultExcludes: toggle('sync system litter such as .DS_Store too'),
    maxSize: size('leave files larger than this alone, such as 100M'),
    minSize: size('leave files smaller than this alone'),
    minAge: duration('leave files alone until they were last modified this long ago'),
    maxAge: duration('leave files alone that were last modified longer ago than this'),
  }),
  ...group('Safety', {
    force: once('go ahead with a run that the brake would hold'),
    maxDelete: { type: 'limit', value: 'n|n%', help: "hold a run that deletes more of a side's files than this" },
    trashDays: { type: 'count', value: 'days', default: 30, help: 'how long the trash keeps old versions' },
    trashDir: { type: 'path', value: 'folder', help: 'keep the trash here, not in each root', trusted: true },
    stopOnError: toggle('stop at the first problem'),
    retries: { type: 'count', value: 'n', default: 3, help: 'how often to try again after a passing error' },
  }),
  ...group('Pace', {
    every: duration('while watching, also run on the clock, such as every 15m'),
    delay: { ...duration('how long file events are gathered before a run'), default: '100ms' },
    noWatch: toggle('ignore file events, and run only on the clock'),
    bwlimit: { type: 'rate', value: 'rate', help: 'copy at most this many bytes a second, such as 5M' },
  }),
  ...group('SSH', {
    ssh: { type: 'text', value: 'command', help: "what to run in place of ssh, such as 'ssh -i key'", trusted: true },
    remoteNode: { type: 'text', value: 'path', help: 'the Node.js to use on the other machine', trusted: true },
  }),
  ...group('Hooks', {
    before: {
      type: 'text',
      value: 'command',
      help: 'run this first; if it fails, the run is cancelled',
      trusted: true,
    },
    after: { type: 'text', value: 'command', help: 'run this last, with the JSON report as input', trusted: true },
  }),
};

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[];

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
