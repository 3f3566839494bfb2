// How a pair's runs ended, kept in the home so that `status` needs neither the service nor the drives.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { foldersKey } from '../config/pair-paths.js';
import { statsOf } from '../disk/paths/lookup.js';
import { readHomeFile } from '../history/home-file.js';
import { originalName, stampedPartsOf } from '../model/conflict-name.js';
import { digestOf } from '../model/hash.js';
import { isFar } from '../model/options/address.js';
import { nameOf } from '../model/path.js';
import type { Differences } from '../model/report/differences.js';
import type { Problem } from '../model/report/problem.js';
import type { Change, Report } from '../model/report/report.js';
import { SIDES, type Sides } from '../model/side.js';

export interface PairRecord {
  /** `time` is when it ended, in ISO 8601. */
  lastRun?: Pick<Report, 'run' | 'status' | 'totals'> & { time: string };
  /** The source of the last run, if that went one way. */
  from?: string;
  /** Why the brake holds a plan, if it does. */
  hold?: string;
  /** The paths that still differed after the last run that got through. */
  differences?: Differences;
  /** How many problems the last run that got through had, and the first few. */
  problemCount: number;
  problems: Problem[];
  /** The conflict copies that runs made or carried, and that were still there after the last. */
  copies: string[];
}

const MOST_PROBLEMS = 5;

const fileOf = (home: string, pair: Sides<string>): string =>
  join(home, 'status', `${digestOf(foldersKey(pair))}.json`);

export function readRecord(home: string, pair: Sides<string>): PairRecord {
  const stored = readHomeFile<{ version: number; record: PairRecord }>(fileOf(home, pair));
  const record = stored?.version === 1 ? stored.record : undefined;
  // A run the other way round says nothing of this pair.
  const isOwn = record !== undefined && (record.from ?? pair.source) === pair.source;
  return isOwn ? record : { problemCount: 0, problems: [], copies: record?.copies ?? [] };
}

function update(home: string, pair: Sides<string>, change: (record: PairRecord) => PairRecord): void {
  try {
    const file = fileOf(home, pair);
    const temporary = `${file}.${process.pid}.tmp`;
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    // Not flushed: that would slow every run, and losing this costs no file.
    writeFileSync(temporary, JSON.stringify({ version: 1, record: change(readRecord(home, pair)) }), { mode: 0o600 });
    renameSync(temporary, file);
  } catch {
    // A full or read-only home must not turn a good run into a failed one.
  }
}

const gotThrough = ({ status }: Report): boolean => status === 'ok' || status === 'problems';

/** A group's copy counts once, by its first file or its folder. */
function copiesAmong(changes: Change[], earlier: string[]): string[] {
  const stems = new Set(earlier.map((path) => stampedPartsOf(path)?.stem));
  return changes.flatMap(({ action, group, path: own, copy: path = own }) => {
    const parts = path.includes('.conflict-') && action !== 'mkdir' ? stampedPartsOf(path) : undefined;
    if (!parts) return [];
    if (group === undefined) return originalName(nameOf(path), []) === undefined ? [] : path;
    if (stems.has(parts.stem)) return [];
    stems.add(parts.stem);
    return parts.top;
  });
}

function copiesAfter(report: Report, earlier: string[]): string[] {
  const made = copiesAmong(report.status === 'held' ? [] : report.changes, earlier);
  const isThere = (root: string, path: string): boolean => statsOf(join(root, path), false) !== undefined;
  // A far root is not looked at for this. Unless a local one has the same files, only what a run removed has gone.
  const isUnseen = isFar(report.destination) && (report.mode !== 'both' || isFar(report.source));
  const removed = new Set(
    isUnseen ? report.changes.flatMap(({ action, path }) => (action === 'delete' ? path : [])) : [],
  );
  const stays = (path: string): boolean =>
    isUnseen ? !removed.has(path) : SIDES.some((side) => isThere(report[side], path));
  const all = [...new Set([...earlier, ...made])];
  return gotThrough(report) ? all.filter(stays) : all;
}

/** `standing` are the pair's problems, which a run that looked at a few paths does not all report. */
export function recordSync(home: string, report: Report, standing = report.problems): void {
  const { run, status, totals, dryRun } = report;
  if (dryRun || status === 'busy') return;
  update(home, report, (record) => ({
    ...record,
    from: report.mode === 'both' ? undefined : report.source,
    lastRun: { run, status, totals, time: new Date().toISOString() },
    copies: copiesAfter(report, record.copies),
    ...(status === 'held' && { hold: report.problems.find(({ path }) => path === '')?.message }),
    ...(gotThrough(report) && {
      hold: undefined,
      differences: report.differences ?? record.differences,
      problemCount: standing.length,
      problems: standing.slice(0, MOST_PROBLEMS),
    }),
  }));
}

/** For a run of another kind, such as an undo, which may take conflict copies away or bring them back. */
export function recordCopies(home: string, report: Report): void {
  if (report.dryRun || report.changes.length === 0) return;
  update(home, report, (record) => ({ ...record, copies: copiesAfter(report, record.copies) }));
}

/** For a look through the folders, which also finds the copies that no run on this machine made. */
export function recordFoundCopies(home: string, pair: Sides<string>, copies: string[]): void {
  if (readRecord(home, pair).copies.join('\0') !== copies.join('\0'))
    update(home, pair, (record) => ({ ...record, copies }));
}
