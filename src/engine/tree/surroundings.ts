import { type Surroundings, type Versions } from '../../compare/group-context.js';
import type { Entry } from '../../model/entry.js';
import { nameOf, parentOf } from '../../model/path.js';
import { SIDES } from '../../model/side.js';
import { scannedPathOn, visitBelow, type Node } from '../../model/tree.js';
import { inspectPlaces } from '../../root/places.js';
import type { Session } from '../session/session.js';

const NO_HEAD = new Uint8Array();

/** The tree, as `group` hooks see it. */
export class TreeSurroundings implements Surroundings {
  /** The partly listed folders in which a name was looked for that lies in another part. */
  readonly needWhole = new Set<string>();
  private readonly folders = new Map<string, Node | undefined>();
  private readonly heads = new Map<Entry, Uint8Array>();

  constructor(private readonly tree: Node) {}

  get(path: string): Versions | undefined {
    const node = this.nodeAt(path);
    if (!node?.source && !node?.destination) return undefined;
    const versions: Versions = [];
    for (const entry of [node.source, node.destination])
      if (entry?.kind === 'file')
        versions.push({ size: entry.size, head: entry.placeholder ? NO_HEAD : this.heads.get(entry) });
    return versions;
  }

  /** For another thread. */
  toMap(): Map<string, Versions> {
    const all = new Map<string, Versions>();
    visitBelow(
      this.tree,
      ({ key, source, destination }) => void ((source ?? destination) && all.set(key, this.get(key) ?? [])),
    );
    return all;
  }

  async readHeads(paths: string[], { roots }: Session): Promise<void> {
    const nodes = [...new Set(paths)].flatMap((path) => this.nodeAt(path) ?? []);
    const files = nodes.flatMap((node) =>
      SIDES.flatMap((side) =>
        node[side]?.kind === 'file' && !node[side].placeholder
          ? { side, path: scannedPathOn(node, side), entry: node[side] }
          : [],
      ),
    );
    const found = await inspectPlaces(roots, files, { heads: true });
    for (const [index, { entry }] of files.entries()) this.heads.set(entry, found[index]?.head ?? NO_HEAD);
  }

  private nodeAt(path: string): Node | undefined {
    if (path === '') return undefined;
    const [key, name] = [parentOf(path), nameOf(path)];
    if (!this.folders.has(key)) this.folders.set(key, key === '' ? this.tree : this.nodeAt(key));
    const folder = this.folders.get(key);
    const node = folder?.children?.get(name);
    if (!node && folder?.omits?.(name)) this.needWhole.add(key);
    return node;
  }
}
