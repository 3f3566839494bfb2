// A program that only reads a database moves its log into it on closing. The files change, and its pages do not.
// The layout of the log is that of "Database File Format" in SQLite's documentation.
import { createHash } from 'node:crypto';

/** A larger database would be read too often, since this is asked after each sync of its log. */
const LARGEST = 64 * 2 ** 20;
const [LOG_HEADER, FRAME_HEADER] = [32, 24];

/** The running checksum of a log, whose last bit of magic tells the byte order. */
function summer(log) {
  const read = log[3] & 1 ? (at) => log.readUInt32BE(at) : (at) => log.readUInt32LE(at);
  let [first, second] = [0, 0];
  return {
    add(from, length) {
      for (let at = from; at < from + length; at += 8) {
        first = (first + read(at) + second) >>> 0;
        second = (second + read(at + 4) + first) >>> 0;
      }
    },
    isAt: (at) => first === log.readUInt32BE(at) && second === log.readUInt32BE(at + 4),
  };
}

/** The pages that the log's whole commits hold, and how many the database then has. Nothing if it has no commit. */
function committedIn(log, pageSize) {
  if (log.length < LOG_HEADER || log.readUInt32BE(8) !== pageSize) return undefined;
  const [sum, salt, frames] = [summer(log), log.subarray(16, 24), []];
  sum.add(0, 24);
  if (!sum.isAt(24)) return undefined;
  let last;
  for (let at = LOG_HEADER; at + FRAME_HEADER + pageSize <= log.length; at += FRAME_HEADER + pageSize) {
    sum.add(at, 8);
    sum.add(at + FRAME_HEADER, pageSize);
    if (!salt.equals(log.subarray(at + 8, at + 16)) || !sum.isAt(at + 16)) break;
    frames.push([log.readUInt32BE(at), log.subarray(at + FRAME_HEADER, at + FRAME_HEADER + pageSize)]);
    if (log.readUInt32BE(at + 4) > 0) last = { frames: frames.length, count: log.readUInt32BE(at + 4) };
  }
  return last && { pages: new Map(frames.slice(0, last.frames)), count: last.count };
}

/** The hash of the database as a reader sees it. Nothing for one with a journal, or that is large or encrypted. */
export async function fingerprintOf(files, key) {
  const [main, log] = [key, `${key}-wal`].map((path) => files.find((file) => file.path === path));
  const isPlain = files.every((file) => file === main || file === log || file.size === 0);
  if (!main || !isPlain || main.size + (log?.size ?? 0) > LARGEST) return undefined;
  const bytes = await main.read();
  if (bytes.length < 100 || bytes.toString('latin1', 0, 15) !== 'SQLite format 3') return undefined;
  const pageSize = bytes.readUInt16BE(16) === 1 ? 65536 : bytes.readUInt16BE(16);
  if (pageSize < 512 || pageSize % 512 !== 0) return undefined;
  const committed = log && committedIn(await log.read(), pageSize);
  const hash = createHash('sha256');
  if (!committed) return hash.update(bytes).digest('hex');
  if (committed.count * pageSize > LARGEST) return undefined;
  for (let page = 1; page <= committed.count; page++)
    hash.update(committed.pages.get(page) ?? bytes.subarray((page - 1) * pageSize, page * pageSize));
  return hash.digest('hex');
}
