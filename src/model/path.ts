// Paths inside a root are relative and use `/`. The root itself is the empty path.

/** The folder in a root that holds its marker and its trash. It is never synced, at any depth. */
export const OWN_FOLDER = '.twinfold';

/** In a root's own folder for as long as a swap of it is unfinished. */
export const SWAP_JOURNAL = 'swap.json';

/** Starts the name of a file that is still being written. */
export const TEMPORARY_PREFIX = '.twinfold-tmp-';

export function joinPath(folder: string, name: string): string {
  return folder === '' ? name : `${folder}/${name}`;
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** The folders above a path, nearest first, ending with the root. */
export function* foldersAbove(path: string): Generator<string> {
  while (path !== '') yield (path = parentOf(path));
}

export function isAtOrBelow(path: string, folder: string): boolean {
  return folder === '' || path === folder || (path.startsWith(folder) && path[folder.length] === '/');
}

/** Whether the set holds the path or a folder above it. */
export function isCovered(path: string, paths: ReadonlySet<string>): boolean {
  if (paths.size === 0) return false;
  while (!paths.has(path)) {
    if (path === '') return false;
    path = parentOf(path);
  }
  return true;
}

const BEYOND_ASCII = /[\u0080-\uffff]/;

/** What identifies a name across systems: its NFC and NFD spellings are one file. */
export function keyOf(name: string): string {
  return BEYOND_ASCII.test(name) ? name.normalize('NFC') : name;
}

/** What identifies a name on a volume that ignores case. */
export function foldedKeyOf(name: string): string {
  // Volumes fold letter by letter, so `ß` must not become `SS`.
  return Array.from(keyOf(name), (letter) => {
    const upper = letter.toUpperCase();
    return upper.length === letter.length ? upper : letter;
  }).join('');
}

/** The extension in lower case, without its dot. Empty when there is none. */
export function extensionOf(name: string): string {
  const dot = name.lastIndexOf('.');
  return dot > 0 ? name.slice(dot + 1).toLowerCase() : '';
}
