import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { isPassing } from '../model/operation.js';
import { OWN_FOLDER } from '../model/path.js';
import { codeOf } from '../model/problem.js';
import type { Space, Volume } from '../model/volume.js';
import { temporaryBeside } from './temporary.js';

// Linux's filesystem type numbers.
const [FAT32, EXFAT, FUSE, NFS] = [0x4d44, 0x2011bab0, 0x65735546, 0x6969];
const SMB = [0x517b, 0xfe534d42, 0xff534d42];
const REMOTE = [FUSE, NFS, ...SMB, 0x01021997, 0x00c36400, 0x5346414f, 0x786f4256];

export function volumeTypeOf(path: string): number {
  return fs.statfsSync(path).type >>> 0;
}

export function isMountPoint(path: string): boolean {
  return fs.statSync(path).dev !== fs.statSync(dirname(path)).dev;
}

export function spaceOf(path: string): Space {
  const { bavail, blocks, bsize } = fs.statfsSync(path);
  return { free: bavail * bsize, total: blocks * bsize, block: bsize };
}

function succeeds(action: () => unknown): boolean {
  try {
    return action() !== false;
  } catch {
    return false;
  }
}

/** What a probe finds is remembered, so a full disk or a hiccup must not pass for something that the volume lacks. */
function isAble(folder: string, action: () => unknown, isSecondTry = false): boolean {
  try {
    return action() !== false;
  } catch (error) {
    const code = codeOf(error);
    // Drivers answer what they cannot do with all sorts of codes, these among them.
    const isRefusal = ['EIO', 'EPERM', 'EACCES', 'UNKNOWN'].includes(code);
    if (code === 'ENOSPC' || code === 'EDQUOT' || (isPassing(code) && !isRefusal)) throw error;
    if (code !== 'EIO') return isSecondTry && code === 'EEXIST';
    // It is a refusal only if it comes again, from a volume that takes a plain write.
    fs.mkdirSync(join(folder, temporaryBeside('')));
    return !isSecondTry && isAble(folder, action, true);
  }
}

/** What a volume can most likely do, found without writing to it. In doubt it is trusted less. */
export function guessVolume(root: string): Volume {
  const { platform } = process;
  const type = volumeTypeOf(root);
  const linux = platform === 'linux';
  const likeHome = !linux && succeeds(() => volumeTypeOf(homedir()) === type);
  const fat = linux && (type === FAT32 || type === EXFAT);
  const remote = linux ? REMOTE.includes(type) : root.startsWith('\\\\') || !likeHome;
  // A driver that stores no modes shows the same open one everywhere.
  const inventsModes = remote && (SMB.includes(type) || [0o777, 0o700].includes(fs.statSync(root).mode & 0o777));
  const posix = platform !== 'win32' && !fat && !inventsModes;
  return {
    type,
    caseSensitive: linux && posix,
    granularityMs: fat || inventsModes ? 2000 : 1,
    links: posix,
    modes: posix,
    stableIds: !fat && !remote && (platform !== 'win32' || fs.statSync(root).dev === fs.statSync(homedir()).dev),
    names: platform === 'win32' ? 'windows' : !posix ? 'fat' : linux ? 'bytes' : 'unicode',
    maxFileSize: linux && type === FAT32 ? 2 ** 32 - 1 : Number.MAX_SAFE_INTEGER,
    remote,
  };
}

function probeGranularity(file: string): number {
  const asked = 1_600_000_001_237;
  if (!isAble(dirname(file), () => fs.utimesSync(file, asked / 1000, asked / 1000))) return 2000;
  const error = Math.abs(fs.statSync(file).mtimeMs - asked);
  return error < 1 ? 1 : error < 10 ? 10 : 2000;
}

function probeNames(folder: string, guess: Volume): Volume['names'] {
  if (guess.names === 'windows') return 'windows';
  const keeps = (name: Buffer): boolean =>
    isAble(folder, () => {
      fs.writeFileSync(Buffer.concat([Buffer.from(`${folder}/`), name]), '');
      return fs.readdirSync(folder, 'buffer').some((found) => found.equals(name));
    });
  if (!keeps(Buffer.from('a:b?.'))) return 'fat';
  return keeps(Buffer.of(0x61, 0xe9)) ? 'bytes' : 'unicode';
}

/** What a volume can do, found by trying inside the root's own folder. */
export function probeVolume(root: string): Volume {
  const guess = guessVolume(root);
  const folder = join(root, OWN_FOLDER, temporaryBeside(''));
  const file = join(folder, 'Probe');
  const keepsMode = (mode: number): boolean =>
    isAble(folder, () => (fs.chmodSync(file, mode), (fs.statSync(file).mode & 0o777) === mode));
  fs.mkdirSync(folder);
  try {
    fs.writeFileSync(file, '');
    const hardLinks = isAble(folder, () => fs.linkSync(file, join(folder, 'hard')));
    const remote =
      process.platform === 'linux' ? guess.remote : guess.remote && !(hardLinks && !root.startsWith('\\\\'));
    return {
      ...guess,
      caseSensitive: !fs.existsSync(join(folder, 'pROBE')),
      granularityMs: probeGranularity(file),
      links: isAble(folder, () => fs.symlinkSync('Probe', join(folder, 'link'))),
      modes: keepsMode(0o751) && keepsMode(0o604),
      stableIds: hardLinks && !remote,
      names: probeNames(folder, guess),
      remote,
    };
  } finally {
    succeeds(() => fs.rmSync(folder, { recursive: true, force: true }));
  }
}
