import { spawn } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { awaitLock } from '../history/lock.js';
import { packageFile } from '../model/package.js';
import { EXIT_CODES } from '../model/report/report.js';
import { askService } from './client.js';
import { readContact, SERVICE_LOCK } from './protocol.js';
import type { ServiceStatus } from './status.js';

const PATIENCE_MS = 30_000;

export async function statusOfService(home: string): Promise<ServiceStatus | undefined> {
  return (await askService<ServiceStatus>(home, { command: 'status' }))?.result;
}

/** Starts the service unless it runs, and resolves once it answers. */
export async function startService(home: string): Promise<{ status: ServiceStatus; wasRunning: boolean }> {
  // Each mount that hangs in a flush takes a thread from a pool that all pairs share.
  const env = { UV_THREADPOOL_SIZE: '64', ...process.env, TWINFOLD_HOME: home };
  const deadline = performance.now() + PATIENCE_MS;
  let child: ReturnType<typeof spawn> | undefined;
  while (performance.now() < deadline) {
    const status = await statusOfService(home);
    if (status) return { status, wasRunning: status.pid !== child?.pid };
    // A service that was just starting or stopping had the lock. If it was stopping, the next try gets it.
    if (!child || child.exitCode === EXIT_CODES.busy) {
      child = spawn(process.execPath, [packageFile('dist/cli.cjs'), 'daemon', '--quiet'], {
        env,
        detached: true,
        stdio: 'ignore',
        windowsHide: true,
      });
      child.on('error', () => undefined).unref();
    } else if (child.exitCode !== null || child.signalCode !== null) break;
    await setTimeout(30);
  }
  throw new Error('The service did not start. "twinfold daemon" runs it in the foreground, and shows why.');
}

/** Stops the service, and resolves once it has ended and its lock is free. False if it was not running. */
export async function stopService(home: string): Promise<boolean> {
  const deadline = performance.now() + PATIENCE_MS;
  let wasRunning = false;
  // One that has the lock and does not listen is starting or stopping, or has lost its socket.
  do {
    wasRunning = (await askService(home, { command: 'stop' })) !== undefined || wasRunning;
    const lock = await awaitLock(home, SERVICE_LOCK, 300);
    lock?.release();
    if (lock) return wasRunning;
    wasRunning = true;
  } while (performance.now() < deadline);
  const pid = readContact(home)?.pid;
  throw new Error(
    `The service${pid ? ` (process ${pid})` : ''} is still running, and cannot be reached. End its process.`,
  );
}
