import { inject, injectable } from 'tsyringe';
import { Grouping, type Grouped } from '../engine/run/grouping.js';
import { Plugins } from '../engine/run/plugins.js';
import type { Run } from '../engine/run/run.js';
import { noteInnerRoots } from '../engine/session/inner-roots.js';
import type { Session } from '../engine/session/session.js';
import { noteMounts } from '../engine/session/volumes.js';
import { buildTree } from '../engine/tree/build.js';
import { partlyListed } from '../engine/tree/groups.js';
import { sweepOf } from '../engine/tree/leftovers.js';
import type { Piece } from '../engine/tree/pieces.js';
import { mayHideLookalikes, noteReading } from '../engine/tree/reading.js';
import { lopsidedFolders, openAllParts, type Extent } from '../engine/tree/scope.js';
import { spareFiles } from '../engine/tree/sparing.js';
import { likelyTwins } from '../engine/tree/twins.js';
import { HistoryCache } from '../history/cache.js';
import { absolutePath } from '../model/absolute-path.js';
import { inBatches } from '../model/batches.js';
import { hashOf, type Entry, type Listing } from '../model/entry.js';
import type { Group } from '../model/group.js';
import { largeFrom, mostPaths, wideFrom } from '../model/memory.js';
import type { Place } from '../model/operation.js';
import { isCovered, keyOf, withFoldersAbove } from '../model/path.js';
import { codeOf } from '../model/report/problem.js';
import { LONG_WALK } from '../model/root/capacity.js';
import { onSides, onSidesAtOnce, type Side, type Sides } from '../model/side.js';
import type { Step } from '../model/step.js';
import { tuneFor } from '../model/tuning.js';
import { childOf, scannedPathOn, type Node, type Reading, type WholeRename } from '../model/tree.js';
import { areBothLocal } from '../root/root.js';
import { Roots } from '../root/roots.js';
import { BoundedQueue } from './bounded-queue.js';
import { extentOfPiece, survey, type Sought } from './survey.js';

/** Both roots and history, as far as they differ. */
export interface Comparison extends Grouped {
  tree: Node;
  cache: HistoryCache;
  /** Removes the temporary files of runs that were cut short. */
  sweep: Step[];
  renames: WholeRename[];
  /** Folders of the two roots that may be one. */
  twins: Sides<string>[];
}

/** So much differs that the run had better go in pieces. */
export class LargeRun extends Error {
  constructor(
    readonly extent: Extent,
    readonly renames: WholeRename[],
  ) {
    super();
  }
}

/** The other modes leave alone what only the destination has, which may be a whole archive. */
const listsAll = ({ settings: { mode } }: Session): boolean => mode === 'both' || mode === 'mirror';

const FILES_PER_TASK = 256;
const BYTES_PER_TASK = 64 * 1024 * 1024;

/** Enough to keep a far root at work while answers travel. */
const CALLS_ON_A_WIRE = 16;

/** Groups of one side each. The sides take turns, so that both are read at once. */
function* groupsOf(readings: Reading[]): Generator<Reading[]> {
  const { source, destination } = onSides((side) => [
    ...inBatches(
      readings.filter((one) => one.side === side),
      FILES_PER_TASK,
      BYTES_PER_TASK,
      ({ entry }) => entry.size,
    ),
  ]);
  for (let at = 0; at < Math.max(source.length, destination.length); at++)
    yield* [source[at], destination[at]].filter((one) => one !== undefined);
}

/** Compares two roots on the workers: surveys, lists and hashes what differs from history. It changes nothing. */
@injectable()
export class ScanQueue {
  constructor(
    @inject(Grouping) private readonly grouping: Grouping,
    @inject(Plugins) private readonly plugins: Plugins,
    @inject(Roots) private readonly finder: Roots,
  ) {}

