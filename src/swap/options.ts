import { resolve } from 'node:path';
import { statsOf } from '../disk/paths/lookup.js';
import { isSurelyAddress, readLocation } from '../model/options/address.js';
import { parseSize } from '../model/options/quantity.js';
import { advise } from '../model/report/advice.js';
import { UsageError, type Problem } from '../model/report/problem.js';
import type { Sides } from '../model/side.js';
import type { SwapEvent, SwapReport } from './report.js';

export type Reaction = 'abort' | 'retry' | 'skip';

export interface SwapOptions {
  a: string;
  b: string;
  /** `simulate`, the default, changes nothing. */
  action?: SwapReport['action'];
  /** What stays free on each side, in bytes or as text such as `10M`. */
  reserve?: number | string;
  /** The bytes a second that the expected time assumes. */
  speed?: number | string;
  bwlimit?: number | string;
  /** What to do when a file cannot be moved, or a function that decides it for each. `abort` by default. */
  onError?: Reaction | ((problem: Problem) => Reaction | Promise<Reaction>);
  /** The twinfold home. `TWINFOLD_HOME`, or the platform's usual folder, by default. */
  home?: string;
  /** Stops the swap where it is. It can then be resumed or reverted. */
  signal?: AbortSignal;
  onEvent?: (event: SwapEvent) => void;
}

export interface SwapSettings extends Pick<SwapOptions, 'signal' | 'onEvent'> {
  paths: Sides<string>;
  action: SwapReport['action'];
  /** If absent, the default, or what an unfinished swap began with. */
  reserve?: number;
  speed: number;
  bwlimit: number;
  onError: NonNullable<SwapOptions['onError']>;
}

export const DEFAULT_RESERVE = 10 * 2 ** 20;
const DEFAULT_SPEED = 100 * 2 ** 20;

function refusal(name: string, value: unknown, expected: string): UsageError {
  const flag = name === 'onError' ? '--on-error' : name === 'action' ? 'The action' : `--${name}`;
  return new UsageError(
    advise({ code: 'wrong-value', flag, value: JSON.stringify(value), reason: `it takes ${expected}` }),
    name,
  );
}

function readPath(name: string, value: unknown): string {
  if (typeof value === 'string' && (isSurelyAddress(value) || !statsOf(resolve(value))) && readLocation(value, name)) {
    throw new UsageError(
      `${value} is on another machine, and a swap takes two folders of this one. Mount it first, with sshfs.`,
      name,
    );
  }
  if (typeof value === 'string' && value !== '' && !value.includes('\0')) return resolve(value);
  throw new UsageError(`A swap takes the paths of two folders, and ${name} is not one.`, name);
}

function readSize(name: string, value: unknown, expected: string): number | undefined {
  const size = parseSize(value);
  if (value === undefined || (size !== undefined && (size > 0 || name !== 'speed'))) return size;
  throw refusal(name, value, expected);
}

/** Checks the options once, at the edge. Throws a `UsageError` that names the one at fault. */
export function toSwapSettings(options: Omit<SwapOptions, 'home'>): SwapSettings {
  const { a, b, action = 'simulate', reserve, speed, bwlimit, onError = 'abort', signal, onEvent, ...rest } = options;
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) throw new UsageError(`There is no option named ${JSON.stringify(unknown)}.`, unknown);
  if (!['simulate', 'run', 'resume', 'revert'].includes(action)) {
    throw refusal('action', action, 'one of simulate, run, resume, revert');
  }
  if (typeof onError !== 'function' && !['abort', 'retry', 'skip'].includes(onError)) {
    throw refusal('onError', onError, 'one of abort, retry, skip, or a function');
  }
  return {
    paths: { source: readPath('a', a), destination: readPath('b', b) },
    action,
    reserve: readSize('reserve', reserve, 'a size, such as 10M or 1G'),
    speed: readSize('speed', speed, 'more than 0 bytes a second, such as 100M') ?? DEFAULT_SPEED,
    bwlimit: readSize('bwlimit', bwlimit, 'bytes a second, such as 500K or 5M') ?? 0,
    onError,
    signal,
    onEvent,
  };
}
