import { hostname } from 'node:os';
import { digestOf } from '../../model/hash.js';

/** What this home puts into temporary names in the root with this id or path, to know them as its own later. */
export function writerIn(home: string, root: string): string {
  return digestOf(`${hostname()}\0${home}\0${root}`).slice(0, 12);
}
