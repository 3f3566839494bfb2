import { randomUUID } from 'node:crypto';
import { inject, injectable } from 'tsyringe';
import { Places } from '../../history/places.js';
import { marks, type Settings } from '../../model/options/settings.js';
import { causeOf, codeOf, Halt, offline, UsageError } from '../../model/report/problem.js';
import { MARKER_FORMAT, type Present, type RootStatus } from '../../model/root/status.js';
import { onSides, SIDES, type Side, type Sides } from '../../model/side.js';
import { HOME } from '../../model/tokens.js';
import { Roots } from '../../root/roots.js';
import { Histories } from './histories.js';
import { keysOf, refuseStrangers, requirePresent } from './identity.js';
import { refuseSwapping } from './locks.js';
import { refuseHiddenOverlap } from './overlap.js';
import { writerIn } from './writer.js';

/** Finds out which two roots are at a pair's paths, and gives those that are new or copied an id. */
@injectable()
export class Finder {
  private readonly places: Places;

  constructor(
    @inject(Roots) private readonly roots: Roots,
    @inject(Histories) private readonly histories: Histories,
    @inject(HOME) private readonly home: string,
  ) {
    this.places = new Places(home);
  }

  /** Throws a `Halt` if a root is offline or half swapped. The settings come back with the mode that really applies. */
  async find(
    given: Settings,
    isSync: boolean,
    signal?: AbortSignal,
  ): Promise<{ settings: Settings; roots: Sides<Present>; imagined: boolean }> {
    // Only a sync must not take an emptied source for what a mirror is to be made of.
    const mode = isSync ? given.mode : 'one-way';
    // A move that is undone was made before the pair had further files.
    const also = given.mode === 'move' && !isSync ? [] : given.also;
    const statuses = await this.roots.statusOfPair({ ...given, mode, also, signal });
    const members = (statuses.source.present && statuses.source.members) || [];
    refuseSwapping(this.home, [...Object.values(statuses), ...members.map(({ folder }) => folder)]);
    const source = requirePresent(statuses.source, 'source', given, this.places);
    if (source.file !== undefined && given.mode === 'mirror') {
      throw new UsageError(`${given.source} is a file, and --mode mirror needs a folder.`, 'mode');
    }
    const settings: Settings =
      source.file !== undefined && given.mode === 'both' ? { ...given, mode: 'one-way' } : given;
    const created = await this.create(statuses.destination, settings, source);
    const roots = {
      source,
      destination: requirePresent(created ?? statuses.destination, 'destination', settings, this.places),
    };
    refuseStrangers(roots, settings, this.home, this.places);
    return { settings, roots, imagined: settings.dryRun && created !== undefined };
  }

  /** Marks the roots that need it. Returns the side that was a copy of another root, if one was. */
  async identify(roots: Sides<Present>, settings: Settings, withoutHistory: boolean): Promise<Side | undefined> {
    const [first, second] = [roots.source.marker?.id, roots.destination.marker?.id];
    if (!settings.dryRun && roots.source.file === undefined && (second === undefined || first === second)) {
      const opened = onSides((side) => this.roots.open(roots[side]));
      for (const side of SIDES) opened[side].writers = [writerIn(this.home, roots[side].path)];
      // Through a second mount, a root's own marker looks like that of a copy.
      await refuseHiddenOverlap(this.roots, opened, settings, { twins: [], isOneId: true });
    }
    const copied = withoutHistory ? undefined : await this.copiedSide(roots, settings);
    for (const side of SIDES.filter((one) => marks(settings.mode, one))) {
      if (!roots[side].marker || side === copied) await this.mark(roots[side], settings);
    }
    return copied;
  }

  private async create(status: RootStatus, settings: Settings, source: Present): Promise<RootStatus | undefined> {
    const { path } = status;
    if (status.present || !status.missing || !settings.create) return undefined;
    if (this.places.idAt(path) !== undefined && !settings.reset) return undefined;
    if (settings.dryRun) {
      const { volume, longestPath } = source;
      return { present: true, path, device: 0, inode: 0, volume, trash: '', longestPath };
    }
    return this.roots.statusOf(path, { creates: true }).catch((error: unknown) => {
      if (error instanceof Halt) throw error;
      const cause = codeOf(error) === 'ENOENT' ? 'the folder above it is missing too' : causeOf(error);
      throw offline(settings.destination, `cannot be made: ${cause}`);
    });
  }

  private async mark(root: Present, settings: Settings): Promise<void> {
    if (settings.dryRun) root.marker = { version: MARKER_FORMAT, id: randomUUID(), partners: {} };
    else {
      const { marker } = await this.roots
        .open(root)
        .prepare({ marks: true })
        .catch((error: unknown) => {
          if (error instanceof Halt) throw error;
          throw new Halt(
            'problems',
            codeOf(error),
            `Cannot write twinfold's marker in ${root.path}: ${causeOf(error)}.`,
          );
        });
      root.marker = marker;
      if (!marker) throw offline(root.path, 'went away during the run');
    }
  }

  /** The side that is a copy of a root that is still there. Two roots must not share an id. */
  private async copiedSide(roots: Sides<Present>, settings: Settings): Promise<Side | undefined> {
    const id = roots.source.marker?.id;
    if (id !== undefined && id === roots.destination.marker?.id) {
      const isOriginal = (side: Side): boolean => this.places.idAt(roots[side].path) === id;
      return marks(settings.mode, 'source') && isOriginal('destination') && !isOriginal('source')
        ? 'source'
        : 'destination';
    }
    const keys = keysOf(roots, settings, this.home) as Sides<string>;
    if (!keys.source || !keys.destination || !this.histories.exists(keys)) return undefined;
    for (const side of SIDES.filter((one) => marks(settings.mode, one))) {
      const [path, root] = [this.histories.stored(keys).root(side)?.path, roots[side]];
      // A root that is now reached in another way, by a mount or over the network, is still there by the old one.
      if (path === undefined || path === root.path || !this.roots.areOnOneMachine(path, root.path)) continue;
      const old = await this.roots.statusOf(path);
      if (!old.present || old.marker?.id !== keys[side] || old.path === root.path) continue;
      if (old.device !== root.device || old.inode !== root.inode || old.inode === 0) return side;
    }
    return undefined;
  }
}
