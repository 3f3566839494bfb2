import { getHeapStatistics } from 'node:v8';
import { inject, injectable } from 'tsyringe';
import type { Member } from '../compare/lineup.js';
import { Ledger } from '../history/ledger.js';
import { hashOf, type Listing, type Tally } from '../model/entry.js';
import { joinPath, keyOf } from '../model/path.js';
import { stampOf } from '../model/run-id.js';
import { writes } from '../model/settings.js';
import { onSides, onSidesAtOnce, onSidesInTurn, SIDES, type Side, type Sides } from '../model/side.js';
import type { Step } from '../model/step.js';
import { scannedPathOn, type Node, type WholeRename } from '../model/tree.js';
import type { Verdict } from '../model/verdict.js';
import { Draft, type Plan } from '../plan/draft.js';
import { followMoves, followWholeRenames } from '../plan/moves.js';
import { contestsIn } from '../plan/overwrite.js';
import { planChanges } from '../plan/planner.js';
import { isAnyBehind, moversOf, type Rules } from '../plan/rules.js';
import { absolutePath } from '../root/native.js';
import { mostPaths } from '../scan/capacity.js';
import { filesToRead, freshMovedFiles, noteReading, unreadFilesOf, type Reading } from '../scan/reading.js';
import { closedFolders, lopsidedFolders, scopeOf } from '../scan/scope.js';
import type { Surveyed } from '../scan/survey.js';
import { buildTree, mountsIn, tallySides } from '../scan/tree.js';
import { joinSurveys } from '../scan/whole-renames.js';
import { BoundedQueue, inGroups } from './bounded-queue.js';
import { Comparators } from './comparators.js';
import { Pools } from './pools.js';
import type { Run } from './run.js';
import type { Session } from './session.js';
import { loadingProblems, Verdicts } from './verdicts.js';
import { unpackListings } from './wire.js';

/** Both roots and history, as far as they differ. */
export interface Sight {
  tree: Node;
  ledger: Ledger;
  /** Removes the temporary files of runs that were cut short. */
  sweep: Step[];
  renames: WholeRename[];
}

export interface Scan extends Sight {
  plan: Plan;
  verdicts: Map<Node, Verdict>;
  sizes: Sides<Tally>;
}

/** With fewer files, on local volumes, one thread is through both roots before a second would have started. */
const WORTH_A_THREAD = 10_000;
const FILES_PER_TASK = 256;
const BYTES_PER_TASK = 64 * 1024 * 1024;

/** Takes a pair from its two roots to a whole plan: list, diff, hash, score, plan. It changes nothing. */
@injectable()
export class ScanQueue {
  constructor(
    @inject(Pools) private readonly pools: Pools,
    @inject(Comparators) private readonly comparators: Comparators,
    @inject(Verdicts) private readonly verdicts: Verdicts,
  ) {}

  /** `paths`, if given, are the only ones that may have changed. `members` are the comparators, if they are loaded. */
  async scan(
    session: Session,
    run: Run,
    paths?: readonly string[],
    members?: Member[],
    seeksRenames = true,
  ): Promise<Scan> {
    const { settings, roots, behind } = session;
    const sight = await this.look(session, run, paths, seeksRenames);
    const { tree, renames } = sight;
    const sizes = tallySides(tree, sight.ledger, session.history.tally(), new Set(renames.map(({ from }) => from)));
    const volumes = onSides((side) => roots[side].volume);
    const rules: Rules = {
      ...settings,
      roots: onSides((side) => roots[side].path),
      volumes,
      behind,
      nowMs: run.timeMs,
      stamp: stampOf(run.timeMs),
    };
    const draft = new Draft(rules);
    if (!followWholeRenames(tree, draft, renames)) return this.scan(session, run, paths, members, false);
    await this.read(filesToRead(tree, { ...settings, volumes, movers: moversOf(rules) }), session, run);

    followMoves(tree, draft);
    if (draft.plan.stages.moves.length > 0) await this.read(freshMovedFiles(tree), session, run);
    const contests = contestsIn(tree, rules);
    if (contests.length > 0) members ??= await this.comparators.members(settings, run.signal);
    const verdicts =
      members && contests.length > 0
        ? await this.verdicts.decide(contests, members, rules, session, run)
        : new Map<Node, Verdict>();
    // History remembers two files as the same by their hashes, which must be of what the comparator saw.
    const same = contests.filter((node) => verdicts.get(node)?.kind === 'same');
    await this.read(unreadFilesOf(same), session, run, true);
    draft.plan.problems.push(...loadingProblems(members ?? []));
    for (const side of SIDES) roots[side].mounts = mountsIn(tree, side);
    return { ...sight, plan: planChanges(tree, draft, verdicts), verdicts, sizes };
  }

