const FOLDERS = new Set([
  '$RECYCLE.BIN',
  '$Recycle.Bin',
  'System Volume Information',
  'lost+found',
  '.Spotlight-V100',
  '.TemporaryItems',
  '.Trashes',
  '.fseventsd',
]);
const FILES = new Set(['Thumbs.db', 'desktop.ini', '.DS_Store']);
const TRASH = /^\.Trash-\d+$/i;
const LOCK_FILE = /^(\.~lock\..*#|~\$.*\.(doc|dot|xl|pp|pot|vs)[a-z]{0,3})$/is;
const SAVE_FILE =
  /^(\.~WR[A-Z]\d+|(\.?~WR[A-Z](\d+|\{[\dA-F-]+\})|~DF[\dA-F]+|ppt[\dA-F]{3,4}|Word Work File .+|.+~RF[\dA-F]+)\.tmp)$/is;
/** Starts the name under which macOS keeps a file's attributes on a volume that cannot store them. */
const SIDECAR = '._';

/** Whether the system makes folders of this name. */
export function isLitterFolder(name: string): boolean {
  return FOLDERS.has(name) || (name[0] === '.' && TRASH.test(name));
}

/** Whether Microsoft Office gives this name to the old or the new version of a document while it saves it. */
export function isSaveFile(name: string): boolean {
  return SAVE_FILE.test(name);
}

const shapeOf = (first: number, length: number): number => first * 1024 + length;
const SHAPES = new Set([...FOLDERS, ...FILES].map((name) => shapeOf(name.charCodeAt(0), name.length)));
const [DOT, TILDE, P, LOWER_CASE] = [0x2e, 0x7e, 0x70, 0x20];

/** True of all litter and of few other names, by the codes of the first and the last letter. */
export function mayBeLitter(first: number, last: number, length: number): boolean {
  return first === DOT || first === TILDE || (last | LOWER_CASE) === P || SHAPES.has(shapeOf(first, length));
}

/** Whether the system or an office program, not the user, made this name. */
export function isLitter(name: string, isFolder = false): boolean {
  if (FILES.has(name) || isLitterFolder(name)) return true;
  const isMarked = name[0] === '.' || name[0] === '~';
  if (isMarked && LOCK_FILE.test(name)) return true;
  if (isFolder || !(isMarked || name.endsWith('.tmp') || name.endsWith('.TMP'))) return false;
  return name.startsWith(SIDECAR) || isSaveFile(name);
}
