import { nameOf, parentOf } from '../../model/path.js';
import { addParts, partOf, PARTS } from '../../model/root/parts.js';
import type { Extent } from './scope.js';

/** Some of the folders of a large run, with those above them. */
export type Piece = Extent & { only: Set<string> };

interface Measures {
  /** How many paths a piece is to have. */
  most: number;
  /** Of a folder with this many, no more parts are listed than a piece needs. */
  wide: number;
}

/** Each folder comes just before what is in it. */
function inTreeOrder(folders: Iterable<string>): string[] {
  return Array.from(folders, (folder) => folder.replaceAll('/', '\0'))
    .sort()
    .map((folder) => folder.replaceAll('\0', '/'));
}

function addFoldersAbove(piece: Piece, sizes: ReadonlyMap<string, number>, wide: number): Piece {
  // This also meets the folders that it adds.
  for (const folder of piece.only) {
    const above = parentOf(folder);
    const isInParts = piece.only.has(above) ? piece.parts.has(above) : (sizes.get(above) ?? 0) >= wide;
    if (folder !== '' && isInParts) addParts(piece.parts, above, [partOf(nameOf(folder))]);
    piece.only.add(above);
  }
  return piece;
}

/** Cuts the folders, given with their numbers of entries, into pieces. A folder that is too large for one is cut by its parts. */
export function* piecesOf(sizes: ReadonlyMap<string, number>, { most, wide }: Measures): Generator<Piece> {
  const empty = (): Piece => ({ closed: new Set(), only: new Set(), parts: new Map() });
  let [piece, count] = [empty(), 0];
  for (const folder of inTreeOrder(sizes.keys())) {
    const size = sizes.get(folder) ?? 0;
    const shares = Math.min(PARTS, Math.ceil(size / most) || 1);
    for (let share = 0; share < shares; share++) {
      if (piece.only.size > 0 && (count + size / shares > most || share > 0)) {
        yield addFoldersAbove(piece, sizes, wide);
        [piece, count] = [empty(), 0];
      }
      const numbers = Array.from({ length: shares > 1 ? PARTS : 0 }, (_, part) => part);
      if (shares > 1)
        addParts(
          piece.parts,
          folder,
          numbers.filter((part) => part % shares === share),
        );
      piece.only.add(folder);
      count += size / shares;
    }
  }
  if (piece.only.size > 0) yield addFoldersAbove(piece, sizes, wide);
}
