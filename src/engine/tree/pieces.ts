import { nameOf, parentOf, withFoldersAbove } from '../../model/path.js';
import { addParts, partOf, PARTS } from '../../model/root/parts.js';
import type { WholeRename } from '../../model/tree.js';
import type { Extent } from './scope.js';
import { Ties } from './ties.js';

/** Some of the folders of a large run, with those above them and those that they are tied to. */
export interface Piece extends Extent {
  only: Set<string>;
  renames: WholeRename[];
  /** How many paths it lists, leaving aside the parts that only lead to its folders. */
  paths: number;
  isLast: boolean;
}

export interface Cutting {
  /** The folders to list, each with its number of entries. */
  sizes: ReadonlyMap<string, number>;
  /** How many paths a piece is to have. */
  most: number;
  /** Of a folder with this many, no more parts are listed than a piece needs. None is if this is infinite. */
  wide: number;
  ties?: Ties;
  /** The folders above the two ends of each must be tied. */
  renames?: readonly WholeRename[];
}

/** Each folder comes just before what is in it. */
function inTreeOrder(folders: Iterable<string>): string[] {
  return Array.from(folders, (folder) => folder.replaceAll('/', '\0'))
    .sort()
    .map((folder) => folder.replaceAll('\0', '/'));
}

/** Lists no more than it takes to plan these renames. */
export function pieceAround(renames: WholeRename[]): Piece {
  const only = withFoldersAbove(renames.flatMap(({ from, to }) => [from, to]));
  return { closed: new Set(), only, parts: new Map(), renames, paths: 0, isLast: false };
}

class Cutter {
  private piece = pieceAround([]);
  /** How many of the piece's paths an earlier one has listed too. */
  private repeated = 0;
  private readonly listed = new Set<string>();
  private readonly ties: Ties;

  constructor(private readonly cutting: Cutting) {
    this.ties = cutting.ties ?? new Ties();
  }

  *pieces(): Generator<Piece> {
    const { sizes, most, wide } = this.cutting;
    for (const folder of inTreeOrder(sizes.keys())) {
      if (this.listed.has(folder)) continue;
      const size = sizes.get(folder) ?? 0;
      const shares = this.ties.of(folder) || wide === Infinity ? 1 : Math.min(PARTS, Math.ceil(size / most) || 1);
      for (let share = 0; share < shares; share++) {
        // Where ties bring much back into every piece, pieces grow, so that no path is listed over and over.
        const isFull = this.piece.paths - this.repeated + size / shares > Math.max(most, this.repeated);
        if (this.piece.only.size > 0 && (isFull || share > 0)) yield this.finish();
        if (shares === 1) this.add(folder);
        else {
          const parts = Array.from({ length: PARTS }, (_, part) => part).filter((part) => part % shares === share);
          this.add(folder, parts);
          this.piece.paths += size / shares;
        }
      }
    }
    yield { ...this.finish(), isLast: true };
  }

  /** Adds the folder, or these of its parts, with all that this calls for. */
  private add(first: string, firstParts?: number[]): void {
    const [{ only, parts }, { sizes, wide }] = [this.piece, this.cutting];
    const wanted: [folder: string, parts?: number[]][] = [[first, firstParts]];
    const pulled = new Set<readonly string[]>();
    for (const [folder, some] of wanted) {
      const [isNew, tied] = [!only.has(folder), this.ties.of(folder)];
      if (!isNew && !parts.has(folder)) continue;
      only.add(folder);
      if (some && !tied) addParts(parts, folder, some);
      else this.takeWhole(folder);
      if (tied && !pulled.has(tied)) for (const other of tied) if (sizes.has(other)) wanted.push([other]);
      if (tied) pulled.add(tied);
      const above = parentOf(folder);
      if (isNew && folder !== '')
        wanted.push([above, (sizes.get(above) ?? 0) < wide ? undefined : [partOf(nameOf(folder))]]);
    }
  }

  private takeWhole(folder: string): void {
    const size = this.cutting.sizes.get(folder) ?? 0;
    this.piece.parts.delete(folder);
    this.piece.paths += size;
    if (this.listed.has(folder)) this.repeated += size;
    this.listed.add(folder);
  }

  private finish(): Piece {
    const { piece } = this;
    piece.renames = this.cutting.renames?.filter(({ from }) => piece.only.has(parentOf(from))) ?? [];
    [this.piece, this.repeated] = [pieceAround([]), 0];
    return piece;
  }
}

/** Cuts the folders into pieces. One that is too large for a piece is cut by its parts, unless it is tied. */
export function piecesOf(cutting: Cutting): Iterable<Piece> {
  return { [Symbol.iterator]: () => new Cutter(cutting).pieces() };
}
