import type { HistoryCache } from '../history/cache.js';
import type { LoggedChange } from '../history/run-log.js';
import { isSynced, sameContent, type Entry } from '../model/entry.js';
import { labelOf } from '../model/group.js';
import { linkAfter, linkTo, type Changing, type Writing } from '../model/hard-links.js';
import { keepsModes } from '../model/modes.js';
import { volumeAt, type Place } from '../model/operation.js';
import { foldersAbove, joinPath, keyOf } from '../model/path.js';
import { advise, copyBackFrom } from '../model/report/advice.js';
import type { Report } from '../model/report/report.js';
import type { Found } from '../model/root/scanning.js';
import { opposite, type Side } from '../model/side.js';
import type { Step } from '../model/step.js';
import { bindTogether } from './groups.js';
import { asDisplacedBy } from './logged-versions.js';
import { creation, ManualChanges, removal, revival, trashesOf, unreachedTrashOf } from './manual-changes.js';
import { performOn, withWholePast, type NamedPair, type Surroundings } from './past.js';
import { isAsLeft, keepNamesTogether, removesCopy, reversalOf, roundsOf, withoutGiven } from './reversals.js';
import { changesToUndo, findRun, findRunToUndo } from './runs.js';
import { groupsOfRun } from './undo-groups.js';

function knowsFilesIn(cache: HistoryCache, folder: string): boolean {
  const records = [...(cache.folder(folder) ?? [])];
  return records.some(([name, { source }]) => source.kind !== 'folder' || knowsFilesIn(cache, joinPath(folder, name)));
}

const placeOf = (side: Side, path: string): Place => ({ side, path });

const WHY_LEFT = {
  CHANGED_SINCE: 'has changed since that run, and is left as it is.',
  WOULD_UNCOVER: 'keeps its name: under the old one, the filters would no longer hide all that they do.',
  LAST_COPY: 'is left as it is: it is the last copy of that version, whose origin has gone or changed since that run.',
};

class Undoing {
  private readonly left = new Set<string>();
  /** The folders that cannot go, since a path in them is left, each with its side. */
  private readonly needed = new Map<string, keyof typeof WHY_LEFT>();
  /** For each file that had several names, the step that brings back the first. */
  private readonly firstNames = new Map<string, Step>();

  constructor(
    private readonly manual: ManualChanges,
    private readonly groups: Awaited<ReturnType<typeof groupsOfRun>>,
  ) {}

  async reverse(given: LoggedChange[]): Promise<void> {
    const { manual, groups } = this;
    const round = given.filter(({ group }) => group === undefined || groups.get(group));
    for (const { group, path, side } of given)
      if (group !== undefined && !groups.get(group)) this.leave(path, 'CHANGED_SINCE', side, group);
    if (round.length === 0) return;
    const here = await manual.inspect(
      round.map((change) => placeOf(change.side, (change.setAside && change.copy) || change.path)),
      true,
    );
    const versions = round.some((change) => reversalOf(change) === 'revive') ? await this.versionsOf(round) : [];
    const origins = await this.originsOf(round);
    const causes = round.map((change, index) => this.obstacleTo(change, here[index] as Found, origins.get(change)));
    const { group: key, side: where, isTogether } = round[0] as LoggedChange;
    const isGone = (change: LoggedChange, index: number): boolean =>
      reversalOf(change) === 'revive' && !versions[index];
    const isSpoilt = (change: LoggedChange, index: number): boolean =>
      change.kind !== 'folder' && (!!causes[index] || isGone(change, index));
    if (isTogether && key !== undefined && round.some(isSpoilt)) {
      const gone = round.find(isGone);
      if (gone) this.missVersion(gone);
      for (const { path } of round)
        this.leave(path, causes.includes('LAST_COPY') ? 'LAST_COPY' : 'CHANGED_SINCE', where, key);
      return void groups.set(key, undefined);
    }
    const [first, then]: [Step[], Step[]] = [[], []];
    const linkCounts = new Map<Changing, number>();
    for (const [index, change] of round.entries()) {
      const [found, version, origin, cause] = [
        here[index] as Found,
        versions[index],
        origins.get(change),
        causes[index],
      ];
      const needed = change.action === 'mkdir' ? this.needed.get(`${change.side}/${change.path}`) : undefined;
      if (found.entry?.cause) manual.run.problems.push({ path: change.path, ...found.entry.cause });
      else if (cause) this.leave(change.path, cause, found.entry && change.side);
      else if (needed === 'CHANGED_SINCE') this.leave(change.path, needed);
      else if (!needed) {
        const step = this.stepFor(change, found, version);
        if (!step) continue;
        // The source of `move` has no trash, and needs none for a file that was just read on both sides.
        const carried = origin !== undefined && manual.session.settings.mode === 'move' && change.side === 'source';
        if (step.operation.type === 'remove')
          Object.assign(step.operation, { precondition: origin, carried, isFound: carried });
        const { linkCount = 1 } = found;
        if (linkCount > 1 && found.entry?.kind === 'file' && step.operation.type === 'attributes')
          linkCounts.set(step as Changing, linkCount);
        if (step.change && change.group !== undefined) step.change.group = change.group;
        // A folder that holds something else by now must not keep its group from being put back.
        if (isTogether && change.action === 'mkdir') then.push({ ...step, from: first[0]?.key });
        else (this.isOtherName(change, step) ? then : first).push(step);
        if (change.action === 'conflict' && version && !change.isCopiedApart)
          then.push({ ...this.removalOf(change.side, version.path, version.entry), from: step.key });
      }
    }
    if (isTogether && key !== undefined) bindTogether(first, key, groups.get(key)?.[where] ?? []);
    // History knows of the change before it is made. A crash in between must not look like a deletion or an edit.
    if (manual.cache.hasNews) await manual.carryOut([]);
    const covers = await manual.uncovering(first);
    for (const path of covers) this.leave(path, 'WOULD_UNCOVER');
    const waiting = keepNamesTogether(linkCounts);
    const steps = first.filter(
      (step) => !waiting.has(step) && (step.operation.type !== 'move' || !covers.has(keyOf(step.operation.from))),
    );
    for (const path of await manual.carryOut([steps, [...waiting, ...then]])) this.leave(path, 'CHANGED_SINCE');
    if (isTogether && key !== undefined && first.some(({ result }) => !result)) groups.set(key, undefined);
  }

