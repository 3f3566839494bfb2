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

/** Whether the system makes folders of this name. */
export function isLitterFolder(name: string): boolean {
  return FOLDERS.has(name) || (name[0] === '.' && TRASH.test(name));
}

/** Whether the system or an office program, not the user, made this name. */
export function isLitter(name: string): boolean {
  return FILES.has(name) || isLitterFolder(name) || ((name[0] === '.' || name[0] === '~') && LOCK_FILE.test(name));
}
