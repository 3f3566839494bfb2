import { join } from 'node:path';
import { put, rig, tree, type Tree } from '../support/rig.js';

/** A rig in which files with one stem and the extensions of a shapefile are a group. */
export function mapRig(more = '') {
  const r = rig();
  put(join(r.home, 'plugins', 'comparators'), {
    'maps.mjs': `export default { name: 'maps', match: ['*.shp', '*.dbf', '*.prj'],
      group: (path) => path.replace(/\\.\\w+$/, ''), ${more} };`,
  });
  return r;
}

export const MAP = { 'map.shp': 'shapes', 'map.dbf': 'table' };

/** The tree, with the stamps of conflict copies left out. */
export function unstamped(root: string): Tree {
  const entries = Object.entries(tree(root));
  return Object.fromEntries(entries.map(([path, text]) => [path.replace(/(\.conflict)-\d{8}-\d{6}/, '$1'), text]));
}

export const codesOf = (list: { code: string }[]) => list.map(({ code }) => code);
