import { hashOf, sameStamps, unknownEntry, unreadContent, type Entry } from '../../model/entry.js';
import type { Settings } from '../../model/options/settings.js';
import type { Hashed } from '../../model/root/scanning.js';
import { opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import { conflictCopies, isEdited, visitBelow, type Node, type Reading } from '../../model/tree.js';
import type { Volume } from '../../model/volume.js';

interface Rules extends Pick<Settings, 'mode' | 'checksum' | 'quick'> {
  volumes: Sides<Volume>;
  /** The sides whose renames are followed. */
  movers: readonly Side[];
  /** A root was restored. History may then have to record two files that differ. */
  isBehind: boolean;
}

/** New or changed files that may be a file that is gone under a new name. Those with all its stamps need no reading. */
function possiblyMoved(tree: Node, side: Side, { stableIds }: Volume, checksum: boolean): Set<Entry> {
  const sizes = new Set<number>();
  const goneByInode = new Map<number, Entry>();
  const arrivals: Entry[] = [];
  visitBelow(tree, (node) => {
    const [entry, recorded] = [node[side], node.known?.[side]];
    const unsettled = entry?.kind === 'file' && entry.content === undefined;
    if (unsettled) arrivals.push(entry);
    if (recorded?.kind !== 'file' || (entry && !unsettled)) return;
    sizes.add(recorded.size);
    if (!entry) goneByInode.set(recorded.inode, recorded);
  });
  const candidates = new Set<Entry>();
  for (const entry of goneByInode.size > 0 ? arrivals : []) {
    // Renaming a folder leaves the stamps of the files in it as they are.
    const gone = stableIds && !checksum ? goneByInode.get(entry.inode) : undefined;
    if (gone && !gone.racy && sameStamps(entry, gone, true)) {
      entry.content = gone.content;
      if (entry.racy) entry.racy = undefined;
    } else if (sizes.has(entry.size)) candidates.add(entry);
  }
  return candidates;
}

/** Where stamps are only size and time, a file that has those of one that is gone may be that one, renamed over it. */
function doubtLookalikes(tree: Node, side: Side): void {
  const stampsOf = ({ size, mtimeMs }: Entry): string => `${size} ${mtimeMs}`;
  const gone = new Set<string>();
  visitBelow(
    tree,
    ({ known, [side]: entry }) => void (!entry && known?.[side].kind === 'file' && gone.add(stampsOf(known[side]))),
  );
  if (gone.size === 0) return;
  visitBelow(tree, ({ [side]: entry }) => {
    if (entry?.kind === 'file' && hashOf(entry) !== undefined && gone.has(stampsOf(entry))) entry.content = undefined;
  });
}

/** The partly listed folders that have lost a file, whose look-alike may lie in another part. */
export function mayHideLookalikes(tree: Node, volumes: Sides<Volume>): string[] {
  const [sides, folders] = [SIDES.filter((side) => !volumes[side].stableIds), new Set<string>()];
  visitBelow(tree, (node) => {
    if (node.parent?.omits && node.known && sides.some((side) => !node[side])) folders.add(node.parent.key);
    return sides.length > 0;
  });
  return [...folders];
}

/** Whether only the two contents can tell if the files are the same. Settles it for `--quick`. */
function needsComparing(node: Node, { quick, volumes, isBehind }: Rules): boolean {
  const { source, destination, known } = node;
  if (source?.kind !== 'file' || destination?.kind !== 'file') return false;
  if (source.size !== destination.size) return isBehind && known !== undefined;
  if (known) return SIDES.some((side) => isEdited(node, side));
  const step = Math.max(volumes.source.granularityMs, volumes.destination.granularityMs);
  // Stamps this fresh would be doubted by the next run, which must find nothing to do.
  if (!quick || source.racy || destination.racy || Math.abs(source.mtimeMs - destination.mtimeMs) > step) return true;
  source.content = destination.content = unreadContent();
  return false;
}

/** `move` removes a file on the strength of a comparison, so it reads both, whatever history or `--quick` say. */
function filesToVerify(tree: Node): Reading[] {
  const readings = new Map<Entry, Reading>();
  const copiesOf = conflictCopies();
  visitBelow(tree, (node) => {
    const { source } = node;
    if (source?.kind !== 'file' || !node.destination) return;
    for (const other of [node, ...copiesOf(node)]) {
      const entry = other.destination;
      if (entry?.kind !== 'file' || entry.size !== source.size) continue;
      readings
        .set(source, { node, side: 'source', entry: source })
        .set(entry, { node: other, side: 'destination', entry });
    }
  });
  return [...readings.values()];
}

/** The files whose content must be known before planning. The rest is hashed while it is copied, or never. */
export function filesToRead(tree: Node, rules: Rules): Reading[] {
  if (rules.mode === 'move') return filesToVerify(tree);
  for (const side of SIDES) if (!rules.volumes[side].stableIds) doubtLookalikes(tree, side);
  const moved = new Map(
    rules.movers.map((side) => [side, possiblyMoved(tree, side, rules.volumes[side], rules.checksum)]),
  );
  const readings: Reading[] = [];
  visitBelow(tree, (node) => {
    const comparing = needsComparing(node, rules);
    for (const side of SIDES) {
      const [entry, recorded] = [node[side], node.known?.[side]];
      if (entry?.kind !== 'file') continue;
      const mayBeUnchanged = recorded?.kind === 'file' && recorded.size === entry.size;
      const unsettled = entry.content === undefined && (mayBeUnchanged || moved.get(side)?.has(entry));
      if (unsettled || (comparing && !hashOf(entry)) || (rules.checksum && mayBeUnchanged)) {
        readings.push({ node, side, entry });
      }
    }
  });
  return readings;
}

/** Files that will be renamed while their stamps are too fresh to trust. After that only content identifies them. */
export function freshMovedFiles(tree: Node): Reading[] {
  const readings: Reading[] = [];
  visitBelow(tree, (node) => {
    for (const side of SIDES) {
      const entry = node.before?.[side] === undefined ? undefined : node[side];
      if (entry?.racy && entry.content === undefined) readings.push({ node, side, entry });
    }
  });
  return readings;
}

export function unreadFilesOf(nodes: readonly Node[]): Reading[] {
  return nodes.flatMap((node) =>
    SIDES.flatMap((side) =>
      node[side]?.kind === 'file' && !hashOf(node[side]) ? { node, side, entry: node[side] } : [],
    ),
  );
}

/** Takes what a worker read into the tree. */
export function noteReading({ node, side, entry }: Reading, result: Hashed, where: string): void {
  if (!('hash' in result)) {
    node[side] = unknownEntry(entry.name, result.code, result.message);
    return;
  }
  const { known } = node;
  const recorded = hashOf(entry);
  if (recorded !== undefined && recorded !== result.hash) {
    const message =
      `${where} has new content although its size and times are unchanged, so the disk may be failing. ` +
      'It is left alone on both sides. Copy a good version over it, or touch it to accept it as an edit.';
    node[side] = unknownEntry(entry.name, 'ROT', message);
    return;
  }
  // Files that `--quick` took as equal get their real hash the first time that an unchanged one is read.
  if (known && entry.content !== undefined && entry.content === known[side].content && !hashOf(known[side])) {
    const wereEqual = (hashOf(known[opposite(side)]) ?? result.hash) === result.hash;
    node.known = wereEqual ? { ...known, [side]: { ...known[side], content: result.hash } } : undefined;
  }
  entry.content = result.hash;
}
