import { close, closeSync, lstatSync, lutimesSync, openSync, symlinkSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import type { Entry } from '../model/entry.js';
import { liesInMount, type Batch, type Failure, type Place, type Staged, type Write } from '../model/operation.js';
import { nameOf, parentOf } from '../model/path.js';
import { Control } from './control.js';
import { asFarAsAllowed, asFileTime } from './copy.js';
import { fill } from './fill.js';
import { FLUSH_GROUP, flushFile } from './flush.js';
import { Guard, Stale } from './guard.js';
import { entryOf, look } from './look.js';
import { absolutePath, encodeName, nativePath, type NativePath } from './native.js';
import { withWritable } from './permission.js';
import { ReadBack } from './read-back.js';
import { discardTemporary, temporaryBeside } from './temporary.js';

/** A larger origin is looked at before it is copied too, not only afterwards. */
const WORTH_A_LOOK = 1024 * 1024;

/** Whether the path has to be flushed by itself: a flush of the root's volume misses volumes mounted inside it. */
export function needsOwnFlush({ bulk, root }: Batch, path: string): boolean {
  return !bulk || liesInMount(root, path);
}

export function describeWrite(root: string, { origin, path }: Write): string {
  const target = absolutePath(root, path);
  return 'data' in origin ? `write ${target}` : `copy ${absolutePath(origin.root, origin.path)} to ${target}`;
}

export class Stager {
  private readonly control: Control;
  private readonly root: string;
  private readonly guard: Guard;

  constructor(private readonly batch: Batch) {
    this.control = new Control(batch.control);
    this.root = batch.root.path;
    this.guard = new Guard(batch.roots, this.control);
  }

  /** Writes the temporary file at once. If it needs a flush of its own, the result waits for that. */
  stage(write: Write, temporary = temporaryBeside(write.path)): Staged | Failure | Promise<Staged | Failure> {
    this.control.path = write.path;
    const fail = (error: unknown): Failure => {
      discardTemporary(this.root, temporary, this.control);
      return this.guard.failureOf(error, describeWrite(this.root, write));
    };
    let descriptor: number | undefined;
    try {
      const origin = 'data' in write.origin ? undefined : this.originOf(write.origin);
      this.guard.approach(this.root, temporary);
      if (origin?.kind === 'link') return this.stageLink(write, temporary, origin);
      const path = nativePath(this.root, temporary);
      const create = (): number => openSync(path, 'wx', write.mode ?? 0o666);
      const open = (descriptor = withWritable(this.root, [parentOf(temporary)], this.control, create));
      const readBack = write.verify ? new ReadBack() : undefined;
      const target = { descriptor, direct: this.isLocal(temporary) ? path : undefined };
      const filled = fill(target, write, origin, this.control, readBack);
      const staged = (entry: Entry): Staged => ({
        status: 'staged',
        temporary,
        entry,
        origin: origin && { ...origin, content: entry.content },
      });
      descriptor = undefined;
      // A copy that is read back is about to be the only one. Only its own flush is sure to hear of a failed write.
      if (filled instanceof Promise || readBack || needsOwnFlush(this.batch, write.path)) {
        return this.secure(open, path, filled, readBack).then(staged, fail);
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

  private originOf({ root, path, entry }: Place): Entry {
    if (entry && entry.size > WORTH_A_LOOK) this.guard.expect(root, path, entry);
    else this.guard.approach(root, path);
    const origin = entry ?? look(root, path);
    if (origin?.kind !== 'file' && origin?.kind !== 'link') throw new Stale();
    return origin;
  }

  private stageLink(write: Write, temporary: string, origin: Entry): Staged {
    const path = nativePath(this.root, temporary);
    const create = (): void => symlinkSync(encodeName(origin.content ?? ''), path);
    withWritable(this.root, [parentOf(temporary)], this.control, create);
    asFarAsAllowed(() => lutimesSync(path, new Date(), asFileTime(origin.mtimeMs)));
    const entry = { ...entryOf(nameOf(write.path), lstatSync(path)), content: origin.content };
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
    readBack?: ReadBack,
  ): Promise<Entry> {
    try {
      if (filled instanceof Promise) await filled;
      // A FUSE driver takes no writes while it flushes, so there the thread first fills all that it has been given.
      if (this.batch.root.volume.remote) await setImmediate();
      await flushFile(descriptor);
    } finally {
      closeSync(descriptor);
    }
    readBack?.check(path, this.control);
    return filled;
  }
}

/** The first half of a batch of writes: each one's bytes go into a temporary file beside its target. */
export async function stageWrites(batch: Batch): Promise<(Staged | Failure)[]> {
  const stager = new Stager(batch);
  const results: (Staged | Failure)[] = [];
  const writes = batch.operations as Write[];
  for (let at = 0; at < writes.length; at += FLUSH_GROUP) {
    const group = writes.slice(at, at + FLUSH_GROUP).map((write) => Promise.resolve(stager.stage(write)));
    results.push(...(await Promise.all(group)));
  }
  return results;
}
