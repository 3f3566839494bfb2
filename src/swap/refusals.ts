import prettyBytes from 'pretty-bytes';
import { absolutePath, LONGEST_PATH } from '../model/absolute-path.js';
import type { Held } from '../model/holdings.js';
import { OWN_FOLDER, foldedKeyOf, joinPath, keyOf, nameBehindStub, nameOf, parentOf } from '../model/path.js';
import { advise } from '../model/report/advice.js';
import type { Note, Problem } from '../model/report/problem.js';
import { opposite, type Sides } from '../model/side.js';
import { counted } from '../model/text.js';
import { byteLengthOf, whyUnstorable, type Volume } from '../model/volume.js';
import type { SwapItem } from './plan/items.js';
import type { Obstacle } from './plan/planner.js';
import { FAT_TIMES } from './transfer/attributes.js';

export interface FolderOnVolume {
  /** The folder that the entries' paths start from. */
  path: string;
  volume: Volume;
}

/** The waiting folder and a temporary name each lengthen a path for a while. */
const DETOUR = 70;

/** What identifies a name on this volume. */
export function nameKeyOn({ caseSensitive, names }: Volume, path: string): string {
  if (!caseSensitive) return foldedKeyOf(path);
  return names === 'unicode' && process.platform === 'darwin' ? keyOf(path) : path;
}

function whyNot(
  { path, entry }: Held,
  { volume, path: root }: FolderOnVolume,
): [code: string, cause: string] | undefined {
  const unstorable = whyUnstorable(entry.name, volume);
  if (unstorable) return ['UNSTORABLE_NAME', `${unstorable}. Rename it first`];
  if (entry.kind === 'special') return ['SPECIAL_FILE', 'it is a pipe, a socket or a device. Remove it first'];
  if (entry.kind === 'link' && !volume.links) return ['UNSTORABLE_LINK', 'it is a link, and that volume holds none'];
  if (entry.size > volume.maxFileSize) return ['FILE_TOO_LARGE', 'FAT32 holds no file of 4 GiB or more'];
  const isTooLong = byteLengthOf(absolutePath(root, path)) + DETOUR > LONGEST_PATH;
  return isTooLong ? ['PATH_TOO_LONG', 'its path would be too long. Shorten it first'] : undefined;
}

/** Each entry that cannot go to the other side, whatever the space. `staying` are the names that stay at its top. */
export function refusalsOf(
  held: readonly Held[],
  {
    from,
    to,
    staying,
    renamesOnly,
  }: { from: FolderOnVolume; to: FolderOnVolume; staying: readonly string[]; renamesOnly: boolean },
): Problem[] {
  const taken = new Map(
    [OWN_FOLDER, ...staying].map((name) => [nameKeyOn(to.volume, name), absolutePath(to.path, name)]),
  );
  return held.flatMap((one): Problem | [] => {
    const { path, entry } = one;
    const where = absolutePath(from.path, path);
    if (entry.kind === 'file' && nameBehindStub(entry.name) !== undefined)
      return {
        path,
        code: 'IN_CLOUD',
        message: `${where} stands for a file that is only in the cloud. Download that first.`,
      };
    if (renamesOnly && path.includes('/')) return [];
    if (entry.cause) return { path, ...entry.cause };
    if (entry.mount)
      return { path, code: 'MOUNT', message: `Another volume is mounted on ${where}. Unmount it first.` };
    const key = joinPath(parentOf(path), nameKeyOn(to.volume, nameOf(path)));
    const rival = taken.get(key);
    taken.set(key, where);
    const collision = rival && ['NAME_COLLISION', `there it is the same name as ${rival}. Rename it first`];
    const [code, cause] = (renamesOnly ? undefined : whyNot(one, to)) ?? (collision || []);
    return code === undefined ? [] : { path, code, message: `${where} cannot be stored in ${to.path}: ${cause}.` };
  });
}

/** What the entries lose on the way, which is no reason to refuse. */
export function lossesOf(held: readonly Held[], from: FolderOnVolume, to: FolderOnVolume): Note[] {
  const notes: Note[] = [];
  const note = (code: string, isMeant: (one: Held) => boolean, loss: string): void => {
    const meant = held.filter(isMeant);
    const [first] = meant;
    if (!first) return;
    const others = meant.length > 1 ? ` and ${counted(meant.length - 1, 'other')}` : '';
    notes.push({ path: first.path, code, message: `${absolutePath(from.path, first.path)}${others}: ${loss}.` });
  };
  const user = process.getuid?.() ?? 0;
  note('HARD_LINKS', ({ hardLinked }) => hardLinked, 'each hard link becomes a file of its own');
  note('IN_CLOUD', ({ entry }) => entry.placeholder === true, 'what is only in the cloud is downloaded first');
  if (from.volume.modes && !to.volume.modes) note('NO_MODES', () => true, `${to.path} stores no permissions or owners`);
  else if (from.volume.modes && user !== 0) note('OWNER', ({ uid }) => uid !== user, 'you become the owner');
  if (to.volume.names === 'fat') {
    const isBeyond = ({ entry }: Held): boolean => entry.mtimeMs < FAT_TIMES.from || entry.mtimeMs > FAT_TIMES.until;
    note('TIME_RANGE', isBeyond, `${to.path} may store no time before 1980 or after 2107`);
  }
  return notes;
}

export function describeObstacle(
  { from, item, missing }: Obstacle<SwapItem>,
  folders: Sides<string>,
  reserve: number,
): Problem {
  const [origin, target] = [folders[from], folders[opposite(from)]];
  const lack = `${prettyBytes(missing)} (${counted(missing, 'byte')})`;
  const way = { code: 'make-room', ...(reserve > 0 && { reserve: prettyBytes(reserve, { binary: true }) }) } as const;
  if (!item) {
    const fact = `What has to leave ${origin} does not fit in ${target}: ${lack} are missing.`;
    return { path: '', code: 'DOES_NOT_FIT', ...advise({ ...way, fact, isOneFile: false }) };
  }
  const { path, entry } = item.held;
  const file = `${absolutePath(origin, path)} (${prettyBytes(entry.size)})`;
  const fact = `no order of moves was found that makes room for it in ${target}, where ${lack} are missing`;
  return { path, code: 'CANNOT_CROSS', ...advise({ ...way, fact: `${file} cannot cross: ${fact}.`, isOneFile: true }) };
}
