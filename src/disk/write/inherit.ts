// A new version is a new file. It gets what is not synced from the file whose place it takes, as an edit in place would.
import { fchmodSync, fchownSync, fstatSync } from 'node:fs';
import { differingNames, kindOf, type MetadataKind } from '../../model/metadata.js';
import { PERMISSIONS, WRITABLE } from '../../model/modes.js';
import { ACL, aclWithMode } from '../fs/acl.js';
import { statIfThere } from '../fs/look.js';
import { MetadataReader } from '../fs/metadata.js';
import type { NativePath } from '../fs/native.js';
import { getXattr, lacksRoom, setXattr, xattrNames } from '../fs/xattrs.js';
import { asFarAsAllowed } from './copy.js';

/** What a volume or the user's rights refuse must not keep a file from being replaced. A full volume does. */
function attempt<T>(descriptor: number, action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (lacksRoom(error, descriptor)) throw error;
    return undefined;
  }
}

function inheritXattrs(
  descriptor: number,
  predecessor: NativePath,
  mode: number,
  given: readonly MetadataKind[],
): void {
  const names = attempt(descriptor, () => xattrNames(predecessor));
  // Not capabilities or signatures, which were given to the old content.
  const inherited = (names ?? []).filter(
    (name) => name === 'security.selinux' || (name.startsWith('user.') && !given.includes('xattrs')),
  );
  // Only a file that can be written takes a user's attribute.
  const isLent = inherited.length > 0 && !(mode & WRITABLE);
  if (isLent) asFarAsAllowed(() => fchmodSync(descriptor, mode | WRITABLE));
  for (const name of inherited) attempt(descriptor, () => setXattr(descriptor, name, getXattr(predecessor, name)));
  if (isLent) asFarAsAllowed(() => fchmodSync(descriptor, mode));
  if (given.includes('acls')) return;
  // Also where there was none, since the folder may have handed the new file its default.
  attempt(descriptor, () =>
    setXattr(descriptor, ACL, names?.includes(ACL) ? aclWithMode(getXattr(predecessor, ACL), mode) : undefined),
  );
}

/**
 * Gives an open file the owner, ACL and extended attributes of its predecessor, where that is allowed, except for the
 * kinds that it is `given` otherwise. Its mode stays.
 */
export function inherit(descriptor: number, predecessor: NativePath, given: readonly MetadataKind[] = []): void {
  const [old, own] = [statIfThere(predecessor), fstatSync(descriptor)];
  if (!old?.isFile()) return;
  if (process.platform === 'linux') inheritXattrs(descriptor, predecessor, own.mode & PERMISSIONS, given);
  if (given.includes('owners')) return;
  // Apart, since a user may choose among their groups and still not give a file away.
  if (old.gid !== own.gid) asFarAsAllowed(() => fchownSync(descriptor, -1, old.gid));
  if (old.uid !== own.uid) asFarAsAllowed(() => fchownSync(descriptor, old.uid, -1));
}

/** Whether, among these kinds, `inherit` would give a file that is like `model` another owner or ACL, or an attribute. */
export function hasMoreToInherit(model: NativePath, predecessor: NativePath, kinds: readonly MetadataKind[]): boolean {
  const reader = new MetadataReader(process.platform === 'linux' ? kinds : kinds.filter((kind) => kind === 'owners'));
  const [own, old] = [reader.read(model), reader.read(predecessor)];
  const isRoot = old.user === undefined;
  const maySet = (name: string): boolean =>
    isRoot || (name === 'gid' ? !!process.getgroups?.().includes(Number(old.values.get(name))) : name !== 'uid');
  const isLost = (name: string): boolean => kindOf(name) !== 'xattrs' || old.values.has(name);
  return differingNames(own, old).some((name) => isLost(name) && maySet(name));
}
