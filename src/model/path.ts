// Paths inside a root are relative and use `/`. The root itself is the empty path.
/** The folder in a root that holds its marker and its trash. It is never synced, at any depth. */
export const OWN_FOLDER = '.twinfold';

/** In a root's own folder for as long as a swap of it is unfinished. */
export const SWAP_JOURNAL = 'swap.json';

/** Starts the name of a file that is still being written. */
export const TEMPORARY_PREFIX = '.twinfold-tmp-';

/** Starts the name of a folder that holds an old version while a share is asked to replace or remove it. */
export const ASIDE_PREFIX = '.twinfold-old-';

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

/** The ways in which a volume may have spelled it. */
export function spellingsOf(name: string): string[] {
  return [...new Set([name, keyOf(name), name.normalize('NFD')])];
}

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

export function isAsideFolder(name: string): boolean {
  return name.startsWith(ASIDE_PREFIX) && /^[0-9a-f]{12}$/.test(name.slice(ASIDE_PREFIX.length));
}

export function isTemporary(name: string): boolean {
  return name.startsWith(TEMPORARY_PREFIX) && /^[0-9a-f]{12}-[0-9a-z]+$/.test(name.slice(TEMPORARY_PREFIX.length));
}

/** The folders above the paths, added to `into`. */
export function withFoldersAbove(paths: Iterable<string>, into = new Set<string>()): Set<string> {
  for (const path of paths) {
    for (const folder of foldersAbove(path)) {
      if (into.has(folder)) break;
      into.add(folder);
    }
  }
  return into;
}

/**
 * The folders to look at when only these paths may have changed: each path with all below it, and the folders
 * above it, so that the filters, links and mounts on the way count as they do in a full scan.
 */
export function scopeOf(paths: readonly string[]): { shallow: Set<string>; deep: string[] } {
  const deep = paths.map(keyOf);
  return { shallow: withFoldersAbove(deep, new Set([''])), deep };
}

/** Whether a value from outside is a path that stays inside the root, and out of twinfold's own folder. */
export function isInnerPath(path: unknown): path is string {
  const odd = process.platform === 'win32' ? /[\0\\:]/ : /\0/;
  if (typeof path !== 'string' || odd.test(path)) return false;
  return path.split('/').every((name) => !['', '.', '..', OWN_FOLDER].includes(name.toLowerCase()));
}

/** Before macOS 14, iCloud puts a small `.name.icloud` in the place of a file whose content is only in the cloud. */
export function nameBehindStub(name: string): string | undefined {
  const behind = name.endsWith('.icloud') && name.startsWith('.') ? name.slice(1, -'.icloud'.length) : '';
  return ['', '.', '..', OWN_FOLDER].includes(behind) || isTemporary(behind) || isAsideFolder(behind)
    ? undefined
    : behind;
}
