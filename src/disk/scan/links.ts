import { realpathSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import type { LinkSuspects } from '../../filter/searches.js';
import { absolutePath } from '../../model/absolute-path.js';
import { isAtOrBelow, keyOf } from '../../model/path.js';
import { readMarker } from '../marker/marker.js';
import { isSameFolder } from '../paths/overlap.js';
import type { Walk } from './walk.js';

function leadsInto(link: string, other: LinkSuspects['other'], path: string): boolean {
  const target = realpathSync.native(link);
  const isAt = (folder: string, inner: string): boolean =>
    other.path !== undefined && isSameFolder(folder, absolutePath(other.path, inner));
  for (let top = dirname(target); ; top = dirname(top)) {
    const isRoot = isAt(top, '') || (other.id !== undefined && readMarker(top)?.id === other.id);
    if (isRoot && isAtOrBelow(keyOf(relative(top, target).replaceAll(sep, '/')), keyOf(path))) return true;
    if (dirname(top) === top) return isAt(target, path);
  }
}

export function findLinksInto({ root }: Walk, { links, other }: LinkSuspects): boolean[] {
  return links.map(({ path, replaces }) => {
    try {
      return leadsInto(absolutePath(root.path, path), other, replaces);
    } catch {
      return false;
    }
  });
}
