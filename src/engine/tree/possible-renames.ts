// Which folders of a large run may hold the two ends of a rename, told from listings alone.
import { isStub, isSynced, type Entry } from '../../model/entry.js';
import { foldersAbove, nameOf, parentOf } from '../../model/path.js';
import type { Side } from '../../model/side.js';
import type { Node } from '../../model/tree.js';
import type { Volume } from '../../model/volume.js';
import type { Ties } from './ties.js';

/** A file may be one that left another path only if they share a clue. Each kind has numbers of its own. */
const CLUES = {
  size: ({ size }: Entry): number => 3 * size,
  inode: ({ inode }: Entry): number => 3 * inode + 1,
  second: ({ mtimeMs }: Entry): number => 3 * Math.floor(mtimeMs / 1000) + 2,
};
const CLUES_OF_A_DEPARTURE = 3;

function append(clues: Map<string, number[]>, folder: string, ...more: number[]): void {
  if (!clues.get(folder)?.push(...more)) clues.set(folder, more);
}

/** What one side has lost and gained, as a few numbers for each file. */
export class PossibleRenames {
  private readonly departures = new Map<string, number[]>();
  private readonly arrivals = new Map<string, number[]>();
  private readonly goneFolders = new Set<string>();
  private readonly newFolders = new Set<string>();
  private hasLostFiles = false;

  /** With `forgetsFolders`, history drops a folder that is gone as soon as the one above it is planned. */
  constructor(
    private readonly side: Side,
    private readonly volume: Volume,
    private readonly forgetsFolders: boolean,
  ) {}

  add({ key, known, [this.side]: entry }: Node): void {
    const [recorded, folder] = [known?.[this.side], parentOf(key)];
    if (entry?.kind === 'ignored' || (entry && recorded && this.isAsItWas(entry, recorded))) return;
    if (recorded?.kind === 'folder') this.goneFolders.add(key);
    else if (recorded) {
      append(this.departures, folder, CLUES.size(recorded), CLUES.inode(recorded), CLUES.second(recorded));
      this.hasLostFiles ||= !entry;
    }
    if (!entry || !isSynced(entry)) return;
    if (entry.kind === 'folder') this.newFolders.add(key);
    else if (isStub(entry)) append(this.arrivals, folder, CLUES.second(entry));
    else append(this.arrivals, folder, CLUES.size(entry), ...(this.volume.stableIds ? [CLUES.inode(entry)] : []));
  }

  /** Ties the folders of the files that may be one. Returns the folders that may have been renamed as a whole. */
  tie(ties: Ties): Set<string> {
    if (!this.hasLostFiles || this.arrivals.size === 0) return new Set();
    const holders = this.tieArrivals(ties);
    const counts = new Map<string, { files: number; found: number }>();
    for (const [folder, clues] of this.departures) {
      const found = new Set<number>();
      for (const [index, clue] of clues.entries()) {
        if (!holders.has(clue)) continue;
        ties.tie(folder, holders.get(clue));
        found.add(Math.floor(index / CLUES_OF_A_DEPARTURE));
      }
      for (const gone of [folder, ...foldersAbove(folder)].filter((one) => this.goneFolders.has(one))) {
        if (this.forgetsFolders && found.size > 0) ties.tie(folder, parentOf(gone));
        const count = counts.get(gone) ?? { files: 0, found: 0 };
        counts.set(gone, { files: count.files + clues.length / CLUES_OF_A_DEPARTURE, found: count.found + found.size });
      }
    }
    const renamed = new Set([...counts].flatMap(([folder, { files, found }]) => (2 * found >= files ? folder : [])));
    this.tieNamesakes(renamed, ties);
    return renamed;
  }

  private isAsItWas(entry: Entry, recorded: Entry): boolean {
    if (entry.kind !== recorded.kind) return false;
    return (
      entry.kind === 'folder' ||
      (this.volume.stableIds ? entry.inode === recorded.inode : entry.content === recorded.content)
    );
  }

  /** For each clue that a departure and an arrival share, one folder that such an arrival is in. */
  private tieArrivals(ties: Ties): Map<number, string> {
    const [sought, holders] = [new Set<number>(), new Map<number, string>()];
    for (const clues of this.departures.values()) for (const clue of clues) sought.add(clue);
    for (const [folder, clues] of this.arrivals) {
      const shared = clues.filter((clue) => sought.has(clue));
      for (const clue of shared) {
        ties.tie(folder, holders.get(clue));
        holders.set(clue, folder);
      }
      // Any new folder above it may be the one that was renamed.
      for (const above of shared.length > 0 ? foldersAbove(folder) : [])
        if (this.newFolders.has(above)) ties.tie(folder, above);
    }
    return holders;
  }

  /** A renamed folder takes its subfolders along, even those whose files have all changed. */
  private tieNamesakes(renamed: ReadonlySet<string>, ties: Ties): void {
    const inside = [...this.goneFolders].filter((gone) => [...foldersAbove(gone)].some((above) => renamed.has(above)));
    const newNames = new Set(Array.from(this.newFolders, nameOf));
    const byName = new Map<string, string>();
    for (const gone of inside.filter((one) => newNames.has(nameOf(one)))) {
      ties.tie(gone, byName.get(nameOf(gone)));
      byName.set(nameOf(gone), gone);
    }
    for (const folder of this.newFolders) if (byName.has(nameOf(folder))) ties.tie(folder, byName.get(nameOf(folder)));
  }
}
