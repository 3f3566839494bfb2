import { chmodSync, lstatSync, lutimesSync, mkdirSync, renameSync, rmdirSync } from 'node:fs';
import { absolutePath } from '../../model/absolute-path.js';
import { asCopied, isRecent, sameStamps, type Entry } from '../../model/entry.js';
import { agrees, metadataOf } from '../../model/metadata.js';
import { PERMISSIONS } from '../../model/modes.js';
import type { Clearance, Committed, MakeFolder, Move, Remove, SetAttributes, Write } from '../../model/operation.js';
import { volumeAt, type Done, type Operation, type Outcome, type Staged } from '../../model/operation.js';
import { foldedKeyOf, isAsideFolder, isTemporary, joinPath, nameOf, parentOf } from '../../model/path.js';
import { causeOf, codeOf } from '../../model/report/problem.js';
import { Control } from '../../model/root/control.js';
import { asksServer } from '../../model/volume.js';
import { hashFile } from '../fs/content.js';
import { despiteReadOnly, setHidden } from '../fs/flags.js';
import { flushFolders } from '../fs/flush.js';
import { entryAt, look } from '../fs/look.js';
import { MetadataReader, ownMetadataOf } from '../fs/metadata.js';
import { nativePath, readNames, type NativePath } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { renameToFree } from '../fs/rename.js';
import { discardTemporary, mayBeInUse, sweepUp } from '../fs/temporary.js';
import { putBack } from './aside.js';
import { locate, rootsOf, type DiskBatch } from './batch.js';
import { asFarAsAllowed, asFileTime } from './copy.js';
import { Displacer } from './displace.js';
import { expectFreeOnServer, nameOnServer } from './free-name.js';
import { Guard, Stale } from './guard.js';
import { hasOtherNames } from './hard-link.js';
import { makeFolderWith } from './make-folder.js';
import { replace } from './replace.js';
import { setMetadata } from './set-metadata.js';
import { SoleCopies } from './sole-copy.js';
import { describeWrite, needsOwnFlush, type Stagings } from './stage.js';

const VERBS = { move: 'rename to', remove: 'remove', mkdir: 'create', attributes: 'change', sweep: 'remove' };

/** Makes names appear and go. Each change checks what it expects to find, and keeps what it displaces. */
export class Committer {
  readonly control: Control;
  private readonly root: string;
  private readonly displacer: Displacer;
  private readonly soleCopies: SoleCopies;
  private readonly touched = new Set<string>();
  readonly guard: Guard;

