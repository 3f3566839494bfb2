import type { Ledger } from '../history/ledger.js';
import type { Deed } from '../history/run-log.js';
import { originalName } from '../model/conflict-name.js';
import { isSynced, type Entry } from '../model/entry.js';
import type { Place } from '../model/operation.js';
import { joinPath, keyOf, nameOf } from '../model/path.js';
import type { Report } from '../model/report.js';
import { opposite, type Side } from '../model/side.js';
import type { Step } from '../model/step.js';
import type { Found } from '../root/inspect.js';
import { performOn, withPast, type NamedPair, type Surroundings } from './past.js';
import { findRun } from './runs.js';
import { creation, removal, revival, trashesOf, Workshop } from './workshop.js';

type Reversal = 'remove' | 'revive' | 'remake' | 'move' | 'attributes';

function reversalOf({ action, kind, setAside }: Deed): Reversal {
  if (action === 'create' || action === 'mkdir') return 'remove';
  if (action === 'move' || setAside) return 'move';
  if (action === 'attributes') return 'attributes';
  return kind === 'folder' ? 'remake' : 'revive';
}

/** Deeds that can be looked at together and then reversed together, last first. */
function* roundsOf(deeds: Deed[]): Generator<Deed[]> {
  let round: Deed[] = [];
  const paths = new Set<string>();
  for (const deed of deeds.toReversed()) {
    const last = round.at(-1);
    const movesFolder = last?.action === 'move' && last.kind === 'folder';
    if (last && (reversalOf(last) !== reversalOf(deed) || movesFolder || paths.has(`${deed.side}/${deed.path}`))) {
      yield round;
      round = [];
      paths.clear();
    }
    round.push(deed);
    paths.add(`${deed.side}/${deed.path}`);
  }
  if (round.length > 0) yield round;
}

/** Whether the path still holds what the deed left there. */
function isAsLeft(deed: Deed, entry: Entry | undefined): boolean {
  if (deed.action === 'delete') return entry === undefined;
  if (entry?.kind !== deed.kind) return false;
  if (deed.action === 'attributes') return entry.mode === deed.mode;
  return deed.content === undefined || deed.content.startsWith('unread:') || entry.content === deed.content;
}

function knowsFilesIn(ledger: Ledger, folder: string): boolean {
  const records = [...(ledger.folder(folder) ?? [])];
  return records.some(([name, { source }]) => source.kind !== 'folder' || knowsFilesIn(ledger, joinPath(folder, name)));
}

class Undoing {
  /** Files that `move` carried away and that could not be put back, so their copies must stay. */
  private readonly spared = new Set<string>();
  private readonly left = new Set<string>();

  constructor(private readonly shop: Workshop) {}

  async reverse(round: Deed[]): Promise<void> {
    const { shop } = this;
    const here = await shop.inspect(
      round.map((deed) => this.placeOf(deed.side, (deed.setAside && deed.copy) || deed.path)),
      true,
    );
    const versions = reversalOf(round[0] as Deed) === 'revive' ? await this.versionsOf(round) : [];
    const [first, then]: [Step[], Step[]] = [[], []];
    const stepOf = new Map<Deed, Step>();
    for (const [index, deed] of round.entries()) {
      const [found, version] = [here[index] as Found, versions[index]];
      if (found.entry?.cause) shop.run.problems.push({ path: deed.path, ...found.entry.cause });
      else if (!isAsLeft(deed, found.entry) || this.spared.has(`${deed.side}/${deed.path}`)) this.leave(deed.path);
      else {
        const step = this.stepFor(deed, found, version);
        if (!step) continue;
        first.push(step);
        stepOf.set(deed, step);
        if (deed.action === 'conflict' && version)
          then.push({ ...this.removalOf(deed.side, version.path, version.entry), from: step.key });
      }
    }
    // History forgets what is about to go before it goes. A crash in between must not look like a deletion.
    if (shop.ledger.hasNews) await shop.carryOut([]);
    for (const path of await shop.carryOut([first, then])) this.leave(path);
    await this.noteLastCopies(round.filter((deed) => deed.action === 'create' && stepOf.get(deed)?.result));
    for (const deed of round) {
      if (deed.carriedTo !== undefined && !stepOf.get(deed)?.result)
        this.spared.add(`${opposite(deed.side)}/${deed.carriedTo}`);
    }
  }

