import * as fs from 'node:fs';
import { join } from 'node:path';
import { tree } from '../support/rig.js';

export const link = (root: string, from: string, ...names: string[]) =>
  names.forEach((name) => fs.linkSync(join(root, from), join(root, name)));

/** For each file with several names, those names. */
export function linksIn(root: string) {
  const files = new Map<string, string[]>();
  for (const path of Object.keys(tree(root)).sort()) {
    const { dev, ino } = fs.lstatSync(join(root, path));
    files.set(`${dev} ${ino}`, [...(files.get(`${dev} ${ino}`) ?? []), path]);
  }
  return [...files.values()].filter(({ length }) => length > 1).map((names) => names.join(' '));
}
