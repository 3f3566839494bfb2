import { close, closeSync, lstatSync, lutimesSync, openSync, symlinkSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { absolutePath } from '../../model/absolute-path.js';
import { inBatches } from '../../model/batches.js';
import type { Entry } from '../../model/entry.js';
import { HIDDEN, PERMISSIONS } from '../../model/modes.js';
import { isOutOfReach, liesInMount, volumeAt, type Failure, type Staged, type Write } from '../../model/operation.js';
import { nameOf, parentOf } from '../../model/path.js';
import { digestIn, WORTH_RESUMING, type ContentReader } from '../../model/root/content.js';
import { Control } from '../../model/root/control.js';
import type { Volume } from '../../model/volume.js';
import { expectRoomPastFat32 } from '../fs/fat.js';
import { setHidden } from '../fs/flags.js';
import { FLUSH_GROUP, flushFile } from '../fs/flush.js';
import { entryOf, look } from '../fs/look.js';
import { encodeName, nativePath, type NativePath } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { discard, discardTemporary, temporaryFor } from '../fs/temporary.js';
import { Basis } from '../stream/basis.js';
import { keepPartial, namedForResuming, partialOf } from '../stream/partial.js';
import { Incoming } from '../stream/receive.js';
import { closedMode, withOwner } from './attributes.js';
import { locate, rootsOf, type DiskBatch } from './batch.js';
import { asFarAsAllowed, asFileTime } from './copy.js';
import { fill, type Origin } from './fill.js';
import { Guard, Stale } from './guard.js';
import { stageHardLink } from './hard-link.js';
import { ReadBack } from './read-back.js';
import { takePartial } from './resume.js';

/** A larger origin is looked at before it is copied too, not only afterwards. */
const WORTH_A_LOOK = 1024 * 1024;

/** Whether the path has to be flushed by itself: a flush of the root's volume misses volumes mounted inside it. */
export function needsOwnFlush({ bulk, root }: DiskBatch, path: string): boolean {
  return !bulk || liesInMount(root, path);
}

export function describeWrite(batch: DiskBatch, write: Write): string {
  const [target, origin] = [absolutePath(batch.root.path, write.path), locate(batch, write.origin)];
  return origin ? `copy ${absolutePath(origin.root, origin.path)} to ${target}` : `write ${target}`;
}

function firstModeOf({ mode, isReadOnly, metadata }: Write, origin: Entry | undefined, volume: Volume): number {
  if (mode !== undefined) return closedMode(mode, metadata);
  if (isReadOnly) return 0o444;
  // A share that refuses a change of mode may still heed that of a new file, and so keep a private one private.
  return origin && !volume.modes ? (origin.mode & 0o666) | 0o600 : 0o666;
}

export class Stager {
  private readonly control: Control;
  private readonly root: string;
  private readonly guard: Guard;
  /** Settles once the last file that was begun has all its bytes. */
  private filling?: Promise<unknown>;

  constructor(private readonly batch: DiskBatch) {
    this.control = new Control(batch.control);
    this.root = batch.root.path;
    this.guard = new Guard(rootsOf(batch), this.control);
  }

  /** Writes the temporary file at once. If it needs a flush of its own, the result waits for that. */
  stage(
    write: Write,
    temporary = temporaryFor(this.batch.root, write.path),
    supplied?: Origin,
  ): Staged | Failure | Promise<Staged | Failure> {
    this.control.path = write.path;
    this.filling = undefined;
    const fail = (error: unknown): Failure => {
      const failure = this.guard.failureOf(error, describeWrite(this.batch, write));
      const isCut = failure.status === 'cancelled' || failure.status === 'offline';
      if (!isCut || !keepPartial(this.root, temporary, this.control))
        discardTemporary(this.root, temporary, this.control);
      return failure;
    };
    let descriptor: number | undefined;
    try {
      const from = supplied ?? this.originOf(write);
      const origin = from?.entry;
      if (origin && write.hasOriginsMode && write.mode !== undefined) write = { ...write, mode: origin.mode };
      this.guard.approach(this.root, temporary);
      if (origin?.kind === 'link') return this.stageLink(write, temporary, origin);
      const linked =
        write.isHardLink && origin && stageHardLink(this.batch.root, write, origin, temporary, this.control);
      if (linked) return linked;
      const path = nativePath(this.root, temporary);
      const volume = volumeAt(this.batch.root, write.path);
      const mode = firstModeOf(write, origin, volume);
      const create = (): number =>
        withWritable(this.root, [parentOf(temporary)], this.control, () => openSync(path, 'wx', mode & PERMISSIONS));
      // What is supplied is built from the partial file instead, since its origin is not here to be compared.
      const mayResume = !supplied && volume.holes && (origin?.size ?? 0) >= WORTH_RESUMING;
      descriptor =
        mayResume && digestIn(temporary)
          ? takePartial(this.batch.root, write, temporary, this.control, create)
          : undefined;
      const isResumed = descriptor !== undefined;
      const open = (descriptor ??= create());
      if (mode & HIDDEN) setHidden(path, mode);
      if (!isResumed) expectRoomPastFat32(open, absolutePath(this.root, temporary), origin?.size ?? 0, volume);
      const readBack = write.verify ? new ReadBack() : undefined;
      const predecessor = volume.modes ? this.predecessorOf(write) : undefined;
      const target = {
        descriptor: open,
        path,
        isResumed,
        volume,
        predecessor,
        carries: this.batch.root.carries,
        direct: this.isLocal(temporary) ? path : undefined,
      };
      const filled = fill(target, write, from, this.control, readBack);
      if (supplied && filled instanceof Promise) this.filling = filled.catch(() => undefined);
      const staged = (entry: Entry): Staged => ({
        status: 'staged',
        temporary,
        entry,
        origin: origin && { ...origin, content: entry.content },
      });
      descriptor = undefined;
      // A copy that is read back is about to be the only one. Only its own flush is sure to hear of a failed write.
      const needsFlush =
        (filled instanceof Promise && !supplied) || readBack !== undefined || needsOwnFlush(this.batch, write.path);
      if (needsFlush || filled instanceof Promise) {
        return this.secure(open, path, filled, needsFlush, readBack).then(staged, fail);
      }
      closeSync(open);
      return staged(filled);
    } catch (error) {
      if (descriptor !== undefined) close(descriptor, () => undefined);
      return fail(error);
    } finally {
      this.control.countFile();
    }
  }

  /** As `stage`, with the next file of the content. Resolves once that has been read, before it is flushed. */
  async receive(write: Write, content: ContentReader, temporary?: string): Promise<[ReturnType<Stager['stage']>]> {
    const entry = await content.nextFile();
    if ('status' in entry) return [entry];
    const planned = 'entry' in write.origin ? write.origin.entry : undefined;
    const staged = this.stage(write, temporary, {
      entry: planned ?? entry,
      bytes: new Incoming(content, () => new Basis(this.root, write, this.guard)),
    });
    const isFilled = await this.filling;
    if (isFilled && (planned ?? entry).size >= WORTH_RESUMING) discard(nativePath(this.root, partialOf(write.path)));
    return [staged];
  }

  private originOf(write: Write): Origin | undefined {
    const place = locate(this.batch, write.origin);
    if (!place) return undefined;
    const { root, path, entry } = place;
    if (entry && entry.size > WORTH_A_LOOK) this.guard.expect(root, path, entry);
    else this.guard.approach(root, path);
    if (entry && write.isHardLink) this.guard.expectIntact(root, path, entry);
    const origin = entry ?? look(root, path);
    if (origin?.kind !== 'file' && origin?.kind !== 'link') throw new Stale();
    return { entry: origin, bytes: nativePath(root, path) };
  }

  /** The file that a write replaces, or else the version in this root that it copies. */
  private predecessorOf({ path, expected, origin }: Write): NativePath | undefined {
    if (expected?.kind === 'file') return nativePath(this.root, path);
    const isOwnVersion = 'side' in origin && origin.side === this.batch.side;
    return isOwnVersion ? nativePath(origin.trash ?? this.root, origin.path) : undefined;
  }

  private stageLink(write: Write, temporary: string, origin: Entry): Staged {
    const path = nativePath(this.root, temporary);
    const create = (): void => symlinkSync(encodeName(origin.content ?? ''), path);
    withWritable(this.root, [parentOf(temporary)], this.control, create);
    const { times } = volumeAt(this.batch.root, write.path);
    if (times) asFarAsAllowed(() => lutimesSync(path, new Date(), asFileTime(origin.mtimeMs)));
    const metadata = withOwner(this.batch.root, path, write);
    const entry = { ...entryOf(nameOf(write.path), lstatSync(path)), content: origin.content, metadata };
    return { status: 'staged', temporary, entry, origin };
  }

  private isLocal(path: string): boolean {
    const { root } = this.batch;
    return process.platform === 'linux' && !root.volume.remote && !liesInMount(root, path);
  }

  /** Flushes and closes the file once it is filled, and then reads it back if that is asked for. */
  private async secure(
    descriptor: number,
    path: NativePath,
    filled: Entry | Promise<Entry>,
    needsFlush: boolean,
    readBack?: ReadBack,
  ): Promise<Entry> {
    try {
      if (filled instanceof Promise) await filled;
      // A FUSE driver takes no writes while it flushes, so there the thread first fills all that it has been given.
      if (this.batch.root.volume.remote) await setImmediate();
      if (needsFlush) await flushFile(descriptor);
    } finally {
      closeSync(descriptor);
    }
    readBack?.check(path, this.control);
    return filled;
  }
}

/** For each operation of a batch, how its staging went. Only writes are staged. */
export type Stagings = (Staged | Failure | undefined)[];

/** The first half of a batch: each write's bytes go into a temporary file beside its target. */
export async function stageWrites(batch: DiskBatch, content: ContentReader): Promise<Stagings> {
  const [stager, results] = [new Stager(batch), [] as Stagings];
  // A group's new folders appear together with its files, which wait beside the uppermost.
  const unmade = new Set(batch.operations.flatMap(({ type, path }) => (type === 'mkdir' ? path : [])));
  const beside = (path: string): string =>
    unmade.has(parentOf(path)) ? beside(parentOf(path)) : temporaryFor(batch.root, path);
  const temporaryOf = (write: Write): string =>
    namedForResuming(batch.root, beside(write.path), write, isOutOfReach(write.origin, batch));
  for (const operations of inBatches(batch.operations, FLUSH_GROUP)) {
    const flushing: Promise<Stagings[number]>[] = [];
    for (const write of operations) {
      const [staged] =
        write.type !== 'write'
          ? []
          : isOutOfReach(write.origin, batch)
            ? await stager.receive(write, content, temporaryOf(write))
            : [stager.stage(write, temporaryOf(write))];
      flushing.push(Promise.resolve(staged));
    }
    const done = await Promise.all(flushing);
    results.push(...done);
    if (batch.group && done.some((one) => one && one.status !== 'staged')) break;
  }
  return results;
}
