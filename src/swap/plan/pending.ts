/** A file, link or folder that has to cross. All amounts are allocated bytes. */
export interface Item {
  /** The index of its folder, which comes earlier in the list. -1 at the top. */
  parent: number;
  /** What it takes on the other side. */
  cost: number;
  /** What its own side gets back when it has gone. */
  frees: number;
}

/** One side's items while they cross. A folder is made when its first item arrives, and goes after its last. */
export class PendingItems {
  private readonly arrived: Uint8Array;
  private readonly waiting: Int32Array;

  constructor(readonly items: readonly Item[]) {
    this.arrived = new Uint8Array(items.length);
    this.waiting = new Int32Array(items.length);
    for (const { parent } of items) if (parent >= 0) this.waiting[parent] = (this.waiting[parent] ?? 0) + 1;
  }

  /** The items that hold no others. Only these are ordered; their folders follow from them. */
  leaves(): number[] {
    return [...this.items.keys()].filter((index) => this.waiting[index] === 0);
  }

  at(index: number): Item {
    return this.items[index] as Item;
  }

  /** What the leaf takes on the other side now, with the folders that must be made for it. */
  price(leaf: number): number {
    let price = 0;
    for (let at = leaf; at >= 0 && !this.arrived[at]; at = this.at(at).parent) price += this.at(at).cost;
    return price;
  }

  /** Lets the leaf cross and returns what that frees. Both listeners hear of the leaf, then of folders further up. */
  take(leaf: number, onArrive?: (index: number) => void, onLeave?: (index: number) => void): number {
    for (let at = leaf; at >= 0 && !this.arrived[at]; at = this.at(at).parent) {
      this.arrived[at] = 1;
      onArrive?.(at);
    }
    let freed = 0;
    for (let at = leaf; ;) {
      freed += this.at(at).frees;
      onLeave?.(at);
      at = this.at(at).parent;
      if (at < 0 || (this.waiting[at] = (this.waiting[at] ?? 0) - 1) > 0) return freed;
    }
  }
}

/** What takes no space may also go to a side that is below its reserve. */
export function fits(price: number, room: number): boolean {
  return price === 0 || price <= room;
}