  constructor(private readonly batch: DiskBatch) {
    this.control = new Control(batch.control);
    this.root = batch.root.path;
    this.guard = new Guard(rootsOf(batch), this.control);
    this.displacer = new Displacer(batch, this.guard, this.control);
    this.soleCopies = new SoleCopies(batch, this.control);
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
          ? describeWrite(this.batch, operation)
          : `${VERBS[operation.type]} ${absolutePath(this.root, operation.path)}`;
      return this.guard.failureOf(error, doing);
    }
  }

  /** Throws unless the origin still is what was copied. */
  recheckOrigin(write: Write, copied: Entry | undefined): void {
    const origin = locate(this.batch, write.origin);
    if (copied && origin) this.guard.expect(origin.root, origin.path, asCopied(copied));
  }

  /** Returns why what was done is not known to be on disk. */
  async flush(): Promise<Committed['unflushed']> {
    const folders = [...this.touched].filter((folder) => needsOwnFlush(this.batch, folder));
    const trash = this.batch.bulk ? [] : this.displacer.trash.takeUnflushed();
    return flushFolders([...trash, ...folders.map((folder) => this.at(folder))]).then(
      () => undefined,
      (error: unknown) => ({ code: codeOf(error), message: causeOf(error) }),
    );
  }

  private at(path: string): NativePath {
    return nativePath(this.root, path);
  }

  private changing<T>(path: string, action: () => T): T {
    return withWritable(this.root, [parentOf(path)], this.control, action);
  }

  /** The entry after a change of ours. If its stamps are not the ones we left, someone else was quick: trust nothing. */
  private after(path: string, before: Entry): Entry {
    const entry = entryAt(this.at(path), nameOf(path));
    if (before.content !== undefined) entry.content = before.content;
    if (before.metadata !== undefined) entry.metadata = before.metadata;
    if (entry.kind === 'file' && (before.racy || !sameStamps(entry, before, false))) entry.racy = true;
    return entry;
  }

  private metadataAt(path: string, carries = this.batch.root.carries): string | undefined {
    return carries && new MetadataReader(carries, volumeAt(this.batch.root, path)).textOf(this.at(path));
  }

  private expectTarget(path: string, expected: Entry | undefined): Entry | undefined {
    const found = this.guard.expect(this.root, path, expected);
    if (expected?.kind === 'file' && hasOtherNames(this.at(path))) this.guard.expectIntact(this.root, path, expected);
    return found;
  }

  /** Throws if the metadata that is to be replaced has changed, unless another name of the file has just got the same. */
  private expectMetadata({ path, expected, metadata }: Write | SetAttributes): void {
    if (metadata === undefined || expected?.metadata === undefined) return;
    const found = this.metadataAt(path, metadataOf(metadata).kinds);
    if (!agrees(found, expected.metadata) && !agrees(found, metadata)) throw new Stale();
  }

  private write(write: Write, staged: Staged | undefined): Done {
    if (!staged) throw new Stale();
    const { path, expected, keepAs } = write;
    this.recheckOrigin(write, staged.origin);
    const found = this.expectTarget(path, expected);
    this.expectMetadata(write);
    const displaced = found && { ...found, content: expected?.content };
    const rename = (): void =>
      this.changing(path, () =>
        found ? replace(this.batch.root, staged, path, found) : renameToFree(this.at(staged.temporary), this.at(path)),
      );
    if (displaced && write.keptWith !== undefined)
      this.displacer.noteKept(path, displaced, {
        root: keepAs === undefined ? this.batch.root.trash : this.root,
        path: write.keptWith,
      });
    let kept: string | undefined;
    const isNewOnShare = !displaced && staged.entry.kind === 'file' && asksServer(volumeAt(this.batch.root, path));
    if (!displaced && !isNewOnShare && asksServer(volumeAt(this.batch.root, path))) this.expectFree(path);
    if (isNewOnShare) this.changing(path, () => nameOnServer(this.at(staged.temporary), this.at(path)));
    else if (!displaced) rename();
    else if (keepAs !== undefined) this.displacer.keepAs(path, displaced, keepAs, rename);
    else kept = this.displacer.toTrash(path, displaced, rename);
    const entry = this.after(path, staged.entry);
    const origin = entry.racy && entry.content === undefined ? locate(this.batch, write.origin) : undefined;
    if (origin) entry.content = hashFile(nativePath(origin.root, origin.path), { control: this.control });
    return { status: 'done', entry, origin: staged.origin, kept };
  }

  private expectFree(path: string): void {
    this.guard.expect(this.root, path, undefined);
    if (asksServer(volumeAt(this.batch.root, path))) this.changing(path, () => expectFreeOnServer(this.at(path)));
  }

  private move({ from, path, expected, precondition }: Move): Done {
    const found = this.expectTarget(from, expected) ?? expected;
    this.guard.precondition(locate(this.batch, precondition));
    const caseOnly = !volumeAt(this.batch.root, path).caseSensitive && foldedKeyOf(from) === foldedKeyOf(path);
    if (!caseOnly) this.expectFree(path);
    const rename = (old: string, next: string, how = renameToFree): void =>
      withWritable(this.root, [parentOf(old), parentOf(next), old], this.control, () =>
        how(this.at(old), this.at(next)),
      );
    const needsDetour = caseOnly && volumeAt(this.batch.root, path).shared;
    if (!needsDetour) rename(from, path, caseOnly ? renameSync : renameToFree);
    if (needsDetour || (caseOnly && !readNames(this.at(parentOf(path))).includes(nameOf(path)))) {
      // Some drivers ignore or refuse a change of case. The detour is an ordinary name, so a crash cannot make it a leftover.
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

  private remove(removal: Remove): Done {
    const { path, expected, carried, litter = [] } = removal;
    const precondition = locate(this.batch, removal.precondition);
    this.guard.approach(this.root, path);
    this.guard.precondition(precondition);
    const found = this.expectTarget(path, expected) ?? expected;
    const oldMetadata =
      found.kind === 'folder' || carried ? ownMetadataOf(this.at(path), volumeAt(this.batch.root, path)) : undefined;
    if (found.kind === 'folder') {
      for (const name of litter) {
        const entry = look(this.root, joinPath(path, name));
        if (entry) this.displacer.toTrash(joinPath(path, name), entry);
      }
      for (const name of readNames(this.at(path)).filter(isTemporary))
        sweepUp(this.root, joinPath(path, name), this.control);
      despiteReadOnly(this.at(path), undefined, () => this.changing(path, () => rmdirSync(this.at(path))));
      this.guard.forgetFolders();
      return { status: 'done', oldMetadata };
    }
    const entry = { ...found, content: expected.content };
    if (!precondition) this.soleCopies.expectAtRest(removal);
    if (!carried || !removal.precondition) return { status: 'done', kept: this.displacer.toTrash(path, entry) };
    if (precondition) this.soleCopies.secure(removal, precondition);
    // The checks took time, and nothing would bring back what was written meanwhile.
    if (!sameStamps(look(this.root, path) ?? expected, found, false)) throw new Stale();
    this.displacer.drop(path, entry, precondition && this.soleCopies.survivalCheck(removal, precondition));
    return { status: 'done', oldMetadata };
  }

  private makeFolder(operation: MakeFolder): Done {
    const { path, mode, metadata } = operation;
    this.guard.approach(this.root, path);
    if (metadata !== undefined && !volumeAt(this.batch.root, path).shared)
      makeFolderWith(this.batch.root, operation, metadata, this.control);
    else {
      this.changing(path, () => mkdirSync(this.at(path), mode && mode & PERMISSIONS));
      if (metadata !== undefined)
        setMetadata(this.at(path), metadata, { volume: volumeAt(this.batch.root, path), mode });
    }
    const entry = entryAt(this.at(path), nameOf(path));
    if (this.batch.root.carries) entry.metadata = this.metadataAt(path);
    if (metadata !== undefined) this.touched.add(path);
    if (mode === undefined || entry.mode === mode) return { status: 'done', entry };
    asFarAsAllowed(() => this.setMode(path, mode));
    return { status: 'done', entry: this.after(path, entry) };
  }

  /** Keeps the bits above the permissions, such as a folder's inherited group. */
  private setMode(path: string, mode: number): void {
    chmodSync(this.at(path), (lstatSync(this.at(path)).mode & 0o7000) | (mode & PERMISSIONS));
    setHidden(this.at(path), mode);
  }

  private setAttributes(operation: SetAttributes): Done {
    const { path, expected, mode, metadata, mtimeMs } = operation;
    const found = this.expectTarget(path, expected) ?? expected;
    this.expectMetadata(operation);
    const isOwnMode = mode !== undefined && mode !== found.mode;
    const isForOneName = (metadata !== undefined || isOwnMode) && !operation.isForAllNames && found.kind !== 'folder';
    const kept = isForOneName
      ? this.displacer.part(path, { ...found, content: expected.content }, operation.joins)
      : undefined;
    if (metadata !== undefined) setMetadata(this.at(path), metadata, { volume: volumeAt(this.batch.root, path), mode });
    const hasMode = expected.kind === 'link' || (metadata !== undefined && look(this.root, path)?.mode === mode);
    if (mode !== undefined && !hasMode) this.setMode(path, mode);
    if (mtimeMs !== undefined) asFarAsAllowed(() => lutimesSync(this.at(path), new Date(), asFileTime(mtimeMs)));
    const entry = this.after(path, expected);
    if (metadata !== undefined) entry.metadata = this.metadataAt(path);
    // A value that a power cut took back would read as removed.
    if (metadata !== undefined && entry.kind !== 'link') this.touched.add(path);
    if (expected.mount) entry.mount = true;
    if (entry.kind === 'file' && isRecent(entry.mtimeMs, Date.now())) entry.racy = true;
    return { status: 'done', entry, kept };
  }

  private sweep(path: string): Done {
    this.guard.approach(this.root, path);
    if (isAsideFolder(nameOf(path))) putBack(this.root, path, this.control);
    else if (isTemporary(nameOf(path)) && !mayBeInUse(this.batch.root, rootsOf(this.batch), path))
      sweepUp(this.root, path, this.control);
    return { status: 'done' };
  }
}

export interface Commit extends Clearance {
  batch: DiskBatch;
  /** What was staged has been flushed since. */
  staged?: Stagings;
}

/** Carries out a batch in order. No temporary file of the batch outlives this call. */
export async function commitBatch({ batch, staged = [], refusal, refused }: Commit): Promise<Committed> {
  const committer = new Committer(batch);
  let stop = refusal;
  const outcomes = batch.operations.map((operation, index): Outcome => {
    const first = staged[index];
    const failed = first?.status === 'staged' ? undefined : first;
    const outcome = stop ?? failed ?? refused?.get(index) ?? committer.commit(operation, first as Staged | undefined);
    if (operation.type !== 'write') committer.control.countFile();
    if (outcome.status === 'offline') stop = outcome;
    if (outcome.status === 'failed' && batch.stopOnError) stop = { status: 'cancelled' };
    if (outcome.status !== 'done' && first?.status === 'staged') {
      discardTemporary(batch.root.path, first.temporary, committer.control);
    }
    return outcome;
  });
  return { outcomes, unflushed: await committer.flush() };
}
