import { inject, injectable } from 'tsyringe';
import { pathsPerPiece, wideFrom } from '../../model/memory.js';
import { onSides, SIDES } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { ScanQueue } from '../../queue/scan-queue.js';
import type { Plan } from '../plan/draft.js';
import { isAnyBehind } from '../plan/rules.js';
import type { Session } from '../session/session.js';
import { Forecast } from '../tree/forecast.js';
import { piecesOf, type Piece } from '../tree/pieces.js';
import type { Extent } from '../tree/scope.js';
import { hasOwnGroups } from './grouping.js';
import type { Orders } from './orders.js';
import type { Run } from './run.js';

/** A large run, cut up. */
export interface Cut {
  /** Can be gone through more than once. */
  pieces: Iterable<Piece>;
  /** The folders that the pieces list. */
  folders: { has(key: string): boolean };
  takesAway: boolean;
}

/** Whether the run can do without a plan of all its changes at once. */
export function mayGoInPieces(session: Session, run: Run, orders: Orders): boolean {
  const { confirm, stopOnError, checksum, mode, dryRun } = session.settings;
  const isShown = !!(confirm || orders.approved || orders.rejects || orders.choices || (dryRun && orders.wantsSteps));
  const readsAll = checksum || mode === 'move';
  const spansFolders = hasOwnGroups(run) || !!session.roots.source.carries?.includes('hardLinks');
  return !(isShown || readsAll || spansFolders || stopOnError || isAnyBehind(session) || session.filters.rules.files);
}

/** A new folder gets its time last, and so again in each later piece that adds to it. */
export class FolderTimes {
  private steps: Step[] = [];

  addTo({ stages }: Plan, { only }: Piece): void {
    const setsTime = ({ operation }: Step): boolean =>
      operation.type === 'attributes' && operation.mtimeMs !== undefined;
    stages.finish.push(
      ...this.steps.filter(({ key }) => only.has(key)).map((step) => ({ ...step, result: undefined })),
    );
    this.steps = stages.finish.filter(setsTime);
  }
}

/** Cuts a large run into pieces that are planned and carried out one after the other, so that memory follows the piece. */
@injectable()
export class Pieces {
  constructor(@inject(ScanQueue) private readonly scans: ScanQueue) {}

  /** Nothing if the run needs one plan, which is decided before any piece is begun. */
  async cut(extent: Extent, session: Session, run: Run): Promise<Cut | undefined> {
    if (hasOwnGroups(run)) return undefined;
    const found = await this.scans.sizes(extent, session);
    const sizes = new Map<string, number>();
    for (const side of SIDES)
      for (const [folder, size] of found[side]) sizes.set(folder, Math.max(size, sizes.get(folder) ?? 0));
    const pieces = { [Symbol.iterator]: () => piecesOf(sizes, { most: pathsPerPiece(), wide: wideFrom() }) };
    const isFirstCopy = session.history.isBlank() && [...found.destination.values()].every((size) => size === 0);
    const volumes = onSides((side) => session.roots[side].volume);
    const forecast = new Forecast(session.settings.mode, volumes);
    for (const piece of isFirstCopy ? [] : pieces) {
      forecast.add(await this.scans.treeOf(piece, session));
      // In a ring a deletion may wait for one run, which each piece would count anew.
      if (forecast.needsOnePlan || (forecast.takesAway && session.mayBeInRing)) return undefined;
    }
    return { pieces, folders: sizes, takesAway: forecast.takesAway };
  }
}
