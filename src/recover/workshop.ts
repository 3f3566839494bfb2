import type { DependencyContainer } from 'tsyringe';
import { Tracker } from '../apply/tracker.js';
import { Ledger } from '../history/ledger.js';
import type { Entry } from '../model/entry.js';
import type { Place, RootHandle } from '../model/operation.js';
import { foldersAbove, keyOf } from '../model/path.js';
import type { Side } from '../model/side.js';
import type { Stage, Step } from '../model/step.js';
import { inGroups } from '../queue/bounded-queue.js';
import { Execution } from '../queue/execution.js';
import { Pools } from '../queue/pools.js';
import type { Run } from '../queue/run.js';
import type { Session } from '../queue/session.js';
import type { Found } from '../root/inspect.js';
import { trashOf } from '../root/trash.js';

/** Every folder that has held the side's trash. */
export function trashesOf({ roots, keys, history }: Session, side: Side): string[] {
  const trashDirs = [undefined, ...(history.fact<string[]>('trashDirs') ?? [])];
  return [...new Set([roots[side].trash, ...trashDirs.map((dir) => trashOf(roots[side].path, keys[side], dir))])];
}

export function removal(side: Side, path: string, expected: Entry): Step {
  const change = { action: 'delete', path, side, bytes: 0 } as const;
  return { side, key: keyOf(path), operation: { type: 'remove', path, expected }, change };
}

export function creation(side: Side, path: string, mode?: number): Step {
  const change = { action: 'mkdir', path, side, bytes: 0 } as const;
  return { side, key: keyOf(path), operation: { type: 'mkdir', path, mode }, change };
}

/** Copies a version to the path. What is there goes to the trash. */
export function revival(side: Side, root: RootHandle, target: Found, origin: Place & { entry: Entry }): Step {
  const { path, entry: expected } = target;
  const mode = root.volume.modes ? origin.entry.mode : undefined;
  const change = { action: expected ? 'update' : 'create', path, side, bytes: origin.entry.size } as const;
  return { side, key: keyOf(path), operation: { type: 'write', path, origin, expected, mode }, change };
}

/** Makes hand-picked changes through the same checks, trash and history as a sync. */
export class Workshop {
  readonly ledger: Ledger;
  private readonly pools: Pools;

  constructor(
    private readonly services: DependencyContainer,
    readonly session: Session,
    readonly run: Run,
  ) {
    this.ledger = new Ledger(session.history);
    this.pools = services.resolve(Pools);
  }

  async inspect(places: Place[], hash = false): Promise<Found[]> {
    const groups = [...inGroups(places, 500)].map((group) => ({ places: group, hash }));
    return (await Promise.all(groups.map((task) => this.pools.files.call('inspect', task)))).flat();
  }

  /** The steps that make the folders which these steps need and which are gone. */
  async missingFolders(steps: readonly Step[], roots = this.session.roots): Promise<Step[]> {
    const folders = new Map<string, { side: Side; root: string; path: string }>();
    for (const { side, operation } of steps) {
      if (operation.type === 'remove' || operation.type === 'attributes') continue;
      for (const path of [...foldersAbove(operation.path)].reverse().slice(1)) {
        folders.set(`${side}/${path}`, { side, root: roots[side].path, path });
      }
    }
    for (const { side, operation } of steps)
      if (operation.type === 'mkdir') folders.delete(`${side}/${operation.path}`);
    const wanted = [...folders.values()];
    const found = await this.inspect(wanted);
    return wanted.flatMap(({ side }, index) =>
      found[index] && !found[index].entry ? creation(side, found[index].path) : [],
    );
  }

  /** Returns the paths that no longer were as expected, and so were left alone. Other failures become problems. */
  async carryOut(stages: Stage[]): Promise<string[]> {
    const { ledger, session, run } = this;
    const tracker = new Tracker();
    const folders = await this.missingFolders(stages[0] ?? []);
    try {
      await this.services.resolve(Execution).perform({ ledger, tracker, stages: [folders, ...stages] }, session, run);
    } finally {
      for (const problem of tracker.failed.values()) run.problems.push(problem);
      for (const { problem, stale } of tracker.unsettled) if (!stale) run.problems.push(problem);
    }
    return tracker.unsettled.filter(({ stale }) => stale).map(({ problem }) => problem.path);
  }

  warnOfMirror(): void {
    if (this.session.settings.mode !== 'mirror' || this.run.changes.length === 0) return;
    const message =
      'This pair is a mirror, so its next run would take this away again. Copy what you need to the source first.';
    this.run.notes.push({ path: '', code: 'MIRROR_WILL_REVERT', message });
  }
}
