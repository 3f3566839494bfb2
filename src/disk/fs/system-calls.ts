// Calls that Node lacks are made through the package koffi. It is optional, and an agent on another machine has none.
import { createRequire } from 'node:module';
import { getSystemErrorMap } from 'node:util';
import type { NativePath } from './native.js';

export interface Call {
  (...values: unknown[]): number;
  /** Runs on one of libuv's threads. The last value is a callback, which gets an error or the result. */
  async(...values: unknown[]): void;
}

interface Koffi {
  load(library: string | null): { func(declaration: string): Call };
  errno(): number;
  address(bytes: ArrayBufferView): bigint;
  struct(name: string, members: Record<string, string>): unknown;
  sizeof(type: unknown): number;
  proto(declaration: string): unknown;
  register(callback: (...values: never[]) => unknown, type: string): unknown;
}

let koffi: Koffi | undefined;

/** Nothing if it is not installed, or with `TWINFOLD_NATIVE=0`. */
export function loadKoffi(): Koffi | undefined {
  if (process.env.TWINFOLD_NATIVE === '0') return undefined;
  try {
    return (koffi ??= createRequire(import.meta.url)('koffi') as Koffi);
  } catch {
    return undefined;
  }
}

/**
 * Returns a function that gives these calls, or nothing on another system, without koffi or with `TWINFOLD_NATIVE=0`.
 * It loads them when it is first asked. A `library` of `null` is whatever Node itself is linked with.
 */
export function systemCalls<Name extends string>(
  platform: NodeJS.Platform,
  library: string | null,
  declarations: Record<Name, string>,
): () => Record<Name, Call> | undefined {
  function load(): Record<Name, Call> | undefined {
    try {
      const loaded = loadKoffi()?.load(library);
      if (!loaded) return undefined;
      const calls = Object.entries<string>(declarations).map(([name, text]) => [name, loaded.func(text)]);
      return Object.fromEntries(calls) as Record<Name, Call>;
    } catch {
      return undefined;
    }
  }
  let tried: { calls?: Record<Name, Call> } | undefined;
  return () => (process.platform === platform ? (tried ??= { calls: load() }).calls : undefined);
}

/** A path as a `const char *`. koffi ends a string by itself. */
export function terminated(path: NativePath): NativePath {
  return typeof path === 'string' ? path : Buffer.concat([path, Buffer.of(0)]);
}

/** The error of the call that has just failed on this thread. */
export function lastError(call: string): Error & { code: string } {
  return systemError(koffi?.errno() ?? 0, call);
}

/** In the form that Node gives its own. Not for Windows. */
export function systemError(errno: number, call: string): Error & { code: string } {
  const [code, cause] = getSystemErrorMap().get(-errno) ?? ['UNKNOWN', `error ${errno}`];
  return Object.assign(new Error(`${code}: ${cause}, ${call}`), { code, errno: -errno, syscall: call });
}

/**
 * Where these bytes lie for as long as they are kept, or 0 where addresses are too large for a number. Only for a caller
 * that has been given its calls.
 */
export function addressOf(bytes: ArrayBufferView): number {
  const address = Number((koffi as Koffi).address(bytes));
  return Number.isSafeInteger(address + bytes.byteLength) ? address : 0;
}
