import prettyBytes from 'pretty-bytes';
import { twinfoldHome } from '../config/home.js';
import { askService } from '../daemon/client.js';
import { startService, statusOfService, stopService } from '../daemon/launcher.js';
import { restingStatusOf, type ServiceStatus } from '../daemon/status.js';
import { UsageError } from '../model/problem.js';
import { counted } from '../model/text.js';
import type { OutputFlags } from './flags.js';
import { say, sayJson, sayTable, warn } from './output.js';
import { openSavedPairs, savedNameFrom } from './pair-argument.js';

export async function start({ quiet }: OutputFlags = {}): Promise<void> {
  // A broken config is best told here, where someone is looking.
  const enabled = (await openSavedPairs()).list().filter((pair) => pair.enabled !== false);
  const { status, wasRunning } = await startService(twinfoldHome());
  if (quiet) return;
  const work =
    enabled.length > 0
      ? `keeping ${counted(enabled.length, 'pair')} in step`
      : 'with no pair yet: "twinfold add" saves one';
  say(`The service ${wasRunning ? 'is running already' : 'has started'} (process ${status.pid}), ${work}.`);
}

export async function stop(): Promise<void> {
  say((await stopService(twinfoldHome())) ? 'The service has stopped.' : 'The service was not running.');
}

export async function restart(): Promise<void> {
  (await openSavedPairs()).list();
  await stopService(twinfoldHome());
  await start();
}

function detailOf({ progress, lastRun }: ServiceStatus['pairs'][number]): string {
  if (progress)
    return `${progress.files} of ${counted(progress.totalFiles, 'file')}, ${prettyBytes(progress.bytesPerSecond)}/s`;
  return lastRun
    ? `last run ${new Date(lastRun.time).toLocaleString('sv')}, ${counted(lastRun.totals.changes, 'change')}`
    : '';
}

export async function status({ json }: OutputFlags): Promise<void> {
  const resting = async (): Promise<ServiceStatus> => ({
    running: false,
    pid: null,
    pairs: (await openSavedPairs()).list().map(restingStatusOf),
  });
  const found = (await statusOfService(twinfoldHome())) ?? (await resting());
  if (json) return sayJson(found);
  say(
    found.running
      ? `The service is running (process ${found.pid}).`
      : 'The service is not running. "twinfold start" starts it.',
  );
  const stateOf = ({ state }: { state: string }): string => (found.running || state === 'disabled' ? state : 'stopped');
  sayTable(
    found.pairs.map((pair) => [
      pair.name,
      stateOf(pair),
      pair.source,
      pair.mode === 'both' ? '↔' : '→',
      pair.destination,
      detailOf(pair),
    ]),
  );
  for (const { name, reason } of found.pairs) if (reason !== undefined) say(`${name}: ${reason}`);
  if (found.configError) warn(`${found.configError} The last config that could be read stays in force.`);
}

const DONE = { pause: 'Paused', resume: 'Resumed', approve: 'Approved' };

export async function steer(command: keyof typeof DONE, words: string[]): Promise<void> {
  const pair = words.length > 0 ? await savedNameFrom(words) : undefined;
  const request = command === 'approve' ? { command, pair: pair ?? '' } : { command, pair };
  if (!(await askService(twinfoldHome(), request))) {
    const way =
      command === 'approve' ? `"twinfold sync ${pair} --force" lets a held run go ahead` : '"twinfold start" starts it';
    throw new UsageError(`The service is not running. ${way}.`);
  }
  say(`${DONE[command]} ${pair ?? 'every pair'}.`);
}
