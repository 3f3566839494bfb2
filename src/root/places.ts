// Questions that span a pair's two roots, each asked in as few calls as it takes.

import { hashOf, type Entry } from '../model/entry.js';
import { inBatches } from '../model/batches.js';
import { hashBytes } from '../model/hash.js';
import type { Place } from '../model/operation.js';
import { ContentReader, NotSupplied, type Wanted } from '../model/root/content.js';
import type { Found, InspectRequest } from '../model/root/scanning.js';
import { onSidesAtOnce, type Sides } from '../model/side.js';
import type { Root } from './root.js';

const PATHS_PER_CALL = 500;

/** The first of the roots that has gone away, if one has. */
export async function firstOffline(roots: readonly Root[]): Promise<string | undefined> {
  for (const root of roots) if (!(await root.check([])).isOnline) return root.path;
  return undefined;
}

/** What is at each place. */
export async function inspectPlaces(
  roots: Sides<Root>,
  places: readonly Place[],
  options: Omit<InspectRequest, 'paths'> = {},
): Promise<Found[]> {
  const found = await onSidesAtOnce(async (side) => {
    const own = places.filter((place) => place.side === side).map(({ path, trash }) => ({ path, trash }));
    const groups = Array.from(inBatches(own, PATHS_PER_CALL), (paths) => roots[side].inspect({ ...options, paths }));
    return (await Promise.all(groups)).flat().values();
  });
  return places.map(({ side }) => found[side].next().value as Found);
}

async function readNext(content: ContentReader, expected: Entry): Promise<Buffer | undefined> {
  if ('status' in (await content.nextFile())) return undefined;
  const [pieces, hash] = [[] as Uint8Array[], hashOf(expected)];
  try {
    for (let piece, size = 0; (piece = await content.nextPiece()); size += piece.length) {
      if (!(piece instanceof Uint8Array) || size + piece.length > expected.size) return undefined;
      pieces.push(piece);
    }
  } catch (error) {
    if (error instanceof NotSupplied) return undefined;
    throw error;
  }
  const bytes = Buffer.concat(pieces);
  return hashBytes(bytes) === (hash ?? content.hash) ? bytes : undefined;
}

/** The bytes of small files. Nothing for one that cannot be read, or is no longer what is expected. */
export async function readFiles(root: Root, files: (Wanted & { entry: Entry })[]): Promise<(Buffer | undefined)[]> {
  const content = new ContentReader(root.supply(files));
  const all: (Buffer | undefined)[] = [];
  try {
    for (const { entry } of files) all.push(await readNext(content, entry));
  } finally {
    await content.close();
  }
  return all;
}
