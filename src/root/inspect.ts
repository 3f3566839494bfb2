import type { Entry } from '../model/entry.js';
import type { Place } from '../model/operation.js';
import { joinPath, keyOf } from '../model/path.js';
import { hashFile } from './content.js';
import { look, unreadableEntry } from './look.js';
import { absolutePath, nativePath, readNames } from './native.js';

/** The path as it is spelled on disk, and what is there. No link on the way is followed. */
export interface Found {
  path: string;
  entry?: Entry;
}

function find(root: string, path: string): Found {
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
    inFolder = found.entry?.kind === 'folder';
  }
  return found;
}

/** Looks at single paths. With `hash`, a file's content is read too. */
export function inspect({ places, hash }: { places: Place[]; hash?: boolean }): Found[] {
  return places.map(({ root, path }) => {
    try {
      const found = find(root, path);
      if (hash && found.entry?.kind === 'file') found.entry.content = hashFile(nativePath(root, found.path));
      return found;
    } catch (error) {
      return { path, entry: unreadableEntry(path, absolutePath(root, path), error) };
    }
  });
}