  /** Finds the folders that differ from history, and lists just those. */
  async look(session: Session, run: Run, paths?: readonly string[], seeksRenames = false): Promise<Sight> {
    const { settings, roots, history, filter: rules } = session;
    const control = run.control.buffer;
    const seals = history.seals(paths && !isAnyBehind(session) ? scopeOf(paths) : undefined);
    // `move` has work to do even where the sides are in step.
    const surveyed = seals.source.size > 0 && !settings.checksum && !session.unsealed && settings.mode !== 'move';
    const movers = seeksRenames ? moversOf({ ...settings, behind: session.behind }) : [];
    const survey = (side: Side): Promise<Surveyed> =>
      this.pools.files.call('survey', {
        root: roots[side],
        rules,
        control,
        seals: seals[side],
        seeksRenames: movers.includes(side),
      });
    const isSmall = !SIDES.some((side) => roots[side].volume.remote) && history.tally().files < WORTH_A_THREAD;
    const { differing, renames } = surveyed
      ? joinSurveys(await (isSmall ? onSidesInTurn : onSidesAtOnce)(survey), history)
      : { differing: new Set(['', ...seals.source.keys()]), renames: [] };

    const ledger = new Ledger(history);
    const closed = closedFolders(differing, ledger);
    const renamed = new Set(renames.flatMap(({ from, to }) => [from, to]));
    for (const path of renamed) closed.add(path);
    for (const { from } of renames) ledger.untouched.add(from);
    let listings = differing.size > 0 ? await this.list(session, run, closed) : onSides((): Listing[] => []);
    const lopsided = lopsidedFolders(closed, listings).filter((path) => !renamed.has(path));
    for (const path of lopsided) closed.delete(path);
    if (lopsided.length > 0) listings = await this.list(session, run, closed);
    // A folder whose records all still hold gets its seals back, and the root its first ones.
    for (const path of differing) if (seals.source.get(path) === '' || !seals.source.has(path)) ledger.touch(path);
    const sweep = SIDES.filter((side) => writes(settings.mode, side)).flatMap((side) =>
      listings[side]
        .flatMap(({ path, leftovers }) => leftovers.map((name) => joinPath(path, name)))
        .map((path): Step => ({ side, key: path, operation: { type: 'sweep', path } })),
    );
    return {
      tree: buildTree(
        ledger,
        listings,
        onSides((side) => roots[side].volume),
      ),
      ledger,
      sweep,
      renames,
    };
  }

  /** Hashes the files on the workers, and takes the results into the tree. `asScanned` refuses one that changed. */
  async read(readings: Reading[], { roots }: Session, run: Run, asScanned = false): Promise<void> {
    if (readings.length === 0) return;
    const queue = new BoundedQueue<Reading[]>(this.pools.files.threads, async (group) => {
      const files = group.map(({ node, side, entry }) => ({
        root: roots[side].path,
        path: scannedPathOn(node, side),
        // An edit since the listing must not be taken for rot.
        entry: asScanned || hashOf(entry) ? entry : undefined,
      }));
      run.path = files[0]?.path ?? '';
      const results = await this.pools.files.call('hashFiles', { files, control: run.control.buffer });
      for (const [index, reading] of group.entries()) {
        const [file, result] = [files[index], results[index]];
        if (file && result) noteReading(reading, result, absolutePath(file.root, file.path));
      }
    });
    const bytes = readings.reduce((sum, { entry }) => sum + entry.size, 0);
    const groups = inGroups(readings, FILES_PER_TASK, BYTES_PER_TASK, ({ entry }) => entry.size);
    await run.measuring('reading', readings.length, bytes, () => queue.consumeAll(groups));
  }

  private async list(
    { settings, roots, filter: rules, imagined }: Session,
    run: Run,
    closed: Set<string>,
  ): Promise<Sides<Listing[]>> {
    const list = async (side: Side, only?: Set<string>): Promise<Listing[]> => {
      if (imagined && side === 'destination') return [{ path: '', entries: [], leftovers: [] }];
      const most = only ? Infinity : mostPaths(getHeapStatistics().heap_size_limit);
      const task = { root: roots[side], rules, control: run.control.buffer, closed, only, most };
      return unpackListings(await this.pools.files.call('list', task));
    };
    if (settings.mode === 'both' || settings.mode === 'mirror') return onSidesAtOnce(list);
    // These modes leave alone what only the destination has, which may be a whole archive.
    const source = await list('source');
    return { source, destination: await list('destination', new Set(source.map(({ path }) => keyOf(path)))) };
  }
}
