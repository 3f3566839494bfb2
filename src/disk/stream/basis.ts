import { closeSync, fstatSync, readSync } from 'node:fs';
import type { RootHandle, Write } from '../../model/operation.js';
import type { Control } from '../../model/root/control.js';
import type { Signature } from '../../model/root/delta.js';
import type { ReadAt } from '../delta/read-at.js';
import { signatureOf } from '../delta/signature.js';
import { openToRead } from '../fs/content.js';
import { nativePath } from '../fs/native.js';
import { Guard } from '../write/guard.js';
import { partialOf } from './partial.js';

type Target = Pick<Write, 'path' | 'basis'>;

/** What a root has of a write's content already: the part that a cut copy left, and then a file like it. */
export class Basis {
  private readonly files: { descriptor: number; size: number }[] = [];

  constructor(root: string, { path, basis }: Target, guard: Guard) {
    for (const one of basis === undefined ? [partialOf(path)] : [partialOf(path), basis]) {
      try {
        guard.approach(root, one);
        const descriptor = openToRead(nativePath(root, one));
        const stats = fstatSync(descriptor);
        this.files.push({ descriptor, size: stats.isFile() ? stats.size : 0 });
      } catch {
        // Then that much more is sent.
      }
    }
  }

  get size(): number {
    return this.files.reduce((sum, { size }) => sum + size, 0);
  }

  readonly read: ReadAt = (into, position) => {
    for (const { descriptor, size } of this.files) {
      if (position < size) return readSync(descriptor, into, 0, Math.min(into.length, size - position), position);
      position -= size;
    }
    return 0;
  };

  close(): void {
    for (const { descriptor } of this.files.splice(0)) closeSync(descriptor);
  }
}

export function sign(root: RootHandle, writes: Target[], control: Control): Map<number, Signature> {
  const [guard, signatures] = [new Guard([root], control), new Map<number, Signature>()];
  for (const [index, write] of writes.entries()) {
    const basis = new Basis(root.path, write, guard);
    try {
      if (basis.size > 0)
        signatures.set(
          index,
          signatureOf((into, position) => (control.proceed(), basis.read(into, position)), basis.size),
        );
    } catch {
      // What cannot be read is of no use, and the whole file is sent.
    } finally {
      basis.close();
    }
  }
  return signatures;
}
