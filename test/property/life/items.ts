// The ways in which the oracle sorts what a snapshot found.
import { contentsOf, isFile, isFolder, isTemporary, type Item } from '../snapshot.js';
import { keyOf } from './filters.js';

/** On a share, a file that is being displaced waits in such a folder while it is read again. */
export const isAside = ({ path }: Item) => path.includes('.twinfold-old-');
export const isUsers = (item: Item) => !isTemporary(item) && !isAside(item);
export const isLink = (item: Item) => !isFolder(item) && !isFile(item);
export const leavesOf = (items: Item[]) => items.filter((item) => !isFolder(item) && isUsers(item));
export const byKey = (items: Item[]) => new Map(items.filter(isUsers).map((item) => [keyOf(item), item]));

export function stampsOf({ stamps }: Item) {
  const [ino, mtimeMs, ctimeMs] = stamps.split(' ').map(Number);
  return { ino, mtimeMs, ctimeMs };
}

/** Two files of one size and one time, with different contents. */
export const looksAlike = (one: Item, other: Item | undefined) =>
  other !== undefined &&
  isFile(one) &&
  one.content !== other.content &&
  one.content.length === other.content?.length &&
  Math.abs(stampsOf(one).mtimeMs - stampsOf(other).mtimeMs) <= 2000;

/** The contents of which there are fewer copies than there were. */
export function thinned(before: Item[], after: Item[]) {
  const left = contentsOf(after);
  return contentsOf(before).filter((content) => !left.includes(content) || !left.splice(left.indexOf(content), 1));
}
