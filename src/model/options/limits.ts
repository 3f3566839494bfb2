import type { Entry } from '../entry.js';
import { flagOf } from './options.js';

const LIMIT_NAMES = ['maxSize', 'minSize', 'maxAge', 'minAge'] as const;
export type LimitName = (typeof LIMIT_NAMES)[number];

/** The sizes, in bytes, and the ages, in milliseconds, of the files that take part. */
export type Limits = Partial<Record<LimitName, number>>;

type Stamps = Pick<Entry, 'kind' | 'size' | 'mtimeMs'>;

const WORDS: Record<LimitName, string> = { maxSize: 'larger', minSize: 'smaller', maxAge: 'older', minAge: 'younger' };

export function isLimit(option: string): boolean {
  return LIMIT_NAMES.some((name) => name === option);
}

export function hasLimits(limits: Limits): boolean {
  return LIMIT_NAMES.some((name) => limits[name] !== undefined);
}

/** The limit that the entry is outside of. `minAge` only if there is no other, since it alone passes with time. */
export function brokenLimitOf(entry: Stamps | undefined, limits: Limits, nowMs: number): LimitName | undefined {
  if (entry?.kind !== 'file') return undefined;
  const { maxSize = Infinity, minSize = 0, maxAge = Infinity, minAge = 0 } = limits;
  const age = nowMs - entry.mtimeMs;
  if (entry.size > maxSize) return 'maxSize';
  if (entry.size < minSize) return 'minSize';
  if (age > maxAge) return 'maxAge';
  // A time far in the future comes from a wrong clock, and must not hold the file back for years.
  return Math.abs(age) < minAge ? 'minAge' : undefined;
}

/** As in `larger than --max-size`. */
export function ruleOf(limit: LimitName): string {
  return `${WORDS[limit]} than ${flagOf(limit)}`;
}

/** The rule that leaves a path out, given what the sides have there. */
export function limitRuleFor(entries: (Stamps | undefined)[], limits: Limits, nowMs: number): string | undefined {
  const limit = entries.map((entry) => brokenLimitOf(entry, limits, nowMs)).find(Boolean);
  return limit && ruleOf(limit);
}
