import { isSynced } from '../../model/entry.js';
import { linkOf } from '../../model/hard-links.js';
import type { Mode } from '../../model/options/options.js';
import { foldedKeyOf, foldersAbove, isCovered, parentOf } from '../../model/path.js';
import { SIDES, type Side, type Sides } from '../../model/side.js';
import { visitBelow, type Node } from '../../model/tree.js';
import type { Volume } from '../../model/volume.js';
import { Listed } from './listed.js';
import type { Piece } from './pieces.js';
import { PossibleRenames } from './possible-renames.js';
import { Ties } from './ties.js';

interface Terms {
  mode: Mode;
  noDelete: boolean;
  volumes: Sides<Volume>;
  /** The sides whose renames are followed. */
  movers: readonly Side[];
}

/** What the listings of a large run's pieces tell of its plan, before any file is read. */
export class Forecast {
  /** It may delete or empty files, so the brake must see all of it. */
  takesAway = false;
  private readonly listed = new Listed();
  private readonly renames: PossibleRenames[];
  private readonly tied: [string, string][] = [];
  /** The folders that are planned with all that is below them. */
  private readonly subtrees = new Set<string>();
  /** The folders that go, and in which no file has been met. */
  private readonly emptied = new Set<string>();
  /** The folders that go only if the same plan takes something out of them. */
  private readonly optional = new Set<string>();
  /** For each file of which some names are yet to be met: the folder of the last, and how many are to come. */
  private readonly linked = new Map<string, { folder: string; left: number }>();

  constructor(private readonly terms: Terms) {
    this.renames = terms.movers.map(
      (side) => new PossibleRenames(side, terms.volumes[side], terms.mode === 'mirror' && terms.noDelete),
    );
  }

  add(piece: Piece, tree: Node): void {
    const crowded = new Set<Node>();
    visitBelow(tree, (node) => {
      if (!this.listed.lacks(node)) return;
      for (const renames of this.renames) renames.add(node);
      for (const side of SIDES) this.noteLink(node, side);
      // Whether another volume is mounted there may take all its names to tell.
      if (node.source?.mount || node.destination?.mount) this.tied.push([node.key, node.key]);
      this.noteLoss(node);
      if (node.parent && this.emptied.has(node.key)) crowded.add(node.parent);
    });
    for (const folder of crowded) this.noteRivals(folder);
    this.listed.add(piece, tree);
  }

  /** Which of the folders must be planned together. The `fewest` ties leave renames unseen, and some empty folders behind. */
  ties(folders: Iterable<string>, fewest: boolean): Ties {
    const ties = new Ties();
    for (const [one, other] of this.tied) ties.tie(one, other);
    const further = fewest ? [] : [...this.optional, ...this.renames.flatMap((renames) => [...renames.tie(ties)])];
    const subtrees = new Set([...this.subtrees, ...this.emptied, ...further]);
    for (const folder of subtrees.size > 0 ? folders : []) {
      if (folder !== '' && isCovered(parentOf(folder), subtrees)) ties.tie(folder, parentOf(folder));
      else if (subtrees.has(folder)) ties.tie(folder);
    }
    return ties;
  }

  private goes({ source, destination, known }: Node): boolean {
    const [sole, { mode }] = [source && destination ? undefined : (source ?? destination), this.terms];
    return !!sole && isSynced(sole) && (mode === 'mirror' ? !source : mode === 'both' && known !== undefined);
  }

  private noteLoss(node: Node): void {
    const { key, source, destination } = node;
    if (source && destination && isSynced(source) && isSynced(destination)) {
      this.takesAway ||= source.kind !== destination.kind || (source.size === 0) !== (destination.size === 0);
      if ((source.kind === 'folder') !== (destination.kind === 'folder')) this.tieWithAllBelow(node);
    }
    const [goes, entry] = [this.goes(node), source ?? destination];
    // The version of a group replaces the other whole, in any mode.
    this.takesAway ||= goes || (!source && this.terms.mode !== 'both' && !!entry && isSynced(entry));
    if (goes && entry?.optional && !node.known) this.optional.add(key);
    if (goes && entry?.kind === 'folder') this.emptied.add(key);
    else if (entry && isSynced(entry) && this.emptied.size > 0)
      for (const above of foldersAbove(key)) this.emptied.delete(above);
  }

  /** On a volume that ignores case, a folder must be gone before its name can be given in another case. */
  private noteRivals(folder: Node): void {
    const byName = new Map<string, Node[]>();
    for (const node of folder.children?.values() ?? []) {
      const name = foldedKeyOf(node.name);
      if (!byName.get(name)?.push(node)) byName.set(name, [node]);
    }
    for (const node of [...byName.values()].flatMap((alike) => (alike.length > 1 ? alike : []))) {
      if (this.goes(node) && (node.source ?? node.destination)?.kind === 'folder') this.tieWithAllBelow(node);
    }
  }

  /** What becomes of a name then depends on all that the folder by that name holds. */
  private tieWithAllBelow({ key }: Node): void {
    this.subtrees.add(key);
    this.tied.push([key, parentOf(key)]);
  }

  private noteLink(node: Node, side: Side): void {
    const link = linkOf(node[side]);
    if (!link) return;
    const [id, folder] = [`${side} ${link.id}`, node.parent?.key ?? ''];
    const last = this.linked.get(id);
    const left = (last?.left ?? link.count) - 1;
    if (left > 0) this.linked.set(id, { folder, left });
    else this.linked.delete(id);
    const [one, other] = this.tied.at(-1) ?? [];
    if (last && (one !== last.folder || other !== folder)) this.tied.push([last.folder, folder]);
  }
}
