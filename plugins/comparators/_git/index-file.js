// Reads Git's index, as gitformat-index(5) describes it.
import { createHash } from 'node:crypto';

/** The file does not say which of them its repository uses. */
const HASHES = [
  { algorithm: 'sha1', idBytes: 20 },
  { algorithm: 'sha256', idBytes: 32 },
];
/** Git can compute these again. Any other extension counts, also one that is not known yet. */
const CACHES = new Set(['TREE', 'UNTR', 'FSMN', 'EOIE', 'IEOT']);
const HEADER_BYTES = 12;
const [MODE_AT, ID_AT] = [24, 40];
const [ASSUME_VALID, EXTENDED, STAGE, NAME_LENGTH] = [0x8000, 0x4000, 0x3000, 0x0fff];

/** With `index.skipHash` the checksum is all zeros. */
function endsInChecksum(index, { algorithm, idBytes }) {
  const checksum = index.subarray(-idBytes);
  if (checksum.every((byte) => byte === 0)) return true;
  return checksum.equals(createHash(algorithm).update(index.subarray(0, -idBytes)).digest());
}

/** Version 4 stores how many bytes to drop from the end of the path before, and then those to add. */
function compressedPathAt(body, start, previous) {
  let at = start;
  let dropped = body[at] & 0x7f;
  while (body[at++] & 0x80) dropped = (dropped + 1) * 0x80 + (body[at] & 0x7f);
  const end = body.indexOf(0, at);
  if (end < 0 || dropped > previous.length) return undefined;
  return { path: previous.slice(0, previous.length - dropped) + body.toString('latin1', at, end), next: end + 1 };
}

/** Before version 4, one to eight zeros bring each entry to a multiple of eight bytes. */
function paddedPathAt(body, start, entryStart) {
  const end = body.indexOf(0, start);
  if (end < 0) return undefined;
  return { path: body.toString('latin1', start, end), next: end + 8 - ((end - entryStart) % 8) };
}

/** Adds the entries to the digest without their stat data. Returns where they end. */
function addEntries(digest, body, idBytes) {
  const [version, count] = [body.readUInt32BE(4), body.readUInt32BE(8)];
  let [at, previous] = [HEADER_BYTES, ''];
  digest.update(`${count}\0`);
  for (let done = 0; done < count; done++) {
    const flagsAt = at + ID_AT + idBytes;
    if (flagsAt + 4 > body.length) return undefined;
    const flags = body.readUInt16BE(flagsAt);
    const [moreFlags, pathAt] = flags & EXTENDED ? [body.readUInt16BE(flagsAt + 2), flagsAt + 4] : [0, flagsAt + 2];
    const found = version === 4 ? compressedPathAt(body, pathAt, previous) : paddedPathAt(body, pathAt, at);
    if (!found || Math.min(found.path.length, NAME_LENGTH) !== (flags & NAME_LENGTH)) return undefined;
    const [mode, id] = [body.readUInt32BE(at + MODE_AT), body.toString('hex', at + ID_AT, flagsAt)];
    digest.update(`${mode} ${id} ${flags & (ASSUME_VALID | STAGE)} ${moreFlags} ${found.path}\0`, 'latin1');
    [at, previous] = [found.next, found.path];
  }
  return at;
}

/** Adds the extensions that are no caches. Returns whether they fill the rest exactly. */
function addExtensions(digest, body, start) {
  let at = start;
  while (at + 8 <= body.length) {
    const [name, end] = [body.toString('latin1', at, at + 4), at + 8 + body.readUInt32BE(at + 4)];
    if (!/^[A-Za-z]/.test(name)) return false;
    if (!CACHES.has(name)) digest.update(body.subarray(at, end));
    at = end;
  }
  return at === body.length;
}

/** The same text for two indexes that differ only by a refresh. Nothing for a damaged one, or one of a later version. */
export function fingerprintOf(index) {
  if (index.length < HEADER_BYTES || index.toString('latin1', 0, 4) !== 'DIRC') return undefined;
  if (![2, 3, 4].includes(index.readUInt32BE(4))) return undefined;
  for (const hash of HASHES) {
    if (index.length < HEADER_BYTES + hash.idBytes || !endsInChecksum(index, hash)) continue;
    const [body, digest] = [index.subarray(0, -hash.idBytes), createHash('sha256')];
    const end = addEntries(digest, body, hash.idBytes);
    if (end !== undefined && addExtensions(digest, body, end)) return digest.digest('hex');
  }
  return undefined;
}
