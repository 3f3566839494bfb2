import { chmodSync, linkSync, lstatSync, lutimesSync, mkdirSync, renameSync, rmdirSync, unlinkSync } from 'node:fs';
import { isRecent, sameStamps, type Entry } from '../model/entry.js';
import type { Batch, Done, Failure, Operation, Outcome, Staged } from '../model/operation.js';
import type { MakeFolder, Move, Remove, SetAttributes, Write } from '../model/operation.js';
import { foldedKeyOf, joinPath, nameOf, parentOf } from '../model/path.js';
import { causeOf, codeOf } from '../model/problem.js';
import { hashFile } from './content.js';
import { Control } from './control.js';
import { asFarAsAllowed, asFileTime } from './copy.js';
import { flushFolderNow, flushFolders } from './flush.js';
import { Guard, Stale } from './guard.js';
import { keepCopy, TrashShelf } from './keep.js';
import { entryOf, look } from './look.js';
import { absolutePath, nativePath, readNames, type NativePath } from './native.js';
import { withWritable } from './permission.js';
import { describeWrite, needsOwnFlush } from './stage.js';
import { discard, discardTemporary, isTemporary, sweepUp } from './temporary.js';

const VERBS = { move: 'rename to', remove: 'remove', mkdir: 'create', attributes: 'change', sweep: 'remove' };

/** Makes names appear and go. Each change checks what it expects to find, and keeps what it displaces. */
export class Committer {
  readonly control: Control;
  private readonly root: string;
  private readonly trash: TrashShelf;
  private readonly touched = new Set<string>();
  readonly guard: Guard;

  constructor(private readonly batch: Batch) {
    this.control = new Control(batch.control);
    this.root = batch.root.path;
    this.trash = new TrashShelf(batch.root, batch.run);
    this.guard = new Guard(batch.roots, this.control);
  }

  commit(operation: Operation, staged: Staged | undefined): Outcome {
    this.touched.add(parentOf(operation.path));
    try {
      if (operation.type === 'write') return this.write(operation, staged);
      if (operation.type === 'move') return this.move(operation);
      if (operation.type === 'remove') return this.remove(operation);
      if (operation.type === 'mkdir') return this.makeFolder(operation);
      return operation.type === 'attributes' ? this.setAttributes(operation) : this.sweep(operation.path);
    } catch (error) {
      const doing =
        operation.type === 'write'
          ? describeWrite(this.root, operation)
          : `${VERBS[operation.type]} ${absolutePath(this.root, operation.path)}`;
      return this.guard.failureOf(error, doing);
    }
  }

  /** Throws unless the origin still is what was copied. */
  recheckOrigin({ origin }: Write, copied: Entry | undefined): void {
    if (!copied || 'data' in origin) return;
    // A racy origin stays racy in history, so reading it once more here would add nothing.
    this.guard.expect(origin.root, origin.path, copied.racy ? { ...copied, racy: false } : copied);
  }

  async flush(): Promise<void> {
    const folders = [...this.touched].filter((folder) => needsOwnFlush(this.batch, folder));
    const trash = this.batch.bulk ? [] : this.trash.takeUnflushed();
    await flushFolders([...trash, ...folders.map((folder) => this.at(folder))]);
  }

  private at(path: string): NativePath {
    return nativePath(this.root, path);
  }

  private changing<T>(path: string, action: () => T): T {
    return withWritable(this.root, [parentOf(path)], this.control, action);
  }

  /** The entry after a change of ours. If its stamps are not the ones we left, someone else was quick: trust nothing. */
  private after(path: string, before: Entry): Entry {
    const entry = entryOf(nameOf(path), lstatSync(this.at(path)));
    if (before.content !== undefined) entry.content = before.content;
    if (entry.kind === 'file' && (before.racy || !sameStamps(entry, before, false))) entry.racy = true;
    return entry;
  }

  private write(write: Write, staged: Staged | undefined): Done {
    if (!staged) throw new Stale();
    const { path, expected, keepAs } = write;
    this.recheckOrigin(write, staged.origin);
    const displaced = this.guard.expect(this.root, path, expected);
    const rename = (): void => this.changing(path, () => renameSync(this.at(staged.temporary), this.at(path)));
    let kept: string | undefined;
    if (displaced === undefined) rename();
    else if (keepAs !== undefined) this.changing(path, () => this.displace(path, displaced, this.root, keepAs, rename));
    else this.displace(path, displaced, this.batch.root.trash, (kept = this.trash.placeFor(path)), rename);
    const entry = this.after(path, staged.entry);
    if (entry.racy && entry.content === undefined && 'root' in write.origin) {
      entry.content = hashFile(nativePath(write.origin.root, write.origin.path), { control: this.control });
    }
    return { status: 'done', entry, origin: staged.origin, kept };
  }

  /** Gives the old version a second name, then lets `finish` take the first, which is so never absent in between. */
  private displace(path: string, entry: Entry, root: string, place: string, finish: () => void): void {
    const linked = entry.kind === 'file' && this.link(path, nativePath(root, place));
    const content = linked ? undefined : keepCopy(this.at(path), entry, root, place, this.control);
    try {
      if (!linked) {
        this.trash.takeUnflushed().forEach(flushFolderNow);
        this.guard.expect(this.root, path, { ...entry, content });
      }
      finish();
    } catch (error) {
      // A share may report a failure for a rename that it made. Then the second name is the only one.
      const still = look(this.root, path);
      if (still?.inode === entry.inode && sameStamps(still, entry, false)) discard(nativePath(root, place));
      throw error;
    }
  }

