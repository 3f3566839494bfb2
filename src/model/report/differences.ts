import { counted } from '../text.js';

/** Why paths may still differ after a run that went well, and what would change it. Most are the codes of notes. */
const REASONS = {
  ONLY_IN_DESTINATION:
    'only in the destination (--mode mirror without --no-delete removes them, and --mode both copies them back)',
  DESTINATION_WINS: "where the destination's version wins (--mode mirror overwrites it)",
  MODE_DIFFERS: 'with other permissions in the destination (--mode mirror resets them)',
  METADATA_DIFFERS: 'with an owner, an ACL or attributes that only the destination has (--mode both copies them back)',
  NOT_OVERWRITTEN: 'not overwritten (--no-overwrite)',
  CONFLICT_SKIPPED: 'in conflict (--conflict skip)',
  NAME_TAKEN: 'whose name is taken in the destination (--conflict keep-both moves them)',
  STILL_WRITTEN: 'still being written',
  BEING_SAVED: 'being saved',
  IN_CLOUD: 'only in the cloud',
  TOO_YOUNG: 'not yet old enough (--min-age)',
  OUTSIDE_LIMIT: 'outside a limit (--max-size, --min-size or --max-age)',
  GROUP_IN_USE: 'in use',
  GROUP_INCOMPLETE: 'belonging with a file that is left out',
  KEPT_BY_PLUGIN: 'kept in the mirror by a plugin',
  CHANGED_UNDER_WAY: 'changed during the run',
  DECLINED: 'declined',
  GOES_ROUND: 'put off to the next run',
  IGNORE_FILE_KEPT: 'kept as an ignore file that still hides something',
  UNSTORABLE_LINK: 'being a link that the other side cannot store',
  SPECIAL_FILE: 'being a pipe, a socket or a device',
  EARLIER_PROBLEM: 'with a problem from an earlier run',
};

export type Reason = keyof typeof REASONS;

/** A path that still differs, if `code` is one of the reasons. */
export interface Difference {
  path: string;
  code: string;
}

/** How many paths still differ, for each reason. */
export type Differences = Record<string, number>;

/** Counts those whose code stands for a path that differs, each path for its first reason. */
export function differencesOf(found: Iterable<Difference>): Differences {
  const differences: Differences = {};
  const reasons = new Map<string, string>();
  for (const { path, code } of found) if (Object.hasOwn(REASONS, code) && !reasons.has(path)) reasons.set(path, code);
  for (const code of reasons.values()) differences[code] = (differences[code] ?? 0) + 1;
  return differences;
}

export function sumOf(all: readonly Differences[]): Differences {
  const sum: Differences = {};
  for (const [code, count] of all.flatMap((one) => Object.entries(one))) sum[code] = (sum[code] ?? 0) + count;
  return sum;
}

/** One sentence, or nothing if the sides are the same. `words` replace the terminal's. */
export function describeDifferences(
  differences: Differences = {},
  words: Partial<Record<Reason, string>> = {},
): string | undefined {
  const reasons = Object.entries(differences);
  const total = reasons.reduce((sum, [, count]) => sum + count, 0);
  const wording: Record<string, string> = { ...REASONS, ...words };
  const parts = reasons.map(([code, count]) => `${count} ${wording[code] ?? code}`);
  return total === 0
    ? undefined
    : `${counted(total, 'path still differs', 'paths still differ')}: ${parts.join('; ')}.`;
}
