// What a command asks about a path that it was given, before there is a run.
import { lstatSync, mkdirSync, readdirSync, statSync, type Stats } from 'node:fs';
import { isLitter } from '../../filter/litter.js';
import { OWN_FOLDER } from '../../model/path.js';

/** Nothing for what is missing or cannot be read, which a run reports. */
export function statsOf(path: string, followsLink = true): Stats | undefined {
  try {
    return (followsLink ? statSync : lstatSync)(path);
  } catch {
    return undefined;
  }
}

export function isFile(path: string): boolean {
  return statsOf(path)?.isFile() ?? false;
}

export function holdsFiles(folder: string): boolean {
  try {
    return readdirSync(folder).some((name) => name !== OWN_FOLDER && !isLitter(name));
  } catch {
    return false;
  }
}

export function makeFolder(path: string): void {
  mkdirSync(path);
}