  private async noteLastCopies(removed: Deed[]): Promise<void> {
    const copies = removed.filter(({ path }) => originalName(nameOf(path), []) === undefined);
    const origins = await this.shop.inspect(copies.map(({ side, path }) => this.placeOf(opposite(side), path)));
    for (const { path } of origins.filter(({ entry }) => !entry)) {
      const message = `${path} is in neither folder now. "twinfold restore" brings it back from the trash.`;
      this.shop.run.notes.push({ path, code: 'ONLY_IN_TRASH', message });
    }
  }

  private placeOf(side: Side, path: string): Place {
    return { root: this.shop.session.roots[side].path, path };
  }

  private leave(path: string): void {
    if (this.left.has(path)) return;
    this.left.add(path);
    this.shop.run.notes.push({
      path,
      code: 'CHANGED_SINCE',
      message: `${path} has changed since that run, and is left as it is.`,
    });
  }

  /** For each deed, where the version that it displaced is now. */
  private async versionsOf(round: Deed[]): Promise<((Place & { entry: Entry }) | undefined)[]> {
    const trashes = {
      source: trashesOf(this.shop.session, 'source'),
      destination: trashesOf(this.shop.session, 'destination'),
    };
    const candidates = round.map(({ side, kept, copy, carriedTo }): Place[] => {
      if (carriedTo !== undefined) return [this.placeOf(opposite(side), carriedTo)];
      if (copy !== undefined) return [this.placeOf(side, copy)];
      return kept === undefined ? [] : trashes[side].map((root) => ({ root, path: kept }));
    });
    const found = (await this.shop.inspect(candidates.flat())).values();
    return candidates.map((places) =>
      places
        .map(({ root }) => ({ root, ...(found.next().value as Found) }))
        .find(
          (place): place is Place & { entry: Entry } =>
            !!place.entry && isSynced(place.entry) && place.entry.kind !== 'folder',
        ),
    );
  }

  /** A folder whose files history still knows was made for a rename, which the next run takes back on the other side. */
  private removalOf(side: Side, path: string, entry: Entry): Step {
    const { ledger } = this.shop;
    const step = removal(side, path, entry);
    if (entry.kind !== 'folder') ledger.forget(step.key);
    else if (!knowsFilesIn(ledger, step.key)) step.learn = 'forget';
    return step;
  }

  private stepFor(deed: Deed, found: Found, version: (Place & { entry: Entry }) | undefined): Step | undefined {
    const { side } = deed;
    const { path, entry: expected } = found;
    const root = this.shop.session.roots[side];
    const reversal = reversalOf(deed);
    if (reversal === 'remake') return creation(side, path, root.volume.modes ? deed.oldMode : undefined);
    if (reversal === 'revive') {
      if (version) return { ...revival(side, root, found, version), learn: 'restored' };
      const message = `${path} cannot be put back: its old version is no longer ${deed.kept ? 'in the trash' : 'where that run put it'}.`;
      return void this.shop.run.problems.push({ path, code: 'VERSION_GONE', message });
    }
    if (!expected) return undefined;
    if (reversal === 'remove') return this.removalOf(side, path, expected);
    if (reversal === 'attributes') {
      const operation = { type: 'attributes', path, expected, mode: deed.oldMode } as const;
      return { side, key: keyOf(path), operation, change: { action: 'attributes', path, side, bytes: 0 } };
    }
    // History keeps the new name of a renamed file, so the next run sees a rename and takes it across.
    const back = deed.from ?? deed.path;
    const change = { action: 'move', path: back, side, bytes: 0, from: path } as const;
    return { side, key: keyOf(back), operation: { type: 'move', from: path, path: back, expected }, change };
  }
}

/** Puts both sides back as they were before a run, by default the last, and leaves alone what was changed since. */
export function undo(pair: NamedPair, options: Surroundings & { run?: string } = {}): Promise<Report> {
  return withPast(pair, options, (past) => {
    const { run: id, mode } = findRun(past.history, options.run);
    return performOn({ ...past, settings: { ...past.settings, mode } }, 'undo', options, async (session, run) => {
      run.undid = findRun(session.history, id).run;
      const shop = new Workshop(past.services, session, run);
      const undoing = new Undoing(shop);
      for (const round of roundsOf(session.history.runs.deeds(id))) await undoing.reverse(round);
      shop.warnOfMirror();
    });
  });
}
