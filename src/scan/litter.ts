const NAMES = new Set([
  '$RECYCLE.BIN',
  '$Recycle.Bin',
  'System Volume Information',
  'Thumbs.db',
  'desktop.ini',
  'lost+found',
  '.DS_Store',
  '.Spotlight-V100',
  '.TemporaryItems',
  '.Trashes',
  '.fseventsd',
]);
const PATTERN = /^(\.Trash-\d+|\.~lock\..*#|~\$.*\.(doc|dot|xl|pp|pot|vs)[a-z]{0,3})$/is;

/** Whether the system or an office program, not the user, made this name. */
export function isLitter(name: string): boolean {
  return NAMES.has(name) || ((name[0] === '.' || name[0] === '~') && PATTERN.test(name));
}
