import { readSync } from 'node:fs';
import { absolutePath } from '../../model/absolute-path.js';
import { isSynced, unknownEntry } from '../../model/entry.js';
import { joinPath, keyOf } from '../../model/path.js';
import type { Found, InspectRequest } from '../../model/root/scanning.js';
import { hashFile, withFile } from '../fs/content.js';
import { look, statIfThere, unreadableEntry } from '../fs/look.js';
import { MetadataReader } from '../fs/metadata.js';
import { nativePath, readNames } from '../fs/native.js';
import { hasStub } from './placeholders.js';

const HEAD_BYTES = 64;

function headOf(descriptor: number): Uint8Array {
  const head = new Uint8Array(HEAD_BYTES);
  return head.slice(0, readSync(descriptor, head, 0, HEAD_BYTES, 0));
}

export function find(root: string, path: string): Found {
  const found: Found = { path: '', entry: undefined };
  let inFolder = true;
  for (const name of path.split('/')) {
    const folder = found.path;
    found.path = joinPath(folder, name);
    found.entry = inFolder ? look(root, found.path) : undefined;
    if (inFolder && !found.entry && name.normalize('NFD') !== keyOf(name)) {
      const spelled = readNames(nativePath(root, folder)).find((other) => keyOf(other) === keyOf(name));
      if (spelled !== undefined) found.entry = look(root, (found.path = joinPath(folder, spelled)));
    }
    if (inFolder && !found.entry && hasStub(root, found.path)) {
      const message = `${absolutePath(root, found.path)} is only in the cloud. Download it first.`;
      found.entry = unknownEntry(name, 'IN_CLOUD', message);
    }
    inFolder = found.entry?.kind === 'folder';
  }
  return found;
}

/** Looks at single paths. */
export function inspect(top: string, { paths, hash, inodes, heads, metadata }: InspectRequest): Found[] {
  return paths.map(({ path, trash: root = top }) => {
    try {
      const found = find(root, path);
      if (metadata?.length && found.entry && isSynced(found.entry))
        found.entry.metadata = new MetadataReader(metadata).textOf(nativePath(root, found.path));
      if (found.entry?.kind !== 'file') return found;
      if (hash) found.entry.content = hashFile(nativePath(root, found.path));
      if (heads) found.head = withFile(nativePath(root, found.path), headOf);
      const stats = inodes ? statIfThere(nativePath(root, found.path)) : undefined;
      return stats ? { ...found, bornMs: stats.birthtimeMs, linkCount: stats.nlink } : found;
    } catch (error) {
      return { path, entry: unreadableEntry(path, absolutePath(root, path), error) };
    }
  });
}
