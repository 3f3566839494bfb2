import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { tree, type Rig, type Tree } from './rig.js';

/** Each old version in a trash as `path: content`, whichever run put it there. */
export function versionsIn(trash: string) {
  const versions = Object.entries(fs.existsSync(trash) ? tree(trash) : {}).filter(([place]) => /\/.*[^/]$/.test(place));
  return versions.map(([place, content]) => `${place.slice(place.indexOf('/') + 1)}: ${content}`).sort();
}

export const trashed = (root: string) => versionsIn(join(root, '.twinfold', 'trash'));

export const temporaries = (root: string) =>
  Object.keys(tree(root, { hidden: true })).filter((path) => path.includes('.twinfold-tmp-'));

/** A tree without the times in the names of its conflict copies. */
export const timeless = (root: string): Tree =>
  Object.fromEntries(
    Object.entries(tree(root)).map(([path, content]) => [path.replace(/\.conflict-\d+-\d+/, '.conflict'), content]),
  );

export function expectBoth({ a, b }: Pick<Rig, 'a' | 'b'>, files: Tree) {
  expect({ a: timeless(a), b: timeless(b) }).toEqual({ a: files, b: files });
}

/** Problems or notes as `CODE path`. */
export const codes = (list: { code: string; path: string }[]) =>
  list.map(({ code, path }) => `${code} ${path}`.trim()).sort();

/** Changes as `action path`. */
export const actions = ({ changes }: { changes: { action: string; path: string }[] }) =>
  changes.map(({ action, path }) => `${action} ${path}`).sort();

export const remove = (root: string, ...paths: string[]) =>
  paths.forEach((path) => fs.rmSync(join(root, path), { recursive: true }));

export const rename = (root: string, from: string, to: string) => fs.renameSync(join(root, from), join(root, to));
