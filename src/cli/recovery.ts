import prettyBytes from 'pretty-bytes';
import { twinfoldHome } from '../config/home.js';
import { tellService } from '../daemon/client.js';
import type { RunSummary } from '../history/run-log.js';
import { EXIT_CODES, type Report } from '../model/report.js';
import { counted } from '../model/text.js';
import { listConflicts, resolveConflict } from '../recover/conflicts.js';
import type { Surroundings } from '../recover/past.js';
import { prune } from '../recover/prune.js';
import { restore } from '../recover/restore.js';
import { listRuns, showRun } from '../recover/runs.js';
import { undo } from '../recover/undo.js';
import { verify } from '../recover/verify.js';
import { describeFile } from './confirmation.js';
import { describeChange } from './describe.js';
import type { OutputFlags } from './flags.js';
import { catchInterruption } from './interruption.js';
import { say, sayJson, sayTable, warn } from './output.js';
import type { ChosenPair } from './pair-argument.js';
import { Reporter } from './reporter.js';

export interface RecoveryFlags extends OutputFlags {
  run?: string;
  path: string;
  to?: string;
  keep: 'current' | 'copy';
  limit?: number;
  trashDays?: string;
}

type Command = (pair: ChosenPair, flags: RecoveryFlags) => Promise<void>;

/** Shows a run that takes something back as a sync is shown, with `summary` as its last line. */
async function perform(
  flags: OutputFlags,
  work: (surroundings: Surroundings) => Promise<Report>,
  summary: (report: Report) => string,
): Promise<void> {
  const reporter = new Reporter(flags);
  const onEvent: Surroundings['onEvent'] = (event) => void (event.type === 'report' || reporter.onEvent(event));
  const report = await work({ signal: catchInterruption().signal, onEvent });
  reporter.clear();
  process.exitCode = EXIT_CODES[report.status];
  for (const { message } of flags.json || flags.quiet ? report.problems : [...report.notes, ...report.problems])
    warn(message);
  if (flags.json) sayJson(report);
  else if (!flags.quiet && (report.status === 'ok' || report.status === 'problems')) say(summary(report));
}

function describeRun({ run, time, kind, undid, status, changes, bytes, problems }: RunSummary): string[] {
  const outcome = status === 'ok' ? '' : status === 'problems' ? counted(problems.length, 'problem') : status;
  const what = undid === undefined ? kind : `${kind} of ${undid}`;
  return [run, new Date(time).toLocaleString('sv'), counted(changes, 'change'), prettyBytes(bytes), what, outcome];
}

const history: Command = async (pair, { run, limit, json }) => {
  if (run === undefined) {
    const runs = await listRuns(pair, { limit });
    if (json) return sayJson(runs);
    return runs.length > 0 ? sayTable(runs.map(describeRun)) : say('No run of this pair has changed anything yet.');
  }
  const details = await showRun(pair, { run });
  if (json) return sayJson(details);
  sayTable([describeRun({ ...details, changes: details.changes.length })]);
  for (const change of details.changes) say(describeChange(change, true));
  for (const { message } of details.problems) say(`Problem: ${message}`);
};

const takeBack: Command = async (pair, flags) => {
  const { name } = pair;
  // The run has to exist before the pair is paused for it.
  if (flags.run !== undefined) await showRun(pair, { run: flags.run });
  const isPaused =
    name !== undefined && (await tellService(twinfoldHome(), { command: 'pause', pair: name, release: true }));
  const summary = ({ totals }: Report): string => `Undone, with ${counted(totals.changes, 'change')}.`;
  await perform(flags, (surroundings) => undo(pair, { ...surroundings, run: flags.run }), summary);
  if (isPaused && !flags.quiet)
    warn(`${name} is paused, so that you can look. "twinfold resume ${name}" syncs it again.`);
};

const bringBack: Command = async (pair, flags) => {
  const { path, run, to } = flags;
  await tellService(twinfoldHome(), { command: 'make-way' });
  const summary = ({ changes }: Report): string =>
    `Restored ${counted(changes.filter(({ action }) => action !== 'mkdir').length, 'file')}${to === undefined ? '' : ` to ${to}`}.`;
  await perform(flags, (surroundings) => restore(pair, { ...surroundings, path, run, to }), summary);
};

const dropOld: Command = async ({ dryRun, ...pair }, flags) => {
  const days = flags.trashDays === undefined ? undefined : pair.trashDays;
  const versions = await prune(pair, { days, dryRun });
  const bytes = versions.reduce((sum, version) => sum + version.bytes, 0);
  if (flags.json) return sayJson({ dryRun: dryRun ?? false, versions, bytes });
  if (flags.verbose || dryRun) sayTable(versions.map(({ run, side, path }) => [run, side, path]));
  if (!flags.quiet)
    say(`${dryRun ? 'Would drop' : 'Dropped'} ${counted(versions.length, 'old version')}, ${prettyBytes(bytes)}.`);
};

const conflicts: Command = async (pair, { json }) => {
  const found = await listConflicts(pair);
  if (json) return sayJson(found);
  if (found.length === 0) return say('There are no conflict copies.');
  const rows = found.map(({ path, copy, versions }) => [
    ['current', path, describeFile(versions.current)],
    ['  copy', copy, describeFile(versions.copy)],
  ]);
  sayTable(rows.flat());
};

const resolve: Command = async (pair, flags) => {
  const { path, keep } = flags;
  await tellService(twinfoldHome(), { command: 'make-way' });
  const kept = `Kept the ${keep === 'copy' ? 'copy' : 'current version'}. The other is in the trash.`;
  const summary = ({ status }: Report): string => (status === 'ok' ? kept : 'The conflict is not resolved.');
  await perform(flags, (surroundings) => resolveConflict(pair, { ...surroundings, path, keep }), summary);
};

const check: Command = (pair, flags) =>
  perform(
    flags,
    (surroundings) => verify(pair, surroundings),
    ({ totals, problems }) =>
      `Read ${counted(totals.files, 'file')}: ${problems.length > 0 ? counted(problems.length, 'problem') : 'all is well'}.`,
  );

export const RECOVERY = {
  history,
  undo: takeBack,
  restore: bringBack,
  prune: dropOld,
  conflicts,
  resolve,
  verify: check,
};
