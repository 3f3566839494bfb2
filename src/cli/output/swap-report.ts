import prettyBytes from 'pretty-bytes';
import prettyMs from 'pretty-ms';
import { counted } from '../../model/text.js';
import type { SwapBatch, SwapReport } from '../../swap/report.js';
import type { OutputFlags } from '../arguments/flags.js';
import { say, sayJson, sayTable, warn } from './print.js';

/** More than this many batches or problems are only counted, unless all were asked for. */
const MOST_SHOWN = 20;

const directionOf = ({ from }: SwapBatch): string => (from === 'a' ? 'a → b' : 'b → a');
const duration = (milliseconds: number): string => prettyMs(milliseconds, { unitCount: 2 });

function showFolders(report: SwapReport): void {
  const rows = (['a', 'b'] as const).map((letter) => {
    const { path, size, free, files, folders, bytes } = report[letter];
    const contents = `${prettyBytes(bytes)} in ${counted(files, 'file')} and ${counted(folders, 'folder')}`;
    return [letter, path, prettyBytes(size), prettyBytes(free), contents];
  });
  sayTable([['', 'Folder', 'Size', 'Free', 'Contents'], ...rows]);
}

function showPlan({ batches, totals, renamesOnly }: SwapReport, verbose: boolean): void {
  const shown = verbose ? batches : batches.slice(0, MOST_SHOWN);
  const rows = shown.map((batch, index) => [
    `Batch ${index + 1}`,
    directionOf(batch),
    ...(renamesOnly ? [counted(batch.files, 'rename')] : [counted(batch.files, 'file'), prettyBytes(batch.bytes)]),
  ]);
  say();
  if (!verbose) sayTable(rows);
  for (const [index, { steps }] of verbose ? shown.entries() : []) {
    say(rows[index]?.join('  '));
    for (const { action, path } of steps) say(`  ${action.padEnd(7)}${path}`);
  }
  if (shown.length < batches.length) say(`… and ${batches.length - shown.length} more. --verbose shows all.`);
  if (batches.length > 0) say();
  const time = duration(Math.max(1, Math.ceil(totals.expectedMilliseconds / 1000)) * 1000);
  const work = `${prettyBytes(totals.bytes)} to move in ${counted(batches.length, 'batch', 'batches')}, in about ${time}.`;
  say(renamesOnly ? 'Both folders are on one volume, so nothing is copied.' : work);
  say('This was a simulation. Add --run to swap.');
}

function summaryOf({ a, b, outcome, totals, renamesOnly }: SwapReport): string {
  const work = renamesOnly
    ? counted(totals.files, 'rename')
    : `${counted(totals.files, 'file')} (${prettyBytes(totals.bytes)}) moved`;
  const verb = outcome === 'swapped' ? 'Swapped' : 'Put back';
  return `${verb} ${a.path} and ${b.path}: ${work} in ${duration(totals.milliseconds)}.`;
}

export function showSwap(report: SwapReport, { json, quiet, verbose = false }: OutputFlags): void {
  const { action, status, outcome, problems, notes } = report;
  const talks = !json && !quiet;
  if (json) sayJson(report);
  if (talks && action === 'simulate' && report.a.size > 0) showFolders(report);
  if (talks && action === 'simulate' && status === 'ok') showPlan(report, verbose);
  if (talks) for (const { message } of notes) warn(`Note: ${message}`);
  for (const { message } of verbose ? problems : problems.slice(0, MOST_SHOWN)) warn(message);
  if (!verbose && problems.length > MOST_SHOWN) {
    warn(`… and ${counted(problems.length - MOST_SHOWN, 'more problem')}. --verbose shows all.`);
  }
  if (outcome === 'swapped' || outcome === 'reverted') {
    if (talks) say(summaryOf(report));
  } else if (outcome === 'unfinished' && status !== 'busy') {
    warn('The swap is unfinished. Finish it with --resume, or put everything back with --revert.');
  } else if (outcome === 'unchanged' && action !== 'simulate') warn('Nothing was moved.');
}
