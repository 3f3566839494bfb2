import { twinfoldHome } from '../../config/home.js';
import { askService } from '../../daemon/client.js';
import { startService, stopService } from '../../daemon/launcher.js';
import { UsageError } from '../../model/report/problem.js';
import { counted } from '../../model/text.js';
import type { OutputFlags } from '../arguments/flags.js';
import { openSavedPairs, savedNameFrom } from '../arguments/pair.js';
import { say } from '../output/print.js';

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
