import { inject, injectable } from 'tsyringe';
import { mostPaths, pathsPerPiece, wideFrom } from '../../model/memory.js';
import { parentOf } from '../../model/path.js';
import { tooManyPaths, UNLISTABLE } from '../../model/root/capacity.js';
import { onSides, SIDES } from '../../model/side.js';
import { ScanQueue, type LargeRun } from '../../queue/scan-queue.js';
import { moversOf } from '../plan/rules.js';
import type { Session } from '../session/session.js';
import { Forecast } from '../tree/forecast.js';
import { piecesOf, type Piece } from '../tree/pieces.js';
import { hasOwnGroups } from './grouping.js';
import type { Orders } from './orders.js';
import type { Run } from './run.js';

/** A large pass, cut up. */
export interface Cut {
  /** Can be gone through more than once. */
  pieces: Iterable<Piece>;
  /** The folders that the pieces list. */
  folders: { has(key: string): boolean };
  takesAway: boolean;
}

/** A plan that is shown step by step is made whole, and so is the answer to it. */
export function mayGoInPieces(
  { settings, filters }: Session,
  { approved, rejects, choices, wantsSteps }: Orders,
): boolean {
  return !(approved || rejects || choices || (settings.dryRun && wantsSteps) || filters.rules.files);
}

function fitInMemory(pieces: Iterable<Piece>): boolean {
  for (const { paths } of pieces) if (paths > mostPaths()) return false;
  return true;
}

/** The size from which a folder is listed in parts. Each piece would read again what it lists of the folders above it. */
function partedFrom({ settings: { checksum, mode } }: Session, run: Run): number {
  if (hasOwnGroups(run)) return Infinity;
  return checksum || mode === 'move' ? 1 : wideFrom();
}

/** Cuts a large pass into pieces that are planned and carried out one after the other, so that memory follows the piece. */
@injectable()
export class Pieces {
  constructor(@inject(ScanQueue) private readonly scans: ScanQueue) {}

  async cut({ extent, renames }: LargeRun, session: Session, run: Run): Promise<Cut> {
    const { settings, history, roots, behind } = session;
    const found = await this.scans.sizes(extent, session);
    const sizes = new Map<string, number>();
    for (const side of SIDES)
      for (const [folder, size] of found[side]) sizes.set(folder, Math.max(size, sizes.get(folder) ?? 0));
    const unlistable = SIDES.flatMap((side) =>
      [...found[side].keys()].filter((key) => found[side].get(key) === UNLISTABLE),
    );
    const most = pathsPerPiece();
    const forecast = new Forecast({
      ...settings,
      volumes: onSides((side) => roots[side].volume),
      movers: moversOf({ mode: settings.mode, behind }),
    });
    const isFirstCopy = history.isBlank() && [...found.destination.values()].every((size) => size === 0);
    for (const piece of isFirstCopy && !settings.hardLinks ? [] : piecesOf({ sizes, most, wide: wideFrom() })) {
      run.throwIfCancelled();
      forecast.add(piece, await this.scans.treeOf(piece, session));
    }
    // Renames that tie more than memory holds are copied and deleted.
    for (const fewest of [false, true]) {
      const ties = forecast.ties(sizes.keys(), fewest);
      // No piece may take such a folder for one that is merely left to another.
      for (const folder of unlistable) ties.tie(folder, parentOf(folder));
      for (const { from, to } of renames) ties.tie(parentOf(from), parentOf(to));
      const pieces = piecesOf({ sizes, most, wide: partedFrom(session, run), ties, renames });
      if (!fitInMemory(pieces)) continue;
      session.copiesRenames ||= fewest;
      return { pieces, folders: sizes, takesAway: forecast.takesAway };
    }
    throw tooManyPaths(roots.source.path, mostPaths());
  }
}
