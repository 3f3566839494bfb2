import { linkSync, mkdirSync, renameSync, rmdirSync } from 'node:fs';
import { codeOf } from '../../model/report/problem.js';
import type { NativePath } from '../fs/native.js';
import { discard } from '../fs/temporary.js';

// A mount may go on saying that a name is free, and a rename would then destroy what the server has there. A server
// refuses a link or a folder in such a place.

/** Throws unless the server of a share has nothing at the path. */
export function expectFreeOnServer(path: NativePath): void {
  try {
    mkdirSync(path);
  } catch (error) {
    if (!['EIO', 'EPERM'].includes(codeOf(error))) throw error;
    const cause = 'the server refuses that name, or has a file by it that this mount does not show yet';
    throw Object.assign(new Error(cause), { code: 'ESTALE' });
  }
  rmdirSync(path);
}

/** Gives a temporary file on a share a name, unless the server has something by that name. */
export function nameOnServer(temporary: NativePath, path: NativePath): void {
  try {
    linkSync(temporary, path);
  } catch {
    expectFreeOnServer(path);
    return renameSync(temporary, path);
  }
  discard(temporary);
}
