import { rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { inject, injectable } from 'tsyringe';
import { addClaim, removeClaim } from '../history/claims.js';
import { writeHomeFile } from '../history/home-file.js';
import { OWN_FOLDER, SWAP_JOURNAL } from '../model/path.js';
import { Halt, offline } from '../model/report/problem.js';
import type { Present } from '../model/root/status.js';
import { onSidesInTurn, SIDES, type Side, type Sides } from '../model/side.js';
import { HOME } from '../model/tokens.js';
import { Pools } from '../workers/pools.js';
import type { Journal, JournalSide } from './journal.js';
import { homeJournalFile, journalsAtHome, parseJournal, unfinishedMessage } from './journal.js';
import { LETTERS } from './report.js';
import type { Site } from './site.js';
import { ATTRIBUTES_FILE } from './transfer/attributes.js';

const isRootOf = ({ id, before }: JournalSide, { marker }: Present): boolean =>
  marker !== undefined && (marker.id === id || marker.id === before.id);

/** Keeps a swap's journal on both drives, which outlive the computer, and in the home, which outlasts an unplugging. */
@injectable()
export class Journals {
  constructor(
    @inject(Pools) private readonly pools: Pools,
    @inject(HOME) private readonly home: string,
  ) {}

  /** The unfinished swap that one of these roots belongs to, or that was last seen at one of their paths. */
  async find(roots: Sides<Present>): Promise<Journal | undefined> {
    const found = [roots.source, roots.destination];
    const read = await onSidesInTurn((side) =>
      this.pools.files.call('readOwnFile', { root: roots[side].path, name: SWAP_JOURNAL }),
    );
    const fileOn = (side: Side): string => join(roots[side].path, OWN_FOLDER, SWAP_JOURNAL);
    const onDrives = SIDES.flatMap((side) => (read[side] && parseJournal(read[side].text, fileOn(side))) ?? []);
    const atHome = journalsAtHome(this.home).filter(({ a, b }) =>
      [a, b].some((side) => found.some((root) => root.path === side.path || isRootOf(side, root))),
    );
    const copies = [...onDrives, ...atHome];
    const [latest] = copies.filter(({ id }) => id === copies[0]?.id).sort((x, y) => y.sequence - x.sequence);
    const holder = SIDES.find((side) => read[side]);
    if (!latest && holder) {
      const way = 'The files that had crossed are in the twinfold-swap folder at the top of each drive.';
      throw new Halt('problems', 'JOURNAL_DAMAGED', `The journal ${fileOn(holder)} is damaged. ${way}`);
    }
    // The new ids are given only after both drives hold the journal, so another computer has finished this swap.
    const hasEnded = !holder && found.every(({ marker }) => [latest?.a.id, latest?.b.id].includes(marker?.id));
    return latest && hasEnded && latest.phase !== 'reverted' ? { ...latest, phase: 'swapped' } : latest;
  }

  /** The journal with `a` and `b` as the roots are named now. Throws unless both are the roots that it is about. */
  oriented(journal: Journal, roots: Sides<Present>): Journal {
    const ways = [journal, { ...journal, a: journal.b, b: journal.a }];
    if (journal.b.path === roots.source.path) ways.reverse();
    const way = ways.find((one) => SIDES.every((side) => isRootOf(one[LETTERS[side]], roots[side])));
    if (way) return { ...way, a: { ...way.a, path: roots.source.path }, b: { ...way.b, path: roots.destination.path } };
    const isKnown = [journal.a, journal.b].some((side) => isRootOf(side, roots.source));
    const swap = `the unfinished swap of ${journal.a.path} and ${journal.b.path}`;
    throw offline(roots[isKnown ? 'destination' : 'source'].path, `is not a folder of ${swap}`, 'plug-in');
  }

  /** Resolves when all three copies are on disk, and syncs of the folders are refused. */
  async save(site: Site, journal: Journal): Promise<void> {
    journal.sequence++;
    const [file, { message }] = [homeJournalFile(this.home, journal.id), unfinishedMessage(journal)];
    addClaim(this.home, `swap-${journal.id}`, {
      folders: [journal.a.path, journal.b.path],
      message,
      journal: relative(this.home, file),
    });
    writeHomeFile(file, journal);
    for (const side of SIDES) await site.writeOwnFile(side, SWAP_JOURNAL, JSON.stringify(journal));
  }

  /** The copy in the home goes last: it is what lets a later call take the claim away. */
  async close(site: Site, { id }: Journal): Promise<void> {
    for (const name of [ATTRIBUTES_FILE, SWAP_JOURNAL]) for (const side of SIDES) await site.removeOwnFile(side, name);
    removeClaim(this.home, `swap-${id}`);
    rmSync(homeJournalFile(this.home, id), { force: true });
  }
}
