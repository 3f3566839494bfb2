import { conflictName } from '../../model/conflict-name.js';
import type { Entry } from '../../model/entry.js';
import { foldedKeyOf, keyOf, parentOf } from '../../model/path.js';
import type { Problem } from '../../model/report/problem.js';
import { onSides, opposite, SIDES, type Side } from '../../model/side.js';
import { nameOn, pathOn, type Node } from '../../model/tree.js';
import { byteLengthOf, whyUnstorable } from '../../model/volume.js';
import { volumeOn, type Rules } from './rules.js';

/** Which names each side will hold once the changes planned so far are made, and which it cannot hold. */
export class Names {
  private readonly arriving = onSides(() => new Set<Node>());
  private readonly leaving = onSides(() => new Set<Node>());
  private readonly byFoldedName = new Map<Node, Map<string, Node[]>>();
  private readonly copies = new Set<string>();

  constructor(private readonly rules: Rules) {}

  arrive(node: Node, side: Side): void {
    if (!volumeOn(this.rules, node, side).caseSensitive) this.arriving[side].add(node);
  }

  leave(node: Node, side: Side): void {
    this.leaving[side].add(node);
  }

  isLeaving(node: Node, side: Side): boolean {
    return this.leaving[side].has(node);
  }

  /** Why the side cannot take this entry at the node's path. `giver` is about to give up its own name. */
  refusal(node: Node, entry: Entry, side: Side, giver?: Node): Problem | undefined {
    const volume = volumeOn(this.rules, node, side);
    const refuse = (code: string, cause: string): Problem => ({
      path: node.key,
      code,
      message: `${node.key} cannot be stored in ${this.rules.roots[side]}: ${cause}`,
    });
    const unstorable = whyUnstorable(nameOn(node, side), volume);
    if (unstorable) return refuse('UNSTORABLE_NAME', `${unstorable}. Rename it to have it synced.`);
    if (entry.size > volume.maxFileSize) return refuse('FILE_TOO_LARGE', 'FAT32 holds no file of 4 GiB or more.');
    const rival = volume.caseSensitive ? undefined : this.rivalOf(node, side, giver);
    return rival && refuse('NAME_COLLISION', `there it is the same name as ${rival.key}. Rename one of the two.`);
  }

  /** Whether the side cannot take the name of the node or of a folder above it, whatever else this plan does. */
  isBarred(node: Node, side: Side): boolean {
    if (node[side] || !node.parent) return false;
    const volume = volumeOn(this.rules, node, side);
    const rival = volume.caseSensitive ? undefined : this.rivalOf(node, side, undefined);
    if (rival?.[opposite(side)] || whyUnstorable(nameOn(node, side), volume)) return true;
    return this.isBarred(node.parent, side);
  }

  /** A name for a conflict copy of the node that is free on both sides. */
  copyName(node: Node, side: Side): string {
    return this.copyNames([node], side, nameOn(node, side))[0] as string;
  }

  /** As `copyName`, with one stamp for all. Names that begin with `stem` go on to differ only in what follows it. */
  copyNames(nodes: Node[], side: Side, stem: string): string[] {
    const { roots, longestPath = Infinity } = this.rules;
    const roomFor = (node: Node, one: Side): number =>
      Math.min(
        volumeOn(this.rules, node, one).longestName,
        longestPath - byteLengthOf(`${roots[one]}/${parentOf(pathOn(node, one))}/`),
      );
    const most = nodes.reduce((least, node) => Math.min(least, ...SIDES.map((one) => roomFor(node, one))), Infinity);
    // A digit would run into the stamp.
    const tails = nodes
      .map((node) => nameOn(node, side))
      .map((name) =>
        stem !== '' && name.startsWith(stem) && !/^-?\d/.test(name.slice(stem.length))
          ? name.slice(stem.length)
          : undefined,
      );
    const longestTail = tails.reduce((longest: number, tail) => Math.max(longest, byteLengthOf(tail ?? '')), 0);
    for (let attempt = 1; ; attempt++) {
      const stamp = attempt === 1 ? this.rules.stamp : `${this.rules.stamp}-${attempt}`;
      const names = nodes.map((node, index) =>
        tails[index] === undefined
          ? conflictName(nameOn(node, side), stamp, most)
          : conflictName(stem, stamp, most - longestTail) + tails[index],
      );
      const ids = nodes.map(({ parent }, index) => `${parent?.key}/${foldedKeyOf(names[index] ?? '')}`);
      const isTaken = ({ parent }: Node, index: number): boolean =>
        !!parent?.children?.has(keyOf(names[index] ?? '')) || this.copies.has(ids[index] ?? '');
      if (nodes.some(isTaken)) continue;
      for (const id of ids) this.copies.add(id);
      return names;
    }
  }

  private rivalOf(node: Node, side: Side, giver: Node | undefined): Node | undefined {
    const holds = (other: Node): boolean =>
      this.arriving[side].has(other) || (other[side] !== undefined && !this.isLeaving(other, side));
    const alike = node.parent && this.foldedIn(node.parent).get(foldedKeyOf(node.name));
    return alike?.find((other) => other !== node && other !== giver && holds(other));
  }

  private foldedIn(folder: Node): Map<string, Node[]> {
    let folded = this.byFoldedName.get(folder);
    if (folded) return folded;
    this.byFoldedName.set(folder, (folded = new Map<string, Node[]>()));
    for (const child of folder.children?.values() ?? []) {
      const key = foldedKeyOf(child.name);
      folded.set(key, [...(folded.get(key) ?? []), child]);
    }
    return folded;
  }
}
