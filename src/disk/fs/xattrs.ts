// Extended attributes, by the names that Linux gives them. Linux keeps a file's ACL as one of them.
import { statfsSync } from 'node:fs';
import { codeOf } from '../../model/report/problem.js';
import type { NativePath } from './native.js';
import { askPython, type Verb } from './python-xattrs.js';
import { lastError, systemCalls } from './system-calls.js';

/** An open file, or a path whose last link is not followed. */
export type Holder = number | NativePath;

const linuxCalls = systemCalls('linux', null, {
  list: 'intptr_t llistxattr(void *, void *, size_t)',
  get: 'intptr_t lgetxattr(void *, void *, void *, size_t)',
  set: 'int lsetxattr(void *, void *, void *, size_t, int)',
  remove: 'int lremovexattr(void *, void *)',
  flist: 'intptr_t flistxattr(int, void *, size_t)',
  fget: 'intptr_t fgetxattr(int, void *, void *, size_t)',
  fset: 'int fsetxattr(int, void *, void *, size_t, int)',
  fremove: 'int fremovexattr(int, void *)',
});

const macCalls = systemCalls('darwin', null, {
  list: 'intptr_t listxattr(void *, void *, size_t, int)',
  get: 'intptr_t getxattr(void *, void *, void *, size_t, uint32_t, int)',
  set: 'int setxattr(void *, void *, void *, size_t, uint32_t, int)',
  remove: 'int removexattr(void *, void *, int)',
  flist: 'intptr_t flistxattr(int, void *, size_t, int)',
  fget: 'intptr_t fgetxattr(int, void *, void *, size_t, uint32_t, int)',
  fset: 'int fsetxattr(int, void *, void *, size_t, uint32_t, int)',
  fremove: 'int fremovexattr(int, void *, int)',
});

const [USER, MAC_NO_FOLLOW] = ['user.', 1];
/** Of what macOS itself attaches to a file, only the tags are the user's. */
const isUsersOnMac = (name: string): boolean =>
  !name.startsWith('com.apple.') || name === 'com.apple.metadata:_kMDItemUserTags';

/** Linux's limit, both for a value and for a file's list of names. */
const LONGEST = 64 * 1024;
const LEAST_ROOM = { bytes: 1024 * 1024, inodes: 100 };
let buffer: Buffer | undefined;

const NOTHING = Buffer.alloc(0);
const terminated = (bytes: NativePath): Buffer => Buffer.concat([Buffer.from(bytes as string), Buffer.of(0)]);
const unsupported = (): Error => Object.assign(new Error('ENOTSUP: no such attributes here'), { code: 'ENOTSUP' });

/** A name may hold any bytes, so here each letter stands for one. macOS has no `user.` before its names. */
function nameBytes(name: string): Buffer {
  if (process.platform !== 'darwin') return Buffer.from(name, 'latin1');
  if (!name.startsWith(USER) || !isUsersOnMac(name.slice(USER.length))) throw unsupported();
  return Buffer.from(name.slice(USER.length), 'latin1');
}

/** Nothing without koffi. */
function askSystem(verb: Verb, holder: Holder, name: Buffer, value: Buffer): Buffer | undefined {
  const calls = linuxCalls() ?? macCalls();
  if (!calls) return undefined;
  const bytes = verb === 'set' ? value : (buffer ??= Buffer.alloc(LONGEST));
  const values: unknown[] = verb === 'list' ? [] : [terminated(name)];
  if (verb !== 'remove') values.push(bytes, bytes.length);
  if (process.platform === 'darwin')
    values.push(...(verb === 'get' || verb === 'set' ? [0] : []), typeof holder === 'number' ? 0 : MAC_NO_FOLLOW);
  else if (verb === 'set') values.push(0);
  const length =
    typeof holder === 'number' ? calls[`f${verb}`](holder, ...values) : calls[verb](terminated(holder), ...values);
  if (length < 0) throw lastError(`${verb}xattr`);
  return length > 0 ? Buffer.from(bytes.subarray(0, length)) : NOTHING;
}

function call(verb: Verb, holder: Holder, name: Buffer = NOTHING, value: Buffer = NOTHING): Buffer {
  const answer = askSystem(verb, holder, name, value) ?? askPython(verb, holder, name, value);
  if (!answer) throw unsupported();
  return answer;
}

/** Like the other calls here, it throws `ENOTSUP` where there is no way to make it. */
export function xattrNames(holder: Holder): string[] {
  const names = call('list', holder).toString('latin1').split('\0').slice(0, -1);
  return process.platform === 'darwin' ? names.filter(isUsersOnMac).map((name) => USER + name) : names;
}

export function getXattr(holder: Holder, name: string): Buffer {
  return call('get', holder, nameBytes(name));
}

/** With no value, removes it. */
export function setXattr(holder: Holder, name: string, value: Buffer | undefined): void {
  call(value ? 'set' : 'remove', holder, nameBytes(name), value);
}

/** Whether a value was refused only until the volume has room. Linux gives the same error for one that will never fit. */
export function lacksRoom(error: unknown, holder: Holder): boolean {
  if (codeOf(error) !== 'ENOSPC') return codeOf(error) === 'EDQUOT';
  try {
    const { bavail, bsize, blocks, ffree, files } = statfsSync(
      typeof holder === 'number' ? `/proc/self/fd/${holder}` : holder,
    );
    // tmpfs pays for attributes with inodes.
    return (blocks > 0 && bavail * bsize < LEAST_ROOM.bytes) || (files > 0 && ffree < LEAST_ROOM.inodes);
  } catch {
    return true;
  }
}
