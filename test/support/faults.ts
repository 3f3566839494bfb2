import * as fs from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import type { Rig } from './rig.js';

/** `create` opens a file to write it, and `syncfs` stands for the program `sync -f` too. SQLite's own writes are not seen. */
export type WriteCall =
  | 'create'
  | 'write'
  | 'fsync'
  | 'syncfs'
  | 'rename'
  | 'link'
  | 'symlink'
  | 'unlink'
  | 'mkdir'
  | 'rmdir'
  | 'chmod'
  | 'utimes'
  | 'truncate'
  | 'xattr';
export type CallName = WriteCall | 'open' | 'read' | 'readdir' | 'lstat' | 'statfs';

/** Paths are relative to the rig's folder, as in `b/notes.txt`. */
export interface Call {
  call: CallName;
  path: string;
  /** The old name in a rename or a link. */
  from?: string;
  /** Ticks of a clock that all threads of one command share. */
  began: number;
  ended: number;
}

export interface Fault {
  /** Every kind of write, by default. */
  call?: CallName | CallName[];
  /** Must match the call's path or its old name. */
  path?: RegExp;
  /** The matching call that is struck first, counted from 1 in each command. */
  nth?: number;
  times?: number | 'always';
  /** Strike once the call has been made, not before. */
  after?: boolean;
  /** Runs in the test while the command waits. */
  meanwhile?: (call: Call) => unknown;
  signal?: 'SIGKILL' | 'SIGINT' | 'SIGTERM';
  /** The code of the error that the call throws. */
  fail?: string;
}

const preload = fileURLToPath(new URL('faults.cjs', import.meta.url));

/**
 * Makes the rig's commands meet these faults until `lift` is called. With none, it only records their writes.
 *
 *     const faults = inject(r, { nth: 7, path: /^[ab]\//, signal: 'SIGKILL' });
 */
export function inject({ dir, env }: Pick<Rig, 'dir' | 'env'>, ...faults: Fault[]) {
  const desk = fs.mkdtempSync(join(dir, 'faults-'));
  const plain = faults.map((fault) => ({ ...fault, path: fault.path?.source, waits: fault.meanwhile !== undefined }));
  fs.writeFileSync(join(desk, 'faults.json'), JSON.stringify({ under: dir + sep, faults: plain }));
  Object.assign(env, { NODE_OPTIONS: `--require ${JSON.stringify(preload)}`, TWINFOLD_TEST_FAULTS: desk });

  function lines<T>(name: string): T[] {
    const text = fs.existsSync(join(desk, name)) ? fs.readFileSync(join(desk, name), 'utf8') : '';
    return text
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  }
  const struck = () => lines<Call & { index: number; ticket: string }>('struck');

  let served = 0;
  const errors: unknown[] = [];
  async function serve() {
    for (const call of struck().slice(served)) {
      served++;
      try {
        await faults[call.index].meanwhile?.(call);
      } catch (error) {
        errors.push(error);
      }
      fs.writeFileSync(join(desk, call.ticket), '');
    }
  }
  const timer = plain.some(({ waits }) => waits) ? setInterval(serve, 5) : undefined;

  function lift() {
    clearInterval(timer);
    if (env.TWINFOLD_TEST_FAULTS === desk) env.NODE_OPTIONS = env.TWINFOLD_TEST_FAULTS = undefined;
    if (errors.length > 0) throw errors.shift();
  }
  onTestFinished(lift);

  return {
    /** The calls that met a fault. */
    struck: (): Call[] => struck(),
    /** The writes that succeeded, in the order in which they ended. */
    writes: () => lines<Call>('writes'),
    lift,
  };
}

/** Runs one command under these faults. Throws unless each of them struck, so that no test passes by missing it. */
export async function under<T>(rig: Pick<Rig, 'dir' | 'env'>, faults: Fault | Fault[], command: () => Promise<T>) {
  const all = [faults].flat();
  const injected = inject(rig, ...all);
  const result = await command().finally(injected.lift);
  const hit = new Set(injected.struck().map((call) => (call as Call & { index: number }).index));
  const missed = all.find((_, index) => !hit.has(index));
  if (missed) throw new Error(`No call met the fault at ${missed.call ?? 'a write'} ${missed.path ?? ''}`);
  return result;
}
