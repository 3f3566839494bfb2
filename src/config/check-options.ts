import { isDeepStrictEqual } from 'node:util';
import { refuseMisfit } from '../disk/paths/misfit.js';
import { refuseContradictions } from '../model/options/contradictions.js';
import type { Pair } from '../model/options/options.js';
import { toSettings } from '../model/options/settings.js';

const PATHS = ['source', 'destination', 'also', 'trashDir', 'logFile'] as const;

/** Throws a `UsageError` unless the pair is fit to be saved. An edit answers only for what it changes in `old`. */
export function checkOptions(pair: Pair, home: string, old?: Pair): void {
  const [settings, before] = [toSettings(pair), old && toSettings(old)];
  refuseContradictions(settings, before);
  if (PATHS.some((name) => !isDeepStrictEqual(settings[name], before?.[name]))) refuseMisfit(settings, home);
}
