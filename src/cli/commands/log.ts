import type { Command } from 'commander';
import { parseDuration } from '../../model/options/quantity.js';
import { UsageError } from '../../model/report/problem.js';
import { say, sayJson, warn } from '../output/print.js';

interface LogFlags {
  since: string;
  follow?: boolean;
  json?: boolean;
}

const FOLLOW_INTERVAL_MS = 200;

async function showLog(words: string[], { since, follow, json }: LogFlags): Promise<void> {
  const age = parseDuration(since);
  if (age === undefined) {
    throw new UsageError(`--since cannot be ${JSON.stringify(since)}: it takes a time with a unit, such as 30m or 7d.`);
  }
  const { twinfoldHome } = await import('../../config/home.js');
  const { LogReader } = await import('../../daemon/log-reader.js');
  const { logLine } = await import('../output/log-line.js');
  const pair = words.length > 0 ? await (await import('../arguments/pair.js')).savedNameFrom(words) : undefined;
  const reader = new LogReader(twinfoldHome());
  const show = (earliest: number): number => {
    let shown = 0;
    for (const record of reader.read()) {
      if (Date.parse(record.time) < earliest || (pair !== undefined && record.pair !== pair)) continue;
      const line = json ? undefined : logLine(record);
      if (json) sayJson(record);
      else if (line) say(line);
      else continue;
      shown++;
    }
    return shown;
  };
  let isRead = true;
  process.stdout.once('error', () => (isRead = false));
  if (show(Date.now() - age) === 0 && !follow && !json)
    warn(`The service logged nothing${pair === undefined ? '' : ` of ${pair}`} in the last ${since}.`);
  while (follow && isRead) {
    await new Promise((resolve) => setTimeout(resolve, FOLLOW_INTERVAL_MS));
    show(-Infinity);
  }
}

export function addLogCommand(program: Command): void {
  program
    .command('log')
    .description('show what the background service did')
    .helpGroup('Background service:')
    .argument('[pair...]', 'show only this saved pair')
    .option('--since <time>', 'how far to look back', '24h')
    .option('-f, --follow', 'keep showing what is added, until Ctrl-C')
    .option('--json', 'print one JSON record a line')
    .addHelpText('after', '\nExamples:\n  twinfold log docs --since 7d\n  twinfold log --since 0 --follow')
    .action(showLog);
}
