import type { Done, Operation, Outcome, Staged } from '../../model/operation.js';
import { nameOf } from '../../model/path.js';
import { fits } from '../fs/native.js';
import { sweepUp, temporaryFor } from '../fs/temporary.js';
import type { DiskBatch } from './batch.js';
import { Committer } from './commit.js';
import { Stager } from './stage.js';

/** A new folder and all in it, under a temporary name. */
interface FilledFolder {
  operations: Operation[];
  temporary: string;
  /** Absent unless every operation went well. */
  outcomes?: Done[];
}

const NOT_TAKEN = { status: 'cancelled' } as const;

/** Carries out a batch of staged folders. Each arrives whole, or leaves nothing behind and counts as never tried. */
export class FolderStager {
  private readonly stager: Stager;
  private readonly committer: Committer;
  private readonly folders: FilledFolder[] = [];

  constructor(private readonly batch: DiskBatch) {
    this.stager = new Stager(batch);
    this.committer = new Committer(batch);
  }

  /** `sizes` are the numbers of operations in each folder. */
  stage(sizes: number[]): void {
    let at = 0;
    for (const size of sizes) {
      const operations = this.batch.operations.slice(at, (at += size));
      const top = operations[0]?.path ?? '';
      const temporary = temporaryFor(this.batch.root, top);
      const outcomes: Done[] = [];
      const isWhole = operations.every((operation) => {
        const outcome = this.make(operation, temporary + operation.path.slice(top.length));
        if (outcome.status === 'done' && outcome.entry && operation.path === top) outcome.entry.name = nameOf(top);
        return outcome.status === 'done' && outcomes.push(outcome);
      });
      this.folders.push({ operations, temporary, outcomes: isWhole ? outcomes : undefined });
    }
  }

  /** Names the folders if their bytes are on disk. No temporary folder outlives this call. */
  commit(isFlushed: boolean): Outcome[] {
    return this.folders.flatMap((folder): Outcome[] => {
      if (isFlushed && folder.outcomes && this.name(folder, folder.outcomes)) return folder.outcomes;
      sweepUp(this.batch.root.path, folder.temporary, this.committer.control);
      return folder.operations.map(() => NOT_TAKEN);
    });
  }

  private make(operation: Operation, path: string): Outcome {
    // The temporary name may be the shorter one, and so let through a path that could not be opened afterwards.
    if (!fits(this.batch.root.path, operation.path)) return NOT_TAKEN;
    if (operation.type === 'mkdir') this.committer.control.countFile();
    if (operation.type !== 'write') return this.committer.commit({ ...operation, path }, undefined);
    // Nothing in a staged folder is long or is flushed by itself, so there is nothing to wait for.
    const staged = this.stager.stage(operation, path) as Staged;
    return staged.status === 'staged' ? { status: 'done', entry: staged.entry, origin: staged.origin } : NOT_TAKEN;
  }

  private name({ operations, temporary: from }: FilledFolder, outcomes: Done[]): boolean {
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
