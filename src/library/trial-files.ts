import { closeSync, openSync, readdirSync, readFileSync, readSync, realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Versions } from '../compare/group-context.js';
import type { FileFacts } from '../compare/questions.js';
import { foldersAbove } from '../model/path.js';
import { causeOf, UsageError } from '../model/report/problem.js';

const HEAD_BYTES = 64;

/** A file as a first run would hand it to a plugin, under `path`. */
export function factsOf(file: string, path: string): FileFacts {
  try {
    const absolutePath = realpathSync(file);
    const stats = statSync(absolutePath);
    if (!stats.isFile()) throw new Error('it is not a file');
    return { path, absolutePath, size: stats.size, mtimeMs: stats.mtimeMs, mode: stats.mode & 0o777, changed: true };
  } catch (error) {
    throw new UsageError(`Cannot compare ${file}: ${causeOf(error)}.`);
  }
}

export function readBase(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new UsageError(`Cannot read the base ${file}: ${causeOf(error)}.`);
  }
}

function versionsOf(file: string): Versions {
  let descriptor: number | undefined;
  try {
    const stats = statSync(file);
    if (!stats.isFile()) return [];
    const head = new Uint8Array(HEAD_BYTES);
    descriptor = openSync(file, 'r');
    return [{ size: stats.size, head: head.slice(0, readSync(descriptor, head)) }];
  } catch {
    // A neighbour that cannot be read still exists.
    return [];
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** What `group` sees: the file's real folder as that of its path, and so on up to the root. */
export function surroundingsOf({ path, absolutePath }: FileFacts): Map<string, Versions> {
  const around = new Map<string, Versions>();
  let real = absolutePath;
  for (const folder of foldersAbove(path)) {
    real = dirname(real);
    for (const name of readdirSync(real)) around.set(folder ? `${folder}/${name}` : name, versionsOf(join(real, name)));
    if (folder) around.set(folder, []);
  }
  return around.set(path, versionsOf(absolutePath));
}
