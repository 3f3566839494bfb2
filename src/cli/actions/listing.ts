import prettyBytes from 'pretty-bytes';
import type { Item } from '../../filter/searches.js';
import { inventoryOf, listPaths } from '../../library/inventory.js';
import { EXIT_CODES } from '../../model/report/report.js';
import type { Side } from '../../model/side.js';
import { counted } from '../../model/text.js';
import type { ChosenPair } from '../arguments/pair.js';
import { say, sayJson, sayTable, warn } from '../output/print.js';

export interface ListingFlags {
  ignored?: boolean;
  extensions?: boolean;
  json?: boolean;
}

/** Says what the list lacks, and sets the exit code. */
function tellOfGaps(pair: ChosenPair, offline: Side[], entries: { error?: string }[]): void {
  for (const { error } of entries) {
    if (error === undefined) continue;
    warn(error);
    process.exitCode = EXIT_CODES.problems;
  }
  for (const side of offline) {
    warn(`${pair[side]} is offline, so its files and its ignore files do not count here.`);
    process.exitCode = EXIT_CODES.offline;
  }
}

async function showExtensions(pair: ChosenPair, { json }: ListingFlags): Promise<void> {
  const { extensions, folders, offline } = await inventoryOf(pair);
  const rows = extensions.map(({ extension, files, bytes, ignoredFiles, ignoredBytes }) => [
    extension === '' ? '(none)' : extension,
    counted(files, 'file'),
    prettyBytes(bytes),
    ignoredFiles > 0 ? `and ${ignoredFiles} ignored (${prettyBytes(ignoredBytes)})` : '',
  ]);
  if (json) sayJson({ version: 1, extensions });
  else sayTable(rows);
  tellOfGaps(pair, offline, folders);
}

export async function showListing(pair: ChosenPair, flags: ListingFlags): Promise<void> {
  if (flags.extensions) return showExtensions(pair, flags);
  const { paths: all, offline } = await listPaths(pair);
  const isTaken = ({ kind, rule, optional }: Item): boolean =>
    rule === undefined && !optional && kind !== 'special' && kind !== 'unknown';
  const paths = all.filter(flags.ignored ? ({ rule }) => rule !== undefined : isTaken);
  if (flags.json)
    sayJson({ version: 1, paths: paths.map(({ path, kind, size, rule }) => ({ path, kind, size, rule })) });
  else {
    for (const { path, kind, rule } of paths)
      say(`${path}${kind === 'folder' ? '/' : ''}${rule === undefined ? '' : `  (${rule})`}`);
  }
  tellOfGaps(pair, offline, all);
}
