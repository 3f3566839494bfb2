/** What a volume can store. */
export interface Volume {
  /** The filesystem's type number. When it changes, the volume is probed again. */
  type: number;
  /** The driver and the options that it was mounted with, where the system tells. */
  mountedAs: string;
  caseSensitive: boolean;
  /** The step in which modification times are stored. */
  granularityMs: number;
  links: boolean;
  modes: boolean;
  /** It stores Windows' read-only and hidden flags. */
  flags?: boolean;
  /** It lets a modification time be set. */
  times: boolean;
  /** A file can be written out of order, so that its holes are kept. */
  holes: boolean;
  /** Change times and inodes mean something, and survive a remount. */
  stableIds: boolean;
  /** Which rules names obey: any bytes, valid Unicode, those of FAT and NTFS, or those and Windows' device names. */
  names: 'bytes' | 'unicode' | 'fat' | 'windows';
  /** In bytes. */
  longestName: number;
  maxFileSize: number;
  /** Network and FUSE volumes give no reliable file events and cannot be flushed as a whole. */
  remote: boolean;
  /** Others may change its files behind this mount, which then shows what it remembers. */
  shared: boolean;
  /** It lets files and folders be removed, as a drop folder may not. */
  removes: boolean;
}

/** Whether its server has to be asked what is there, and can be: that takes folders which are removed again. */
export function asksServer({ shared, removes }: Volume): boolean {
  return shared && removes;
}

/** Shares and drivers without modes show whichever owner they were mounted for. */
export function storesOwners({ modes, remote }: Volume): boolean {
  return modes && !remote;
}

/** In bytes. */
export interface Space {
  free: number;
  total: number;
  block: number;
}

// eslint-disable-next-line no-control-regex -- these volumes refuse control characters
const FAT_REFUSES = /[<>:"\\|?*\u0000-\u001f]/;
const DEVICE_NAME = /^(con|prn|aux|nul|(com|lpt)[1-9\xb9\xb2\xb3]) *(\.|$)/i;
export const LONGEST_NAME = 255;

/** The bytes that a name takes on disk. */
export function byteLengthOf(name: string): number {
  if (name.isWellFormed()) return Buffer.byteLength(name);
  return Array.from(name).reduce((sum, letter) => sum + (letter.isWellFormed() ? Buffer.byteLength(letter) : 1), 0);
}

/** Why the volume cannot hold this name, or nothing if it can. */
export function whyUnstorable(name: string, volume: Volume): string | undefined {
  const { longestName } = volume;
  if (longestName < LONGEST_NAME && byteLengthOf(name) > longestName) return `it is longer than ${longestName} bytes`;
  // Samba takes such a name, and then lists it as another.
  if (volume.shared && !volume.caseSensitive && DEVICE_NAME.test(name)) return 'Windows reserves it for a device';
  if (volume.names === 'bytes') {
    return name.length > 85 && byteLengthOf(name) > LONGEST_NAME ? 'it is longer than 255 bytes' : undefined;
  }
  if (volume.names !== 'windows' && !name.isWellFormed()) return 'it is not valid UTF-8';
  if (name.length > LONGEST_NAME) return 'it is longer than 255 characters';
  if (volume.names === 'unicode') return undefined;
  const refused = FAT_REFUSES.exec(name);
  if (refused) return `it contains ${JSON.stringify(refused[0])}`;
  if (/[. ]$/.test(name)) return 'it ends with a dot or a space';
  return volume.names === 'windows' && DEVICE_NAME.test(name) ? 'Windows reserves it for a device' : undefined;
}

/** Holes smaller than this are not worth keeping. */
export const HOLE_SIZE = 64 * 1024;
