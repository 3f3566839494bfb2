import { basename, dirname } from 'node:path';
import { Filter } from '../../filter/filter.js';
import { filterRulesOf } from '../../filter/rules.js';
import type { Settings } from '../../model/options/settings.js';
import { UsageError } from '../../model/report/problem.js';
import { isFile } from './lookup.js';
import { realPathOf } from './overlap.js';

/** A single file is synced whatever the patterns say, so one that they leave out is refused with a `UsageError`. */
export function refuseExcludedSource(settings: Settings): void {
  if (!isFile(settings.source)) return;
  const file = realPathOf(settings.source);
  const rules = filterRulesOf(settings, [dirname(file), dirname(settings.source)], []);
  const { excludedBy } = Filter.atRoot({ ...rules, noDefaultExcludes: true }).judge(basename(file), false);
  if (excludedBy === undefined) return;
  throw new UsageError(`${settings.source} is all that there is to sync, and is left out (${excludedBy}).`, 'source');
}
