import { fchmodSync, fstatSync } from 'node:fs';
import { isRecent, type Entry } from '../../model/entry.js';
import { metadataOf, type Carried } from '../../model/metadata.js';
import { PERMISSIONS, WRITABLE } from '../../model/modes.js';
import { volumeAt, type RootHandle, type Write } from '../../model/operation.js';
import { nameOf } from '../../model/path.js';
import type { Volume } from '../../model/volume.js';
import { entryOf } from '../fs/look.js';
import { MetadataReader } from '../fs/metadata.js';
import type { NativePath } from '../fs/native.js';
import { asFarAsAllowed } from './copy.js';
import { inherit } from './inherit.js';
import type { Target } from './long-copy.js';
import { setMetadata } from './set-metadata.js';

export interface Filled extends Target {
  volume: Volume;
  /** The file from which it has what is not synced. */
  predecessor?: NativePath;
  /** What its entry is to tell of its metadata. */
  carries?: readonly Carried[];
}

/** The mode to create an entry with. Until it has its group and its ACL, the rest would let the wrong people in. */
export function closedMode(mode: number, metadata: string | undefined): number {
  return metadata === undefined ? mode : mode & ~0o077;
}

/** Gives a new link its owner. Returns its metadata. */
export function withOwner(root: RootHandle, link: NativePath, { path, metadata }: Write): string | undefined {
  const volume = volumeAt(root, path);
  if (metadata !== undefined) setMetadata(link, metadata, { volume });
  return root.carries && new MetadataReader(root.carries, volume).textOf(link);
}

/** Gives an open file, which has its bytes, all else that it is to have. Returns its entry. */
export function withMode(
  { descriptor, volume, predecessor, carries }: Filled,
  { path, mode, metadata }: Write,
  content: string | undefined,
): Entry {
  if (metadata !== undefined) {
    const beforeOwner = (): void =>
      predecessor === undefined ? undefined : inherit(descriptor, predecessor, metadataOf(metadata).kinds);
    setMetadata(descriptor, metadata, { volume, mode, beforeOwner });
  }
  let stats = fstatSync(descriptor);
  if (mode !== undefined && ((stats.mode ^ mode) & (volume.flags ? WRITABLE : PERMISSIONS)) !== 0) {
    asFarAsAllowed(() => fchmodSync(descriptor, mode & PERMISSIONS));
    stats = fstatSync(descriptor);
  }
  if (predecessor && metadata === undefined) inherit(descriptor, predecessor);
  const entry = entryOf(nameOf(path), stats);
  entry.content = content;
  if (carries) entry.metadata = new MetadataReader(carries, volume).textOf(descriptor);
  if (isRecent(entry.mtimeMs, Date.now())) entry.racy = true;
  return entry;
}