  /** Finds the folders that differ from history, and lists just those. */
  async look(session: Session, run: Run, sought: Sought = {}): Promise<Comparison> {
    const { paths, piece } = sought;
    const cache = new HistoryCache(session.history);
    const { extent, renames, stale } = piece
      ? extentOfPiece(piece, session, cache, sought)
      : await survey(session, cache, sought);
    const renamed = new Set(renames.flatMap(({ from, to }) => [from, to]));
    for (const path of extent ? renamed : []) extent?.closed.add(path);
    for (const { from } of renames) cache.untouched.add(from);
    const list = async (): Promise<Sides<Listing[]>> =>
      extent ? this.list(session, extent, sought.stopsIfLarge, renames) : onSides(() => []);

    let listings = await list();
    if (extent && !piece) {
      const sparse = [...extent.closed, ...extent.parts.keys()].filter((path) => !renamed.has(path));
      const lopsided = lopsidedFolders(sparse, listings);
      for (const path of lopsided) if (!extent.closed.delete(path)) extent.parts.delete(path);
      if (lopsided.length > 0) listings = await list();
    }
    // A folder whose records all still hold gets its digests back, and the root its first ones.
    for (const path of stale) cache.touch(path, extent?.parts.get(path));
    // Asked for after the listing, so that a file that was saved after a plugin is decided by that plugin.
    if (extent) await this.plugins.load(run, false);
    const volumes = onSides((side) => session.roots[side].volume);
    await noteInnerRoots(this.finder, listings, session);
    let tree = buildTree(cache, listings, volumes, extent?.parts);
    let grouped = await this.grouping.find(tree, session, run);
    while (extent) {
      const wide = [...grouped.needWhole, ...mayHideLookalikes(tree, volumes)].filter((key) => extent.parts.has(key));
      const whole = wide.length > 0 ? [] : partlyListed(grouped.groups).filter((key) => !extent.whole?.has(key));
      if (wide.length + whole.length === 0) break;
      openAllParts(wide, extent, cache);
      if (whole.length > 0) extent.whole = new Set([...(extent.whole ?? []), ...whole]);
      if ([...renamed].some((path) => isCovered(path, extent.whole ?? new Set())))
        return this.look(session, run, { ...sought, seeksRenames: false });
      listings = await list();
      tree = buildTree(cache, listings, volumes, extent.parts);
      grouped = await this.grouping.find(tree, session, run);
    }
    const sweep = sweepOf(listings, session);
    if (!(await spareFiles(tree, paths !== undefined, session, run)))
      return this.look(session, run, { ...sought, paths: undefined });
    await noteMounts(tree, session);
    return { tree, cache, sweep, renames, twins: likelyTwins(listings), ...grouped };
  }

  /** For each side, the number of entries in each folder of the extent. */
  async sizes({ closed }: Extent, session: Session): Promise<Sides<Map<string, number>>> {
    const walks = await session.filters.forWalks({ closed }, !listsAll(session));
    const count = (side: Side, only?: Set<string>): Promise<Map<string, number>> =>
      session.imagined && side === 'destination'
        ? Promise.resolve(new Map<string, number>())
        : session.roots[side].search('sizes', { closed, only }, walks[side]);
    if (listsAll(session)) return onSidesAtOnce(count);
    const source = await count('source');
    return { source, destination: await count('destination', new Set(source.keys())) };
  }

  /** The piece as it is listed, with nothing made of it. */
  async treeOf(piece: Piece, session: Session): Promise<Node> {
    const volumes = onSides((side) => session.roots[side].volume);
    return buildTree(new HistoryCache(session.history), await this.list(session, piece), volumes, piece.parts);
  }

