import type { Batch, Done, Operation, Outcome, Staged } from '../model/operation.js';
import { nameOf } from '../model/path.js';
import { byteLengthOf } from '../model/volume.js';
import { Committer } from './commit.js';
import { absolutePath, LONGEST_PATH } from './native.js';
import { Stager } from './stage.js';
import { sweepUp, temporaryBeside } from './temporary.js';

/** A new folder and all in it, under a temporary name. */
interface Packed {
  operations: Operation[];
  temporary: string;
  /** Absent unless every operation went well. */
  outcomes?: Done[];
}

const NOT_TAKEN = { status: 'cancelled' } as const;

/** Carries out a batch of parcels. Each arrives whole, or leaves nothing behind and counts as never tried. */
export class Courier {
  private readonly stager: Stager;
  private readonly committer: Committer;
  private readonly packed: Packed[] = [];

  constructor(private readonly batch: Batch) {
    this.stager = new Stager(batch);
    this.committer = new Committer(batch);
  }

  /** `sizes` are the numbers of operations in each parcel. */
  pack(sizes: number[]): void {
    let at = 0;
    for (const size of sizes) {
      const operations = this.batch.operations.slice(at, (at += size));
      const top = operations[0]?.path ?? '';
      const temporary = temporaryBeside(top);
      const outcomes: Done[] = [];
      const isWhole = operations.every((operation) => {
        const outcome = this.make(operation, temporary + operation.path.slice(top.length));
        if (outcome.status === 'done' && outcome.entry && operation.path === top) outcome.entry.name = nameOf(top);
        return outcome.status === 'done' && outcomes.push(outcome);
      });
      this.packed.push({ operations, temporary, outcomes: isWhole ? outcomes : undefined });
    }
  }

  /** Names the parcels if their bytes are on disk. No temporary folder outlives this call. */
  deliver(isFlushed: boolean): Outcome[] {
    return this.packed.flatMap((parcel): Outcome[] => {
      if (isFlushed && parcel.outcomes && this.name(parcel, parcel.outcomes)) return parcel.outcomes;
      sweepUp(this.batch.root.path, parcel.temporary, this.committer.control);
      return parcel.operations.map(() => NOT_TAKEN);
    });
  }

  private make(operation: Operation, path: string): Outcome {
    // The temporary name may be the shorter one, and so let through a path that could not be opened afterwards.
    if (byteLengthOf(absolutePath(this.batch.root.path, operation.path)) > LONGEST_PATH) return NOT_TAKEN;
    if (operation.type === 'mkdir') this.committer.control.countFile();
    if (operation.type !== 'write') return this.committer.commit({ ...operation, path }, undefined);
    // Nothing in a parcel is long or is flushed by itself, so there is nothing to wait for.
    const staged = this.stager.stage(operation, path) as Staged;
    return staged.status === 'staged' ? { status: 'done', entry: staged.entry, origin: staged.origin } : NOT_TAKEN;
  }

  private name({ operations, temporary: from }: Packed, outcomes: Done[]): boolean {
    const [path, expected] = [operations[0]?.path, outcomes[0]?.entry];
    try {
      operations.forEach((operation, index) => {
        if (operation.type === 'write') this.committer.recheckOrigin(operation, outcomes[index]?.origin);
      });
    } catch {
      return false;
    }
    if (path === undefined || !expected) return false;
    return this.committer.commit({ type: 'move', from, path, expected }, undefined).status === 'done';
  }
}
