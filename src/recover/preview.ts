import type { Entry } from '../model/entry.js';
import type { Operation, Place } from '../model/operation.js';
import { isAtOrBelow, nameOf } from '../model/path.js';
import type { Found } from '../model/root/scanning.js';
import type { Side } from '../model/side.js';

const FOLDER = { kind: 'folder', size: 0, mtimeMs: 0, ctimeMs: 0, inode: 0 } as const;

/** What a dry run would have made of the roots so far, since its later steps build on its earlier ones. */
export class Preview {
  private readonly changed = new Map<string, Entry | undefined>();
  private readonly renamed: [from: string, to: string][] = [];

  apply(side: Side, operation: Operation): void {
    const [id, name] = [`${side}/${operation.path}`, nameOf(operation.path)];
    if (operation.type === 'remove') this.changed.set(id, undefined);
    else if (operation.type === 'mkdir') this.changed.set(id, { ...FOLDER, name, mode: operation.mode ?? 0o755 });
    else if (operation.type === 'write' && 'side' in operation.origin) this.changed.set(id, operation.origin.entry);
    else if (operation.type === 'move') {
      const from = `${side}/${operation.from}`;
      if (operation.expected.kind === 'folder') this.renameFolder(from, id);
      this.changed.set(from, undefined).set(id, operation.expected);
    }
  }

  /** Where what would be at the place is now. */
  locate({ side, trash, path }: Place): Place {
    if (trash !== undefined) return { side, trash, path };
    const now = this.renamed.reduceRight(
      (id, [from, to]) => (isAtOrBelow(id, to) ? from + id.slice(to.length) : id),
      `${side}/${path}`,
    );
    return { side, path: now.slice(side.length + 1) };
  }

  /** What would be at the place, given what was found where `locate` pointed. */
  at(place: Place, found: Found): Found {
    const [id, { path }] = [`${place.trash ?? place.side}/${place.path}`, place];
    if (this.changed.has(id)) return { path, entry: this.changed.get(id) };
    return this.locate(place).path === path ? found : { path, entry: found.entry };
  }

  private renameFolder(from: string, to: string): void {
    this.renamed.push([from, to]);
    for (const [id, entry] of [...this.changed].filter(([one]) => isAtOrBelow(one, from))) {
      this.changed.set(to + id.slice(from.length), entry).delete(id);
    }
  }
}
