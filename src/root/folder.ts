import { lstatSync } from 'node:fs';
import { sep } from 'node:path';
import type { Entry } from '../model/entry.js';
import { entryOf, unreadableEntry } from './look.js';
import { absolutePath, encodeName, readNames } from './native.js';
import { isTemporary } from './temporary.js';

export interface Folder {
  entries: Entry[];
  leftovers: string[];
  /** The device of each subfolder that is a mount. */
  devices: Map<string, number>;
}

/** Lists one folder with one `lstat` an entry. Throws unless the list of names is complete. */
export function readFolder(root: string, path: string, device: number): Folder {
  const absolute = absolutePath(root, path);
  const prefix = absolute.endsWith(sep) ? absolute : absolute + sep;
  const folder: Folder = { entries: [], leftovers: [], devices: new Map() };
  for (const name of readNames(encodeName(absolute))) {
    if (isTemporary(name)) {
      folder.leftovers.push(name);
      continue;
    }
    try {
      const stats = lstatSync(encodeName(prefix + name));
      const entry = entryOf(name, stats);
      if (entry.kind === 'folder' && stats.dev !== device) {
        entry.mount = true;
        folder.devices.set(name, stats.dev);
      }
      folder.entries.push(entry);
    } catch (error) {
      // A name that is listed but cannot be found is unknown too: some volumes list names that they cannot open.
      folder.entries.push(unreadableEntry(name, prefix + name, error));
    }
  }
  return folder;
}
