import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { isPassing } from '../../model/operation.js';
import { OWN_FOLDER } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import { LONGEST_NAME, type Space, type Volume } from '../../model/volume.js';
import { fatAt, LARGEST_ON_FAT32 } from './fat.js';
import { mountOf } from './mounts.js';
import { fits, type NativePath } from './native.js';
import { isOnePlace } from './same-place.js';
import { temporaryBeside } from './temporary.js';

// Linux's filesystem type numbers.
const [FUSE, NFS, BTRFS] = [0x65735546, 0x6969, 0x9123683e];
const SMB = [0x517b, 0xfe534d42, 0xff534d42];
const REMOTE = [FUSE, NFS, ...SMB, 0x01021997, 0x00c36400, 0x5346414f, 0x786f4256];

export function volumeTypeOf(path: NativePath): number {
  return fs.statfsSync(path).type >>> 0;
}

export function isBtrfs(path: NativePath): boolean {
  return process.platform === 'linux' && volumeTypeOf(path) === BTRFS;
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
  const windows = platform === 'win32';
  // Windows gives every volume the same type.
  const likeHome =
    !linux &&
    succeeds(() => (windows ? fs.statSync(homedir()).dev === fs.statSync(root).dev : volumeTypeOf(homedir()) === type));
  const fat = likeHome ? undefined : fatAt(root, type);
  const remote = linux ? REMOTE.includes(type) : windows ? root.startsWith('\\\\') : !likeHome;
  // A driver that stores no modes shows the same open one everywhere.
  const inventsModes = remote && (SMB.includes(type) || [0o777, 0o700].includes(fs.statSync(root).mode & 0o777));
  const posix = !windows && !fat && !inventsModes;
  const mount = mountOf(root);
  return {
    type,
    mountedAs: mount ? `${mount.type} ${mount.options}` : (fat ?? ''),
    caseSensitive: linux && posix,
    granularityMs: fat || inventsModes ? 2000 : 1,
    links: posix,
    modes: posix,
    ...(windows && { flags: true }),
    times: true,
    holes: !remote,
    stableIds: !fat && !remote && (!windows || likeHome),
    names: windows ? 'windows' : !posix ? 'fat' : linux ? 'bytes' : 'unicode',
    longestName: LONGEST_NAME,
    maxFileSize: fat === 'FAT32' ? LARGEST_ON_FAT32 : Number.MAX_SAFE_INTEGER,
    remote,
    // A FUSE driver on a disk is the only one that writes it.
    shared: remote && mount?.type !== 'fuseblk',
    removes: true,
  };
}

function probeTimes(file: string): Pick<Volume, 'times' | 'granularityMs'> {
  const asked = 1_600_000_001_237;
  const times = isAble(dirname(file), () => fs.utimesSync(file, asked / 1000, asked / 1000));
  const error = Math.abs(fs.statSync(file).mtimeMs - asked);
  return { times, granularityMs: error < 1 ? 1 : error < 10 ? 10 : 2000 };
}

function probeHoles(folder: string): boolean {
  const descriptor = fs.openSync(join(folder, 'holes'), 'w');
  try {
    return isAble(folder, () => (fs.ftruncateSync(descriptor, 3), fs.writeSync(descriptor, 'x', 1)));
  } finally {
    succeeds(() => fs.closeSync(descriptor));
  }
}

function probeRemoving(folder: string): boolean {
  const [file, inner] = [join(folder, 'goes'), join(folder, 'goes too')];
  fs.writeFileSync(file, '');
  fs.mkdirSync(inner);
  return isAble(folder, () => fs.unlinkSync(file)) && isAble(folder, () => fs.rmdirSync(inner));
}

/** With folders, which a caching mount has the server make at once. */
function probeLongestName(folder: string): number {
  const takes = (length: number): boolean => isAble(folder, () => fs.mkdirSync(join(folder, 'n'.repeat(length))));
  if (!fits(folder, 'n'.repeat(LONGEST_NAME)) || takes(LONGEST_NAME)) return LONGEST_NAME;
  let [taken, refused] = [1, LONGEST_NAME];
  while (refused - taken > 1) {
    const length = (taken + refused) >> 1;
    if (takes(length)) taken = length;
    else refused = length;
  }
  return taken;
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

/** What a root's volume can do, found by trying inside the root's own folder. */
export function probeRoot(root: string): Volume {
  return probeVolume({ root, within: OWN_FOLDER });
}

/** What the volume at `root` can do, found by trying in a temporary folder. */
export function probeVolume({ root, within = '' }: { root: string; within?: string }): Volume {
  const guess = guessVolume(root);
  const folder = join(root, within, temporaryBeside(''));
  const file = join(folder, 'Probe');
  const keepsMode = (mode: number): boolean =>
    isAble(folder, () => (fs.chmodSync(file, mode), (fs.statSync(file).mode & 0o777) === mode));
  fs.mkdirSync(folder);
  try {
    fs.writeFileSync(file, '');
    const hardLinks = isAble(folder, () => fs.linkSync(file, join(folder, 'hard')));
    const remote =
      process.platform === 'linux' ? guess.remote : guess.remote && !(hardLinks && !root.startsWith('\\\\'));
    const [shared, link] = [guess.shared && remote, join(folder, 'link')];
    return {
      ...guess,
      caseSensitive: !isOnePlace(join(folder, 'Case'), join(folder, 'cASE'), shared),
      ...probeTimes(file),
      holes: !remote || probeHoles(folder),
      // A mount that follows links makes one, and then shows the file that it leads to.
      links:
        isAble(folder, () => fs.symlinkSync('Probe', link)) && isAble(folder, () => fs.readlinkSync(link) === 'Probe'),
      modes: keepsMode(0o751) && keepsMode(0o604),
      ...(guess.flags && { flags: keepsMode(0o444) && keepsMode(0o666) }),
      stableIds: hardLinks && !remote,
      names: probeNames(folder, guess),
      longestName: probeLongestName(folder),
      remote,
      shared,
      removes: !shared || probeRemoving(folder),
    };
  } finally {
    succeeds(() => fs.rmSync(folder, { recursive: true, force: true }));
  }
}
