import type { AttributeChange, Held } from '../../model/holdings.js';
import type { Volume } from '../../model/volume.js';

export const ATTRIBUTES_FILE = 'swap-attributes.json';
const FORMAT = 1;

/** What an entry had before the swap. `mode` has all twelve bits, and is absent where the volume stores none. */
interface Attributes {
  /** -1 for a folder. */
  size: number;
  mtimeMs: number;
  mode?: number;
  owner?: [uid: number, gid: number];
}

/** By path in the root that the entries came from. */
export type SavedAttributes = Map<string, Attributes>;

/** FAT and exFAT store times of these years alone, in steps of at most two seconds. */
export const FAT_TIMES = { from: Date.UTC(1980, 0, 2), until: Date.UTC(2107, 11, 30), stepMs: 2000 };

export const isMine = ({ uid, gid }: Held): boolean =>
  uid === (process.getuid?.() ?? uid) && gid === (process.getgid?.() ?? gid);

/**
 * Saves what a copy does not carry: every folder's time, which changes as its files go, owners and special bits,
 * and, for a revert, all that the other volume cannot store.
 */
export function attributesToSave(held: readonly Held[], own: Volume, other: Volume): string {
  const isLossy = (own.modes && !other.modes) || other.granularityMs > own.granularityMs;
  const entries = held
    .filter((one) => one.entry.kind === 'folder' || isLossy || (own.modes && (one.specialBits > 0 || !isMine(one))))
    .map(({ path, entry: { kind, size, mtimeMs, mode }, specialBits, uid, gid }): [string, Attributes] => [
      path,
      {
        size: kind === 'folder' ? -1 : size,
        mtimeMs,
        ...(own.modes && { mode: mode | specialBits, owner: [uid, gid] }),
      },
    ]);
  return JSON.stringify({ version: FORMAT, entries });
}

/** Empty if the file is missing or damaged, which costs attributes but no content. */
export function parseAttributes(file: { text: string; isMine: boolean } | undefined): SavedAttributes {
  try {
    const { version, entries } = JSON.parse(file?.text ?? '') as { version: number; entries: [string, Attributes][] };
    const saved = new Map(version === FORMAT ? entries : []);
    // Another user's file must not decide who owns what, or what runs with whose rights.
    for (const one of file?.isMine ? [] : saved.values())
      Object.assign(one, { mode: one.mode && one.mode & 0o777, owner: undefined });
    return saved;
  } catch {
    return new Map();
  }
}

function isAsSaved({ entry }: Held, { size, mtimeMs }: Attributes): boolean {
  if (entry.kind === 'folder' || size !== entry.size) return entry.kind === 'folder' && size === -1;
  const isBeyondFat = (time: number): boolean => time < FAT_TIMES.from || time > FAT_TIMES.until;
  return Math.abs(entry.mtimeMs - mtimeMs) <= FAT_TIMES.stepMs || (isBeyondFat(mtimeMs) && isBeyondFat(entry.mtimeMs));
}

/** What these entries lack of their saved attributes, innermost first. A file that was edited since keeps its own. */
export function attributeChangesFor(held: readonly Held[], saved: SavedAttributes, volume: Volume): AttributeChange[] {
  return held.toReversed().flatMap((one): AttributeChange[] => {
    const { path, entry, specialBits, uid, gid } = one;
    const before = saved.get(path);
    if (!before || !isAsSaved(one, before)) return [];
    const change: AttributeChange = { path, kind: entry.kind };
    const stepMs = volume.granularityMs > 1 ? volume.granularityMs : 0.002;
    const isFolder = entry.kind === 'folder';
    if (Math.abs(entry.mtimeMs - before.mtimeMs) >= (isFolder ? 0.002 : stepMs)) change.mtimeMs = before.mtimeMs;
    // What belongs to neither the swap's user nor its old owner was put there by somebody else.
    const isOurs = uid === (process.getuid?.() ?? uid) || uid === before.owner?.[0];
    if (volume.modes && before.mode !== undefined && isOurs) {
      if (before.owner && (before.owner[0] !== uid || before.owner[1] !== gid)) change.owner = before.owner;
      const mode = isFolder ? before.mode : entry.mode | (before.mode & 0o7000);
      if (mode !== (entry.mode | specialBits) || change.owner) change.mode = mode;
    }
    return change.mtimeMs === undefined && change.mode === undefined ? [] : [change];
  });
}
