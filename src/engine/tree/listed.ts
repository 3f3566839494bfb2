import { addParts, partOf, type Parts } from '../../model/root/parts.js';
import { visitBelow, type Node } from '../../model/tree.js';
import type { Piece } from './pieces.js';

/** What the pieces of a run have listed so far. Each lists the folders above its own again. */
export class Listed {
  private readonly whole = new Set<string>();
  private readonly parts: Parts = new Map();

  readonly lacks = ({ parent, name }: Node): boolean =>
    !this.whole.has(parent?.key ?? '') && !this.parts.get(parent?.key ?? '')?.has(partOf(name));

  add(piece: Piece, tree: Node): void {
    const note = ({ key, children, omits }: Node): void => {
      if (omits) addParts(this.parts, key, piece.parts.get(key) ?? []);
      else if (children) this.whole.add(key);
    };
    note(tree);
    visitBelow(tree, note);
  }
}
