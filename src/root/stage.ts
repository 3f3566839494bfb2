import {
  close,
  closeSync,
  fchmodSync,
  fstatSync,
  futimesSync,
  lstatSync,
  lutimesSync,
  openSync,
  symlinkSync,
} from 'node:fs';
import { hashOf, isRecent, type Entry } from '../model/entry.js';
import { liesInMount, type Batch, type Failure, type Place, type Staged, type Write } from '../model/operation.js';
import { nameOf, parentOf } from '../model/path.js';
import { hashBytes, hashFile } from './content.js';
import { Control } from './control.js';
import { asFarAsAllowed, asFileTime, copyInto, writeAll, type Copied } from './copy.js';
import { FLUSH_GROUP, flushFile } from './flush.js';
import { Guard, Stale } from './guard.js';
import { copyLong, isLong } from './long-copy.js';
import { entryOf, look } from './look.js';
import { absolutePath, encodeName, nativePath } from './native.js';
import { withWritable } from './permission.js';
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
  private readonly countBytes = (bytes: number): void => this.control.countBytes(bytes);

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
      const create = (): number => openSync(nativePath(this.root, temporary), 'wx', write.mode ?? 0o666);
      descriptor = withWritable(this.root, [parentOf(temporary)], this.control, create);
      const open = descriptor;
      const staged = this.fill(open, write, temporary, origin);
      descriptor = undefined;
      if (staged instanceof Promise || write.verify || needsOwnFlush(this.batch, write.path)) {
        return this.secure(open, write, staged).catch(fail);
      }
      closeSync(open);
      return staged;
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

  private fill(descriptor: number, write: Write, temporary: string, origin?: Entry): Staged | Promise<Staged> {
    if ('data' in write.origin) {
      const { data } = write.origin;
      writeAll(descriptor, data, 0);
      return this.finish(descriptor, write, temporary, { hash: hashBytes(data), size: data.length });
    }
    if (!origin) throw new Stale();
    const { control, batch } = this;
    const from = nativePath(write.origin.root, write.origin.path);
    if (!isLong(origin, control)) {
      const copied = copyInto(descriptor, from, origin, control, this.countBytes);
      return this.finish(descriptor, write, temporary, copied, origin);
    }
    const isLocal = process.platform === 'linux' && !batch.root.volume.remote && !liesInMount(batch.root, temporary);
    const target = { descriptor, direct: isLocal ? nativePath(this.root, temporary) : undefined };
    return copyLong(target, from, origin, control).then((copied) =>
      this.finish(descriptor, write, temporary, copied, origin),
    );
  }

  /** Gives the filled file its time and its mode. */
  private finish(descriptor: number, write: Write, temporary: string, copied: Copied, origin?: Entry): Staged {
    const content = copied.hash;
    if (origin) {
      if (copied.size !== origin.size || content !== (hashOf(origin) ?? content)) throw new Stale();
      asFarAsAllowed(() => futimesSync(descriptor, Date.now() / 1000, asFileTime(origin.mtimeMs)));
    }
    let stats = fstatSync(descriptor);
    const { mode } = write;
    if (mode !== undefined && (stats.mode & 0o777) !== mode) {
      asFarAsAllowed(() => fchmodSync(descriptor, mode));
      stats = fstatSync(descriptor);
    }
    const entry = entryOf(nameOf(write.path), stats);
    entry.content = content;
    if (isRecent(entry.mtimeMs, Date.now())) entry.racy = true;
    return { status: 'staged', temporary, entry, origin: origin && { ...origin, content } };
  }

  /** Flushes and closes the file once it is filled, and reads it back if the write asks for that. */
  private async secure(descriptor: number, write: Write, filling: Staged | Promise<Staged>): Promise<Staged> {
    let staged: Staged;
    try {
      staged = filling instanceof Promise ? await filling : filling;
      await flushFile(descriptor);
    } finally {
      closeSync(descriptor);
    }
    const path = nativePath(this.root, staged.temporary);
    if (!write.verify || hashFile(path, { control: this.control }) === staged.entry.content) return staged;
    throw Object.assign(new Error('the copy reads back different from what was written'), { code: 'BAD_COPY' });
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
