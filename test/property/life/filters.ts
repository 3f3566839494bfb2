// What the filters hide, worked out from docs/filters.md for the few patterns that the stories use.
import { posix } from 'node:path';
import { isFile, isFolder, type Item } from '../snapshot.js';
import type { Options } from './options.js';

export const PATTERNS = ['x.skip', '*.txt', '/a', 'b', 'd/', '/a/b', '/b/*.txt', 'a/a', '/d'];
export const [OWN_IGNORE_FILE, GIT_IGNORE_FILE] = ['.twinfoldignore', '.gitignore'];
const LITTER = /(^|\/)(\.DS_Store|~WR[LD]\d+\.tmp)(\/|$)/;
const SIDECAR = /(^|\/)\._[^/]*$/;

export const isLitter = (item: Item) => LITTER.test(item.path) || (SIDECAR.test(item.path) && !isFolder(item));
export const isIgnoreFile = ({ path }: Item) => [OWN_IGNORE_FILE, GIT_IGNORE_FILE].includes(posix.basename(path));
export const keyOf = ({ path }: { path: string }) => path.normalize();

/** Matches a path with a slash before it, and another after it if it is a folder. All inside a match matches too. */
function expressionOf(pattern: string, folder = '.') {
  const above = folder === '.' ? '' : `/${folder.normalize()}`;
  const between = pattern.slice(0, -1).includes('/') ? '' : '(/.*)?';
  const escaped = (text: string) => text.replace(/[.+$()[\]]/g, '\\$&');
  const names = escaped(pattern.replace(/^\/|\/$/g, '')).replaceAll('*', '[^/]*');
  return new RegExp(`^${escaped(above)}${between}/${names}${pattern.endsWith('/') ? '/' : '(/|$)'}`);
}

/** Tells whether an item is left out, under these options and the ignore files that are among `items`. */
export function hiderOf({ exclude, only, gitignore, minSize = 0, maxSize = Infinity }: Options, items: Item[]) {
  const counts = ({ path }: Item) =>
    path === OWN_IGNORE_FILE || (gitignore && posix.basename(path) === GIT_IGNORE_FILE);
  const excluding = items
    .filter((item) => isFile(item) && counts(item))
    .flatMap(({ path, content }) =>
      content.split('\n').flatMap((line) => (/^(#|$)/.test(line) ? [] : expressionOf(line, posix.dirname(path)))),
    );
  if (exclude) excluding.push(expressionOf(exclude));
  const selecting = only && expressionOf(only);
  const isOutside = (item: Item) => isFile(item) && (item.content.length < minSize || item.content.length > maxSize);
  const outside = new Set(items.filter(isOutside).map(keyOf));
  return (item: Item) => {
    if (isOutside(item) || outside.has(keyOf(item))) return true;
    const path = `/${keyOf(item)}${isFolder(item) ? '/' : ''}`;
    if (isLitter(item) || excluding.some((expression) => expression.test(path))) return true;
    return !!selecting && !isFolder(item) && !selecting.test(path);
  };
}
