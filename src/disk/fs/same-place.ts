import { mkdirSync, rmdirSync } from 'node:fs';
import { codeOf } from '../../model/report/problem.js';
import { statIfThere } from './look.js';
import type { NativePath } from './native.js';

function attempt(action: () => unknown): string | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    return codeOf(error);
  }
}

/**
 * Whether two free paths are one place. A mount may answer a look from its cache, but leaves it to the server to make
 * and remove a folder. So with `writesSecond` both are made and the second is removed, which must leave the first.
 * Throws if the first cannot be made.
 */
export function isOnePlace(first: NativePath, second: NativePath, writesSecond: boolean): boolean {
  mkdirSync(first);
  let isRemoved = false;
  try {
    if (statIfThere(second)) return true;
    if (!writesSecond) return false;
    const refusal = attempt(() => mkdirSync(second));
    if (refusal !== undefined) return refusal === 'EEXIST';
    if (attempt(() => rmdirSync(second)) !== undefined) return false;
    if ((isRemoved = attempt(() => rmdirSync(first)) === undefined)) return false;
    // A hiccup is no answer. The first was really gone if making the second anew lets it be removed.
    if ((isRemoved = attempt(() => rmdirSync(first)) === undefined)) return false;
    mkdirSync(second);
    isRemoved = attempt(() => rmdirSync(first)) === undefined;
    attempt(() => rmdirSync(second));
    return true;
  } finally {
    if (!isRemoved) attempt(() => rmdirSync(first));
  }
}
