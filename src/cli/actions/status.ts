import prettyBytes from 'pretty-bytes';
import { twinfoldHome } from '../../config/home.js';
import { askService } from '../../daemon/client.js';
import { restingStatusOf, withRecords, type FullStatus, type ServiceStatus } from '../../daemon/status.js';
import { describeDifferences } from '../../model/report/differences.js';
import { counted } from '../../model/text.js';
import type { OutputFlags } from '../arguments/flags.js';
import { openSavedPairs, savedNameFrom } from '../arguments/pair.js';
import { arrowOf, say, sayJson, sayTable, warn } from '../output/print.js';

function activityOf({ progress, lastRun }: FullStatus): string {
  if (progress)
    return `${progress.files} of ${counted(progress.totalFiles, 'file')}, ${prettyBytes(progress.bytesPerSecond)}/s`;
  if (!lastRun) return 'no run is recorded yet';
  const { time, status, totals } = lastRun;
  const outcome = status === 'ok' || status === 'problems' ? counted(totals.changes, 'change') : status;
  return `last run ${new Date(time).toLocaleString('sv')}, ${outcome}`;
}

function detailOf(pair: FullStatus): string {
  const counts = [counted(pair.conflicts, 'conflict'), counted(pair.problemCount, 'problem')];
  return [activityOf(pair), ...counts.filter((count) => !count.startsWith('0 '))].join(', ');
}

export async function showStatus(words: string[], { json }: OutputFlags): Promise<void> {
  const wanted = words.length > 0 ? await savedNameFrom(words) : undefined;
  const live = await askService<ServiceStatus>(twinfoldHome(), { command: 'status', pair: wanted });
  const found: ServiceStatus = live?.result ?? {
    running: false,
    pid: null,
    pairs: (await openSavedPairs()).list().map(restingStatusOf),
  };
  const { running, pid, configError } = found;
  const pairs = withRecords(twinfoldHome(), found).pairs.filter(({ name }) => name === (wanted ?? name));
  if (json) return sayJson({ ...found, pairs });
  say(running ? `The service is running (process ${pid}).` : 'The service is not running. "twinfold start" starts it.');
  sayTable(
    pairs.map((pair) => [
      pair.name,
      running || pair.state !== 'idle' ? pair.state : 'stopped',
      pair.also?.length ? `${pair.source} and ${counted(pair.also.length, 'other')}` : pair.source,
      arrowOf(pair),
      pair.destination,
      detailOf(pair),
    ]),
  );
  for (const { name, state, reason, hold, problems, differences } of pairs) {
    const lines = [reason, state === 'held' ? undefined : hold, ...problems.map(({ message }) => message)];
    if (state !== 'held') lines.push(describeDifferences(differences));
    for (const line of new Set(lines)) if (line !== undefined) say(`${name}: ${line}`);
  }
  if (configError) warn(`${configError} The last config that could be read stays in force.`);
}
