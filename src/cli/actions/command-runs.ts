// A sync with several destinations makes several runs, some pairs two and some none. Undo has to know which they were.
import { join } from 'node:path';
import { twinfoldHome } from '../../config/home.js';
import { realPathOf } from '../../disk/paths/overlap.js';
import { readHomeFile, writeHomeFile } from '../../history/home-file.js';
import { digestOf } from '../../model/hash.js';
import { causeOf } from '../../model/report/problem.js';
import type { Report } from '../../model/report/report.js';
import type { ChosenPair } from '../arguments/pair.js';
import { warn } from '../output/print.js';

interface Stored {
  version: 1;
  runs: { folders: string; run: string }[];
}

export interface PairRun {
  pair: ChosenPair;
  run: string;
}

const foldersOf = ({ source, destination }: ChosenPair): string =>
  [source, destination].map(realPathOf).sort().join('\0');

function fileOf(pairs: ChosenPair[]): string {
  return join(twinfoldHome(), 'commands', `${digestOf(pairs.map(foldersOf).sort().join('\0'))}.json`);
}

/** Returns the function to tell of each run of a command. Its first change replaces the last command's record. */
export function recordRuns(pairs: ChosenPair[]): (pair: ChosenPair, report: Report) => void {
  const runs: Stored['runs'] = [];
  return (pair, { run, dryRun, status, changes }) => {
    if (dryRun || status === 'held' || changes.length === 0) return;
    runs.push({ folders: foldersOf(pair), run });
    try {
      writeHomeFile(fileOf(pairs), { version: 1, runs } satisfies Stored);
    } catch (error) {
      warn(`Run ${run} cannot be noted for undo (${causeOf(error)}). Undo it by its id, with --run.`);
    }
  };
}

/** The runs of the last command that changed something in these pairs, oldest first. */
export function lastRunsOf(pairs: ChosenPair[]): PairRun[] {
  const stored = readHomeFile<Stored>(fileOf(pairs));
  return (stored?.version === 1 ? stored.runs : []).flatMap(({ folders, run }) => {
    const pair = pairs.find((one) => foldersOf(one) === folders);
    return pair ? { pair, run } : [];
  });
}
