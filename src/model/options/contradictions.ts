import { UsageError, type Note } from '../report/problem.js';
import type { OptionName } from './options.js';
import type { Settings } from './settings.js';

type Row = [isBroken: boolean, option: OptionName, message: string];

const asksComparators = ({ mode }: Settings): boolean => mode === 'both' || mode === 'one-way';
const usedNames = ({ use }: Settings): string[] => use.map((item) => item.replace(/=.*/, ''));

function comparatorRows(settings: Settings): Row[] {
  const { mode, prefer, without, option, noOverwrite } = settings;
  const used = usedNames(settings);
  const setSide = option.findLast((item) => item.startsWith('prefer.side='))?.slice('prefer.side='.length);
  const preferred = prefer ?? (used.includes('prefer') ? setSide : undefined);
  const keepsDestination = noOverwrite || (mode === 'move' && settings.conflict === 'skip');
  return [
    [
      preferred === 'destination' && !asksComparators(settings) && !keepsDestination,
      'prefer',
      `--mode ${mode} takes no scores, so --prefer destination would have no effect. Use --no-overwrite to leave a file that differs.`,
    ],
    [
      prefer !== undefined && without.includes('prefer'),
      'prefer',
      '--prefer needs the comparator that --without prefer turns off. Choose one.',
    ],
    [
      prefer !== undefined && setSide !== undefined && setSide !== prefer,
      'prefer',
      `--prefer ${prefer} and --option prefer.side=${setSide} name different sides. Choose one.`,
    ],
    ...used.map((name): Row => [
      without.includes(name),
      'use',
      `--use ${name} turns on what --without ${name} turns off. Choose one.`,
    ]),
  ];
}

function contradictionsOf(settings: Settings): Row[] {
  const {
    mode,
    noDelete,
    noOverwrite,
    conflict,
    minSize = 0,
    maxSize = Infinity,
    minAge = 0,
    maxAge = Infinity,
  } = settings;
  const merges = settings.merge.length > 0;
  const hasFiles = settings.also.length > 0;
  const rows: Row[] = [
    [
      hasFiles && (mode === 'mirror' || mode === 'move'),
      'also',
      `--also copies files one way and removes none, so it cannot go with --mode ${mode}. Use --mode one-way.`,
    ],
    [hasFiles && merges, 'merge', '--also copies files one way, and --merge writes both sides. Choose one.'],
    [
      hasFiles && settings.hardLinks,
      'hardLinks',
      '--also copies each file by itself, so it cannot keep --hard-links. Choose one.',
    ],
    [merges && mode !== 'both', 'merge', '--merge writes both sides, so it needs --mode both.'],
    [merges && noOverwrite, 'merge', '--merge rewrites files, and --no-overwrite forbids that. Choose one.'],
    [
      mode === 'move' && noDelete,
      'noDelete',
      '--mode move removes files from the source, and --no-delete forbids that. Use --mode one-way to copy them.',
    ],
    [
      mode === 'mirror' && conflict === 'skip' && !noOverwrite,
      'conflict',
      '--mode mirror replaces every file that differs, so --conflict skip would spare none. Use --no-overwrite, or --mode one-way.',
    ],
    [minSize > maxSize, 'minSize', '--min-size is above --max-size, so no file would be synced.'],
    [minAge > maxAge, 'minAge', '--min-age is above --max-age, so no file would be synced.'],
    ...comparatorRows(settings),
  ];
  return rows.filter(([isBroken]) => isBroken);
}

/**
 * Throws a `UsageError` for options that a sync cannot all obey. It is no part of `toSettings`, since such a pair
 * must still be listed, edited and recovered. What was already wrong in `before` is let through.
 */
export function refuseContradictions(settings: Settings, before?: Settings): void {
  const old = before ? contradictionsOf(before).map(([, , message]) => message) : [];
  for (const [, option, message] of contradictionsOf(settings)) {
    if (!old.includes(message)) throw new UsageError(message, option);
  }
}

/** Options that do no harm in this mode, but not what they ask for either. `heard` are the plugins that it does ask. */
export function idleOptionsOf(settings: Settings, heard: readonly string[]): Note[] {
  const { mode, maxDelete } = settings;
  const used = usedNames(settings).filter((name) => name !== 'prefer' && !heard.includes(name));
  const messages = [
    used.length > 0 &&
      !asksComparators(settings) &&
      `--use ${used.join(', ')} has no effect: --mode ${mode} takes no scores.`,
    mode === 'move' && maxDelete !== undefined && '--max-delete does not count the files that --mode move takes away.',
  ];
  return messages.flatMap((message) => (message ? { path: '', code: 'OPTION_WITHOUT_EFFECT', message } : []));
}
