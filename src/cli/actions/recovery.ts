import prettyBytes from 'pretty-bytes';
import { twinfoldHome } from '../../config/home.js';
import { tellService } from '../../daemon/client.js';
import type { RunSummary } from '../../history/run-log.js';
import { recordCopies, recordFoundCopies } from '../../library/pair-record.js';
import { refuseAddress } from '../../model/options/address.js';
import { factOf } from '../../model/report/advice.js';
import { EXIT_CODES, type Report } from '../../model/report/report.js';
import { counted } from '../../model/text.js';
import { listConflicts } from '../../recover/conflicts.js';
import type { Surroundings } from '../../recover/past.js';
import { prune } from '../../recover/prune.js';
import { resolveConflict, type Resolving } from '../../recover/resolve.js';
import { restore } from '../../recover/restore.js';
import { listRuns, showRun } from '../../recover/runs.js';
import { verify } from '../../recover/verify.js';
import type { OutputFlags } from '../arguments/flags.js';
import type { ChosenPair } from '../arguments/pair.js';
import { catchInterruption } from '../interruption.js';
import { describeChange } from '../output/describe.js';
import { say, sayJson, sayTable, warn } from '../output/print.js';
import { Reporter } from '../output/reporter.js';
import { describeFile } from '../questions/confirmation.js';

export interface RecoveryFlags extends OutputFlags {
  run?: string;
  path: string;
  to?: string;
  keep: Resolving['keep'];
  limit?: number;
  trashDays?: string;
  dryRun?: boolean;
  force?: boolean;
}

/** A report that it returns is what `--json` prints. */
type Command = (pair: ChosenPair, flags: RecoveryFlags) => Promise<Report | void>;

/** Shows a run that takes something back as a sync is shown, with `summary` as its last line. */
export async function perform(
  flags: OutputFlags,
  work: (surroundings: Surroundings) => Promise<Report>,
  summary: (report: Report) => string,
  signal = catchInterruption().signal,
): Promise<Report> {
  const reporter = new Reporter(flags);
  const onEvent: Surroundings['onEvent'] = (event) => void (event.type === 'report' || reporter.onEvent(event));
  const report = await work({ signal, onEvent });
  if (report.dryRun) reporter.showPlan(report);
  reporter.finish();
  recordCopies(twinfoldHome(), report);
  process.exitCode = EXIT_CODES[report.status];
  const notes = flags.json || flags.quiet ? [] : report.notes;
  // A note on the whole pair must not be cut off by those on single paths.
  for (const { path, message } of notes) if (path === '') warn(message);
  reporter.showSome(
    notes.flatMap(({ path, message }) => (path === '' ? [] : message)),
    'note',
    warn,
  );
  // These commands do not wait for a root.
  for (const { message, advice } of report.problems)
    warn(
      advice?.code === 'offline' && /^(wait|reconnect)$/.test(advice.way)
        ? `${factOf(advice)} Run this again once it is back.`
        : message,
    );
  if (!flags.json && !flags.quiet && (report.status === 'ok' || report.status === 'problems')) say(summary(report));
  return report;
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

const bringBack: Command = async (pair, flags) => {
  const { path, run, to } = flags;
  if (to !== undefined) refuseAddress(to, 'to');
  await tellService(twinfoldHome(), { command: 'make-way' });
  const summary = ({ changes }: Report): string =>
    `Restored ${counted(changes.filter(({ action }) => action !== 'mkdir').length, 'file')}${to === undefined ? '' : ` to ${to}`}.`;
  return perform(flags, (surroundings) => restore(pair, { ...surroundings, path, run, to }), summary);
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
  recordFoundCopies(
    twinfoldHome(),
    pair,
    found.map(({ copy }) => copy),
  );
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
  const kept =
    keep === 'both'
      ? 'Kept both. The copy has an ordinary name now.'
      : `Kept the ${keep === 'copy' ? 'copy' : 'current version'}. The other is in the trash.`;
  const summary = ({ status }: Report): string => (status === 'ok' ? kept : 'The conflict is not resolved.');
  return perform(flags, (surroundings) => resolveConflict(pair, { ...surroundings, path, keep }), summary);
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
  restore: bringBack,
  prune: dropOld,
  conflicts,
  resolve,
  verify: check,
};