  /** Names that were one file come back as one. Returns whether the step has to wait for the first of them. */
  private isOtherName({ side, oldLinkId, isTogether }: LoggedChange, step: Step): boolean {
    if (oldLinkId === undefined || isTogether || step.operation.type !== 'write') return false;
    const first = this.firstNames.get(`${side} ${oldLinkId}`);
    if (!first) this.firstNames.set(`${side} ${oldLinkId}`, step);
    else if (first.result?.entry) linkTo(step as Writing, first.operation.path, first.result.entry);
    else linkAfter(step as Writing, first);
    return first !== undefined && !first.result;
  }

  private obstacleTo(
    change: LoggedChange,
    { entry }: Found,
    origin: Place | undefined,
  ): keyof typeof WHY_LEFT | undefined {
    if (!isAsLeft(change, entry)) return 'CHANGED_SINCE';
    return origin && !(origin.entry && entry && sameContent(origin.entry, entry)) ? 'LAST_COPY' : undefined;
  }

  private missVersion({ path, kept }: LoggedChange): void {
    const message = `${path} cannot be put back: its old version is no longer ${kept ? 'in the trash' : 'where that run put it'}.${unreachedTrashOf(this.manual.session)}`;
    this.manual.run.problems.push({ path, code: 'VERSION_GONE', message });
  }

  /** What is now where each copy came from. */
  private async originsOf(round: LoggedChange[]): Promise<Map<LoggedChange, Place>> {
    // A group's conflict copy was made of files that come back together with its removal.
    const revived = new Set(
      round.flatMap((change) => (change.isTogether && reversalOf(change) === 'revive' ? change.path : [])),
    );
    const copies = round.filter(
      (change) => removesCopy(change) && !(change.copiedFrom?.root === 'same' && revived.has(change.copiedFrom.path)),
    );
    const places = copies.map(({ side, path, copiedFrom }) =>
      placeOf(copiedFrom?.root === 'same' ? side : opposite(side), copiedFrom?.path ?? path),
    );
    const found = await this.manual.inspect(places, true);
    return new Map(copies.map((change, index) => [change, { ...(places[index] as Place), ...found[index] }]));
  }

  /** A group is told of once, by its key. */
  private leave(file: string, code: keyof typeof WHY_LEFT, side?: Side, path = file): void {
    for (const folder of side ? foldersAbove(file) : []) this.needed.set(`${side}/${folder}`, code);
    if (this.left.has(path)) return;
    this.left.add(path);
    this.manual.run.notes.push({ path, code, message: `${labelOf(path)} ${WHY_LEFT[code]}` });
  }

