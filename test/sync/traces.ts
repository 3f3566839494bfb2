import * as fs from 'node:fs';
import { join } from 'node:path';
import type { Report } from '../../src/model/report/report.js';
import { tree, type Tree } from '../support/rig.js';

/** What the trash holds, of all runs together. */
export function trashOf(root: string): Tree {
  const trash = join(root, '.twinfold', 'trash');
  const runs = fs.existsSync(trash) ? fs.readdirSync(trash, { withFileTypes: true }) : [];
  return Object.assign({}, ...runs.filter((run) => run.isDirectory()).map(({ name }) => tree(join(trash, name))));
}

/** Differs after any write at or below the folder, even one that was taken back. */
export function stampsOf(folder: string) {
  return ['.', ...fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort()].map((path) => {
    const { ino, size, mtimeMs, ctimeMs } = fs.lstatSync(join(folder, path));
    return `${path} ${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  });
}

export function linesOf({ changes }: Report) {
  return changes.map(({ side, action, path }) => `${side === 'destination' ? '→' : '←'} ${action} ${path}`);
}
