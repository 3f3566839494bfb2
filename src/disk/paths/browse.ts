import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { OWN_FOLDER } from '../../model/path.js';
import { causeOf } from '../../model/report/problem.js';
import { spaceOf } from '../fs/volume.js';
import { statsOf } from './lookup.js';

export interface Named {
  name: string;
  path: string;
}

/** One folder, for someone who is choosing a root. */
export interface Browsed {
  path: string;
  /** From the top of the volume down to this folder. */
  trail: Named[];
  /** Folders first. */
  entries: (Named & { isFolder: boolean })[];
  /** The user's home, and where drives appear. */
  places: Named[];
  space?: { free: number; total: number };
  error?: string;
}

function placesHere(): Named[] {
  const home = { name: 'Home', path: homedir() };
  const tops =
    process.platform === 'win32'
      ? Array.from('CDEFGHIJKLMNOPQRSTUVWXYZ', (letter) => `${letter}:\\`)
      : ['/', '/Volumes', '/media', '/run/media', '/mnt'];
  return [home, ...tops.filter(existsSync).map((path) => ({ name: path === '/' ? 'Computer' : path, path }))];
}

function trailTo(path: string): Named[] {
  return dirname(path) === path ? [{ name: path, path }] : [...trailTo(dirname(path)), { name: basename(path), path }];
}

/** Lists the folder, or the nearest one above it. Only links are looked at, since a mount in it may hang. */
export function browse(given: string): Browsed {
  let path = resolve(given);
  while (dirname(path) !== path && !statsOf(path)?.isDirectory()) path = dirname(path);
  const found = { path, trail: trailTo(path), places: placesHere() };
  try {
    const entries = readdirSync(path, { withFileTypes: true }).flatMap((entry) => {
      const { name } = entry;
      const kind = entry.isSymbolicLink() ? statsOf(join(path, name)) : entry;
      const counts = name !== OWN_FOLDER && kind !== undefined && (kind.isDirectory() || kind.isFile());
      return counts ? { name, path: join(path, name), isFolder: kind.isDirectory() } : [];
    });
    const byName = new Intl.Collator(undefined, { numeric: true });
    entries.sort((a, b) => Number(b.isFolder) - Number(a.isFolder) || byName.compare(a.name, b.name));
    return { ...found, entries, space: spaceOf(path) };
  } catch (error) {
    return { ...found, entries: [], error: `Cannot read this folder: ${causeOf(error)}.` };
  }
}
