// A POSIX ACL as Linux stores it: a version, then for each entry a tag, three permission bits and an id.

export const ACL = 'system.posix_acl_access';
export const DEFAULT_ACL = 'system.posix_acl_default';

const [HEADER_BYTES, ENTRY_BYTES] = [4, 8];
/** The entries for the owner, the mask and the others, each with where a mode has its bits. */
const SHIFTS = new Map([
  [0x01, 6],
  [0x10, 3],
  [0x20, 0],
]);

/** Three entries of an ACL are the file's mode, which is synced by itself. Returns the ACL with those of this mode. */
export function aclWithMode(acl: Buffer, mode: number): Buffer {
  const copy = Buffer.from(acl);
  for (let at = HEADER_BYTES; at + ENTRY_BYTES <= copy.length; at += ENTRY_BYTES) {
    const shift = SHIFTS.get(copy.readUInt16LE(at));
    if (shift !== undefined) copy.writeUInt16LE((mode >> shift) & 0o7, at + 2);
  }
  return copy;
}