  private link(path: string, second: NativePath): boolean {
    try {
      linkSync(this.at(path), second);
      return true;
    } catch {
      return false;
    }
  }

  private move({ from, path, expected, witness }: Move): Done {
    const found = this.guard.expect(this.root, from, expected) ?? expected;
    if (witness) this.guard.witness(witness);
    const caseOnly = !this.batch.root.volume.caseSensitive && foldedKeyOf(from) === foldedKeyOf(path);
    if (!caseOnly) this.guard.expect(this.root, path, undefined);
    const rename = (old: string, next: string): void =>
      withWritable(this.root, [parentOf(old), parentOf(next), old], this.control, () =>
        renameSync(this.at(old), this.at(next)),
      );
    rename(from, path);
    if (caseOnly && !readNames(this.at(parentOf(path))).includes(nameOf(path))) {
      // Some drivers ignore a change of case. The detour is an ordinary name, so a crash cannot make it a leftover.
      const detour = joinPath(parentOf(path), `renaming-${this.batch.run}`);
      this.guard.expect(this.root, detour, undefined);
      rename(from, detour);
      rename(detour, path);
    }
    this.touched.add(parentOf(from));
    if (found.kind === 'folder') this.guard.forgetFolders();
    const entry = this.after(path, expected);
    if (found.kind === 'folder' && entry.mode !== found.mode) this.setMode(path, found.mode);
    return { status: 'done', entry };
  }

  private remove({ path, expected, witness, carried, litter = [] }: Remove): Done {
    this.guard.approach(this.root, path);
    if (witness) this.guard.witness(witness);
    const found = this.guard.expect(this.root, path, expected) ?? expected;
    if (found.kind === 'folder') {
      for (const name of litter) {
        const entry = look(this.root, joinPath(path, name));
        if (entry) this.takeToTrash(joinPath(path, name), entry);
      }
      this.changing(path, () => rmdirSync(this.at(path)));
      this.guard.forgetFolders();
      return { status: 'done' };
    }
    if (!carried) return { status: 'done', kept: this.takeToTrash(path, found) };
    this.changing(path, () => unlinkSync(this.at(path)));
    return { status: 'done' };
  }

  private takeToTrash(path: string, entry: Entry): string {
    const { trash } = this.batch.root;
    const place = this.trash.placeFor(path);
    try {
      this.changing(path, () => renameSync(this.at(path), nativePath(trash, place)));
    } catch (error) {
      if (codeOf(error) !== 'EXDEV' || entry.kind === 'folder') throw error;
      this.displace(path, entry, trash, place, () => this.changing(path, () => unlinkSync(this.at(path))));
    }
    return place;
  }

  private makeFolder({ path, mode }: MakeFolder): Done {
    this.guard.approach(this.root, path);
    this.changing(path, () => mkdirSync(this.at(path), mode));
    const stats = lstatSync(this.at(path));
    const entry = entryOf(nameOf(path), stats);
    if (mode === undefined || entry.mode === mode) return { status: 'done', entry };
    asFarAsAllowed(() => this.setMode(path, mode));
    return { status: 'done', entry: this.after(path, entry) };
  }

  /** Keeps the bits above the permissions, such as a folder's inherited group. */
  private setMode(path: string, mode: number): void {
    chmodSync(this.at(path), (lstatSync(this.at(path)).mode & 0o7000) | mode);
  }

  private setAttributes({ path, expected, mode, mtimeMs }: SetAttributes): Done {
    this.guard.expect(this.root, path, expected);
    if (mode !== undefined) this.setMode(path, mode);
    if (mtimeMs !== undefined) asFarAsAllowed(() => lutimesSync(this.at(path), new Date(), asFileTime(mtimeMs)));
    const entry = this.after(path, expected);
    if (expected.mount) entry.mount = true;
    if (entry.kind === 'file' && isRecent(entry.mtimeMs, Date.now())) entry.racy = true;
    return { status: 'done', entry };
  }

  private sweep(path: string): Done {
    this.guard.approach(this.root, path);
    if (isTemporary(nameOf(path))) sweepUp(this.root, path, this.control);
    return { status: 'done' };
  }
}

interface Commit {
  batch: Batch;
  /** For a batch of writes: how staging went for each. They have been flushed since. */
  staged?: (Staged | Failure)[];
  /** Why nothing of the batch may get its name. */
  refusal?: Failure;
}

interface Committed {
  outcomes: Outcome[];
  /** Set when what was done is not known to be on disk. */
  unflushed?: { code: string; message: string };
}

/** Carries out a batch in order. No temporary file of the batch outlives this call. */
export async function commitBatch({ batch, staged = [], refusal }: Commit): Promise<Committed> {
  const committer = new Committer(batch);
  let stop = refusal;
  const outcomes = batch.operations.map((operation, index): Outcome => {
    const first = staged[index];
    const failed = first?.status === 'staged' ? undefined : first;
    const outcome = stop ?? failed ?? committer.commit(operation, first as Staged | undefined);
    if (operation.type !== 'write') committer.control.countFile();
    if (outcome.status === 'offline') stop = outcome;
    if (outcome.status === 'failed' && batch.stopOnError) stop = { status: 'cancelled' };
    if (outcome.status !== 'done' && first?.status === 'staged') {
      discardTemporary(batch.root.path, first.temporary, committer.control);
    }
    return outcome;
  });
  try {
    await committer.flush();
    return { outcomes };
  } catch (error) {
    return { outcomes, unflushed: { code: codeOf(error), message: causeOf(error) } };
  }
}
