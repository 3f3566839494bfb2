import { isSynced, type Entry } from '../../model/entry.js';
import type { Mode } from '../../model/options/options.js';
import { SIDES, type Side, type Sides } from '../../model/side.js';
import { visitBelow, type Node } from '../../model/tree.js';
import type { Volume } from '../../model/volume.js';

/** Whether a file or folder that is gone elsewhere could have become this entry. */
function mayBeRenamed(entry: Entry, recorded: Entry | undefined, { stableIds }: Volume): boolean {
  if (entry.kind !== recorded?.kind) return true;
  return entry.kind !== 'folder' && (stableIds ? entry.inode !== recorded.inode : entry.content !== recorded.content);
}

/** What the listings of a large run's pieces tell of its plan, before any file is read. */
export class Forecast {
  /** It may delete or empty files, so the brake must see all of it. */
  takesAway = false;
  private changesKind = false;
  private readonly losing = new Set<Side>();
  private readonly gaining = new Set<Side>();

  constructor(
    private readonly mode: Mode,
    private readonly volumes: Sides<Volume>,
  ) {}

  /** What happens in one piece may depend on another, as with a rename. */
  get needsOnePlan(): boolean {
    return this.changesKind || [...this.losing].some((side) => this.gaining.has(side));
  }

  add(tree: Node): void {
    visitBelow(tree, (node) => {
      const { source, destination, known } = node;
      for (const side of SIDES) {
        const entry = node[side];
        if (entry && entry.kind !== 'ignored' && mayBeRenamed(entry, known?.[side], this.volumes[side]))
          this.gaining.add(side);
      }
      const sole = source && destination ? undefined : (source ?? destination);
      if (sole && isSynced(sole)) {
        const goes = this.mode === 'mirror' ? !source : this.mode === 'both' && known !== undefined;
        this.takesAway ||= goes;
        if (goes && known) this.losing.add(source ? 'destination' : 'source');
      } else if (source && destination && isSynced(source) && isSynced(destination)) {
        this.changesKind ||= source.kind !== destination.kind;
        this.takesAway ||= (source.size === 0) !== (destination.size === 0);
      }
    });
  }
}
