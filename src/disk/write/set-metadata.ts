import * as fs from 'node:fs';
import { differingNames, kindOf, metadataOf } from '../../model/metadata.js';
import { PERMISSIONS, WRITABLE } from '../../model/modes.js';
import { codeOf } from '../../model/report/problem.js';
import type { Volume } from '../../model/volume.js';
import { ACL, aclWithMode, DEFAULT_ACL } from '../fs/acl.js';
import { MetadataReader } from '../fs/metadata.js';
import { lacksRoom, setXattr, type Holder } from '../fs/xattrs.js';

const { S_IFMT, S_IFLNK } = fs.constants;

/** Beside a lack of rights: a name or a value that is too long, or no room for it in the inode. */
const REFUSALS = /^E(PERM|ACCES|NOTSUP|NOSYS|INVAL|RANGE|2BIG|NOSPC|NAMETOOLONG|OVERFLOW)$/;

function unlessRefused(holder: Holder, set: () => void): void {
  try {
    set();
  } catch (error) {
    if (!REFUSALS.test(codeOf(error)) || lacksRoom(error, holder)) throw error;
  }
}

const modeOf = (holder: Holder): number =>
  (typeof holder === 'number' ? fs.fstatSync(holder) : fs.lstatSync(holder)).mode;

/** Keeps the bits above the permissions, such as a folder's inherited group. */
function setPermissions(holder: Holder, mode: number): void {
  const own = modeOf(holder);
  if (((own ^ mode) & PERMISSIONS) === 0) return;
  const whole = (own & 0o7000) | (mode & PERMISSIONS);
  unlessRefused(holder, () =>
    typeof holder === 'number' ? fs.fchmodSync(holder, whole) : fs.chmodSync(holder, whole),
  );
}

function setOwner(holder: Holder, uid: number, gid: number): void {
  unlessRefused(holder, () =>
    typeof holder === 'number' ? fs.fchownSync(holder, uid, gid) : fs.lchownSync(holder, uid, gid),
  );
}

interface Setting {
  volume: Volume;
  /** The mode that it is to have. By default, the one that it has. */
  mode?: number;
  /** The last moment at which the process still owns it. */
  beforeOwner?: () => void;
}

/**
 * Gives an entry the values of the kinds that `text` knows, and removes its others of those kinds. What the volume or
 * the user's rights refuse stays as it is. The mode opens only once the group and the ACL say to whom.
 */
export function setMetadata(holder: Holder, text: string, { volume, mode: given, beforeOwner }: Setting): void {
  const [wanted, own] = [metadataOf(text), modeOf(holder)];
  // A link has no mode of its own, and a change of mode would follow it.
  const mode = (own & S_IFMT) === S_IFLNK ? own : (given ?? own);
  const names = differingNames(wanted, new MetadataReader(wanted.kinds, volume).read(holder));
  const bytesOf = (name: string): Buffer | undefined => {
    const value = wanted.values.get(name);
    return value === undefined ? undefined : Buffer.from(value, 'base64');
  };
  const idOf = (name: string): number => Number(wanted.values.get(name) ?? -1);

  // Removals come first, to make room. Only an entry that can be written takes a user's attribute.
  const xattrs = names.filter((name) => kindOf(name) === 'xattrs');
  xattrs.sort((a, b) => Number(wanted.values.has(a)) - Number(wanted.values.has(b)));
  if (xattrs.length > 0) setPermissions(holder, own | WRITABLE);
  try {
    for (const name of xattrs) unlessRefused(holder, () => setXattr(holder, name, bytesOf(name)));
  } finally {
    setPermissions(holder, own);
  }
  // Apart from the owner, since a user may choose among their groups and still not give a file away.
  if (names.includes('gid')) setOwner(holder, -1, idOf('gid'));
  if (names.includes('default-acl')) unlessRefused(holder, () => setXattr(holder, DEFAULT_ACL, bytesOf('default-acl')));
  const acl = bytesOf('acl');
  if (names.includes('acl')) unlessRefused(holder, () => setXattr(holder, ACL, acl && aclWithMode(acl, mode)));
  setPermissions(holder, mode);
  beforeOwner?.();
  if (names.includes('uid')) setOwner(holder, idOf('uid'), -1);
}
