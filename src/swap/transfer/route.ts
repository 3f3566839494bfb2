import { absolutePath } from '../../model/absolute-path.js';
import type { Holdings } from '../../model/holdings.js';
import { joinPath } from '../../model/path.js';
import { onSides, opposite, type Side, type Sides } from '../../model/side.js';
import type { Site, Trees } from '../site.js';

/** A swap sends each root's own tree to the other's waiting folder. A revert is the same with the two exchanged. */
export class Route {
  /** For each side, the folder that it sends from, and the one that it receives in. */
  readonly origins: Sides<string>;
  readonly targets: Sides<string>;
  private readonly sendsFrom: string;
  private readonly receivesIn: string;

  constructor(
    site: Site,
    readonly isBack: boolean,
  ) {
    [this.sendsFrom, this.receivesIn] = isBack ? [site.waiting, ''] : ['', site.waiting];
    this.origins = onSides((side) => absolutePath(site.paths[side], this.sendsFrom));
    this.targets = onSides((side) => absolutePath(site.paths[side], this.receivesIn));
  }

  /** An entry's path in the root that sends it. */
  origin(path: string): string {
    return joinPath(this.sendsFrom, path);
  }

  /** An entry's path in the root that receives it. */
  target(path: string): string {
    return joinPath(this.receivesIn, path);
  }

  leaving(trees: Trees, from: Side): Holdings {
    return trees[from][this.isBack ? 'waiting' : 'own'];
  }

  arrived(trees: Trees, from: Side): Holdings {
    return trees[opposite(from)][this.isBack ? 'own' : 'waiting'];
  }

  /** The side that held these entries before the swap. */
  homeOf(from: Side): Side {
    return this.isBack ? opposite(from) : from;
  }
}
