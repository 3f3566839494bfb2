import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { identityOf, type RootStatus, type StatusRequest } from '../../model/root/status.js';
import { requestedStatus } from '../marker/status.js';
import { realPathOf } from '../paths/overlap.js';

const TICK_MS = 1000;

type Request = StatusRequest & { path: string };

/** Where agents are installed, and keep what they cache. */
export function agentFolder(): string {
  return join(homedir(), '.cache', 'twinfold');
}

/** As on this machine, for a path that may start from the home of the user who logged in. */
export function farStatus({ path, ...request }: Request): RootStatus {
  const status = requestedStatus({ ...request, path: path.startsWith('~') ? join(homedir(), path.slice(1)) : path });
  const homes = [join(homedir(), '.config', 'twinfold'), join(homedir(), 'Library', 'Application Support', 'twinfold')];
  return status.present ? { ...status, ownPaths: [agentFolder(), ...homes].map(realPathOf) } : status;
}

/** Returns once the root has come, gone or been replaced, so that a monitor need not keep asking. */
export async function statusChange({ identity, ...request }: Request & { identity: string }): Promise<void> {
  do await setTimeout(TICK_MS);
  while (identityOf(farStatus(request)) === identity);
}