  /** For each change, where the version that it displaced is now. */
  private async versionsOf(round: LoggedChange[]): Promise<((Place & { entry: Entry }) | undefined)[]> {
    const trashes = {
      source: trashesOf(this.manual.session, 'source'),
      destination: trashesOf(this.manual.session, 'destination'),
    };
    const candidates = round.map(({ side, kept, copy, carriedTo, isCopiedApart }): Place[] => {
      if (carriedTo !== undefined) return [placeOf(opposite(side), carriedTo)];
      if (copy !== undefined && !isCopiedApart) return [placeOf(side, copy)];
      return kept === undefined ? [] : trashes[side].map((trash) => ({ side, trash, path: kept }));
    });
    const found = (await this.manual.inspect(candidates.flat(), this.manual.session.settings.dryRun)).values();
    return candidates.map((places) =>
      places
        .map((place): Place => ({ ...place, ...(found.next().value as Found) }))
        .find(
          (place): place is Place & { entry: Entry } =>
            !!place.entry && isSynced(place.entry) && place.entry.kind !== 'folder',
        ),
    );
  }

  /** A folder whose files history still knows was made for a rename, which the next run takes back on the other side. */
  private removalOf(side: Side, path: string, entry: Entry): Step {
    const { cache } = this.manual;
    const step = removal(side, path, entry);
    if (entry.kind !== 'folder') cache.forget(step.key);
    else if (!knowsFilesIn(cache, step.key)) step.learn = 'forget';
    return step;
  }

  private stepFor(
    change: LoggedChange,
    found: Found,
    version: (Place & { entry: Entry }) | undefined,
  ): Step | undefined {
    const { side } = change;
    const { path, entry: expected } = found;
    const root = this.manual.session.roots[side];
    const reversal = reversalOf(change);
    if (reversal === 'remake')
      return creation(side, path, keepsModes(volumeAt(root, path)) ? change.oldMode : undefined, change.oldMetadata);
    if (reversal === 'revive') {
      const known = this.manual.cache.get(keyOf(path));
      if (version && known?.[side].kind === version.entry.kind)
        this.manual.cache.set(keyOf(path), { ...known, restored: side });
      else if (version) this.manual.cache.forget(keyOf(path));
      // The copy that `move` made may lie on a volume without modes.
      const mode = change.carriedTo !== undefined && change.kind === 'file' ? change.oldMode : undefined;
      if (!version) return void this.missVersion(change);
      const entry = { ...asDisplacedBy(change, version.entry), mode: mode ?? version.entry.mode };
      return { ...revival(side, root, found, { ...version, entry }), learn: 'restored' };
    }
    if (!expected) return undefined;
    if (reversal === 'remove') return this.removalOf(side, path, expected);
    if (reversal === 'attributes') {
      const known = this.manual.cache.get(keyOf(path));
      if (known && change.oldMetadata !== undefined) this.manual.cache.set(keyOf(path), withoutGiven(known, change));
      const operation = {
        type: 'attributes',
        path,
        expected,
        mode: change.oldMode,
        metadata: change.oldMetadata,
      } as const;
      return { side, key: keyOf(path), operation, change: { action: 'attributes', path, side, bytes: 0 } };
    }
    // History keeps the new name of a renamed file, so the next run sees a rename and takes it across.
    const back = change.from ?? change.path;
    const renaming = { action: 'move', path: back, side, bytes: 0, from: path } as const;
    return { side, key: keyOf(back), operation: { type: 'move', from: path, path: back, expected }, change: renaming };
  }
}

/** Puts both sides back as they were before a run, by default the last, and leaves alone what was changed since. */
export function undo(
  pair: NamedPair,
  options: Surroundings & { run?: string; dryRun?: boolean } = {},
): Promise<Report> {
  return withWholePast(pair, { ...options, sweeps: !options.dryRun }, (past) => {
    const { run: id, mode, kind } = findRunToUndo(past.history, options.run);
    const settings = { ...past.settings, mode, dryRun: options.dryRun ?? false };
    return performOn({ ...past, settings }, 'undo', options, async (session, run) => {
      run.undid = findRun(session.history, id).run;
      if (session.history.heldPair()) {
        const fact = 'The brake holds a plan of this pair, and undo takes back the run before it.';
        const told =
          mode === 'both'
            ? advise({ code: 'reject', fact })
            : { message: `${fact} ${copyBackFrom(settings.destination)}` };
        run.notes.push({ path: '', code: 'PLAN_HELD', ...told });
      }
      const changes = changesToUndo(session.history, id);
      const manual = new ManualChanges(past.services, session, run);
      // Whoever restored a missing file wants it, so it counts as a last copy like any other.
      for (const change of kind === 'restore' ? changes : [])
        if (change.action === 'create') change.copiedFrom = undefined;
      await manual.noteMounts(changes);
      const undoing = new Undoing(manual, await groupsOfRun(manual, id, changes));
      for (const round of roundsOf(changes)) await undoing.reverse(round);
      manual.warnOfMirror();
    });
  });
}
