// While a group is being replaced, a file in the root's own folder names every change, so that whoever opens the root
// next can complete them.
import { randomBytes } from 'node:crypto';
import { closeSync, lstatSync, openSync, unlinkSync } from 'node:fs';
import type { Entry } from '../../model/entry.js';
import type { Expectation } from '../../model/operation.js';
import { isInnerPath, isTemporary, joinPath, nameOf, OWN_FOLDER } from '../../model/path.js';
import { readWhole } from '../fs/content.js';
import { flushFileNow, flushFolderNow } from '../fs/flush.js';
import { statIfThere } from '../fs/look.js';
import { nativePath, readNames } from '../fs/native.js';
import { discard } from '../fs/temporary.js';
import { writeAll } from '../write/copy.js';

export interface RecordedChange {
  type: 'write' | 'remove' | 'mkdir' | 'move';
  path: string;
  from?: string;
  expected?: Entry;
  mode?: number;
  staged?: { temporary: string; entry: Entry };
}

export interface GroupRecord {
  version: 1;
  key: string;
  run: string;
  writer?: string;
  /** Of the members that do not change. */
  expectations: Expectation[];
  changes: RecordedChange[];
}

export interface FoundRecord {
  path: string;
  ageMs: number;
  /** Nothing for one that was cut short, of which no change had begun. */
  record?: GroupRecord;
}

const NAME = /^group-[0-9a-f]{12}\.json$/;

/** Returns its path in the root once it is on disk. */
export function writeRecord(root: string, record: GroupRecord): string {
  const path = joinPath(OWN_FOLDER, `group-${randomBytes(6).toString('hex')}.json`);
  const descriptor = openSync(nativePath(root, path), 'wx', 0o600);
  try {
    try {
      writeAll(descriptor, Buffer.from(JSON.stringify(record)), 0);
      flushFileNow(descriptor);
    } finally {
      closeSync(descriptor);
    }
    flushFolderNow(nativePath(root, OWN_FOLDER));
  } catch (error) {
    discard(nativePath(root, path));
    throw error;
  }
  return path;
}

export function removeRecord(root: string, path: string): void {
  unlinkSync(nativePath(root, path));
}

/** Anyone who can write the root can write a record, so it may name nothing outside. */
function isSound({ key, run, expectations, changes }: GroupRecord): boolean {
  const isSoundChange = ({ type, path, from, staged }: RecordedChange): boolean =>
    ['write', 'remove', 'mkdir', 'move'].includes(type) &&
    isInnerPath(path) &&
    (type === 'move' ? isInnerPath(from) : from === undefined) &&
    (type === 'write' ? isInnerPath(staged?.temporary) && isTemporary(nameOf(staged.temporary)) : staged === undefined);
  const isSoundExpectation = ({ path, trash }: Expectation): boolean =>
    trash === undefined && (path === '' || isInnerPath(path));
  return (
    typeof key === 'string' &&
    /^[\w-]+$/.test(run) &&
    changes.every(isSoundChange) &&
    expectations.every(isSoundExpectation)
  );
}

/** Records of a later format are left for the release that wrote them. */
export function recordsIn(root: string): FoundRecord[] {
  const folder = nativePath(root, OWN_FOLDER);
  const names = statIfThere(folder)?.isDirectory() ? readNames(folder).filter((name) => NAME.test(name)) : [];
  return names.flatMap((name) => {
    const path = joinPath(OWN_FOLDER, name);
    const [{ mtimeMs }, text] = [lstatSync(nativePath(root, path)), readWhole(nativePath(root, path)).toString()];
    const found = { path, ageMs: Math.abs(Date.now() - mtimeMs) };
    try {
      const record = JSON.parse(text) as GroupRecord;
      return record.version > 1 ? [] : { ...found, record: isSound(record) ? record : undefined };
    } catch {
      return found;
    }
  });
}