  /**
   * Lists these paths with their neighbours and all below them, whether or not they differ, and their groups whole.
   * `imagined` are files that count as there if their side has nothing by their names.
   */
  async around(
    session: Session,
    run: Run,
    paths: readonly string[],
    imagined: (Place & { entry: Entry })[] = [],
  ): Promise<Grouped & { tree: Node }> {
    const { roots, filters, history } = session;
    const [whole, only] = [new Set(paths.map(keyOf)), withFoldersAbove(paths.map(keyOf))];
    const isAbout = ({ key }: Group): boolean => only.has(key) && !isCovered(key, whole);
    await this.plugins.load(run, false);
    for (;;) {
      const walks = await filters.forWalks();
      const listings = await onSidesAtOnce((side) => roots[side].list({ closed: new Set(), only, whole }, walks[side]));
      const tree = buildTree(
        new HistoryCache(history),
        listings,
        onSides((side) => roots[side].volume),
      );
      for (const { side, path, entry } of imagined) keyOf(path).split('/').reduce(childOf, tree)[side] ??= entry;
      const grouped = await this.grouping.find(tree, session, run);
      const outer = grouped.groups.filter(isAbout);
      if (outer.length === 0) return { tree, ...grouped };
      for (const { key } of outer) whole.add(key);
    }
  }

  /** The steps that remove what killed runs left beside these paths, and in the folders above them. */
  async leftoversAround(session: Session, run: Run, paths: readonly string[]): Promise<Step[]> {
    const only = withFoldersAbove(paths.map(keyOf));
    const walks = await session.filters.forWalks({ only });
    const listings = await onSidesAtOnce((side) => session.roots[side].list({ closed: new Set(), only }, walks[side]));
    run.throwIfCancelled();
    await noteInnerRoots(this.finder, listings, session);
    return sweepOf(listings, session);
  }

  /** Hashes the files on the workers, and takes the results into the tree. `asScanned` refuses one that changed. */
  async read(readings: Reading[], { roots, settings }: Session, run: Run, asScanned = false): Promise<void> {
    if (readings.length === 0) return;
    const uncached = settings.mode === 'move' || settings.checksum;
    const hash = async (group: Reading[]): Promise<void> => {
      const root = roots[(group[0] as Reading).side];
      // An edit since the listing must not be taken for rot.
      const files = group.map(({ node, side, entry }) => ({
        path: scannedPathOn(node, side),
        entry: asScanned || hashOf(entry) ? entry : undefined,
      }));
      run.path = files[0]?.path ?? '';
      const results = await root.hash({ files, uncached }, run.control);
      for (const [index, reading] of group.entries()) {
        const [file, result] = [files[index], results[index]];
        if (file && result)
          noteReading(reading, result, root.locate?.(file.path) ?? absolutePath(root.path, file.path));
      }
    };
    const capacity = areBothLocal(roots) ? roots.source.threads : CALLS_ON_A_WIRE;
    const bytes = readings.reduce((sum, { entry }) => sum + entry.size, 0);
    await run.measuring('reading', readings.length, bytes, () =>
      new BoundedQueue(capacity, hash).consumeAll(groupsOf(readings)),
    );
  }

  private async list(
    session: Session,
    extent: Extent,
    stopsIfLarge = false,
    renames: WholeRename[] = [],
  ): Promise<Sides<Listing[]>> {
    const [{ roots, filters, imagined }, { closed, only, whole }] = [session, extent];
    const walks = await filters.forWalks(
      whole ? { closed: new Set([...closed].filter((path) => !isCovered(path, whole))) } : { closed, only },
      !listsAll(session),
    );
    const isLong = extent.parts.size > 0 && wideFrom() >= LONG_WALK;
    const list = async (side: Side, some = only): Promise<Listing[]> => {
      if (imagined && side === 'destination') return [{ path: '', entries: [], leftovers: [] }];
      const limit = stopsIfLarge ? largeFrom() : some ? undefined : mostPaths();
      const listings = await roots[side]
        .list({ ...extent, only: some, most: limit, isLong }, walks[side])
        .catch((error: unknown) => {
          throw stopsIfLarge && codeOf(error) === 'TOO_MANY_PATHS' ? new LargeRun(extent, renames) : error;
        });
      tuneFor(listings.reduce((sum, { entries }) => sum + entries.length, 0));
      return listings;
    };
    if (listsAll(session)) return onSidesAtOnce(list);
    const source = await list('source');
    return { source, destination: await list('destination', new Set(source.map(({ path }) => keyOf(path)))) };
  }
}
