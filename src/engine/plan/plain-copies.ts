// A copy that takes a file's place, as after `cp -r`, lacks the metadata of that file. Nobody meant to change it.
import { sameContent, type Entry } from '../../model/entry.js';
import { kindOf, kindsIn, type Metadata, type MetadataKind } from '../../model/metadata.js';

const hasAny = ({ values }: Metadata, kind: MetadataKind): boolean =>
  [...values.keys()].some((name) => kindOf(name) === kind);

/** The kinds in which the entry differs from its record only for being a copy. Each comes with its metadata. */
export function lostByCopying(
  entry: Entry,
  now: Metadata,
  recorded: Entry,
  before: Metadata,
  stableIds: boolean,
): MetadataKind[] {
  const isStripped = hasAny(before, 'xattrs') && !hasAny(now, 'xattrs');
  const isAnother = stableIds && entry.inode !== recorded.inode;
  // A copy that keeps the time keeps the rest too. A new file may get the inode number of the old.
  const isCopy =
    entry.kind === 'folder'
      ? isAnother
      : (isAnother || isStripped) && entry.mtimeMs !== recorded.mtimeMs && sameContent(entry, recorded) && !now.link;
  if (!isCopy && !recorded.isRenewed) return [];
  const isLost = {
    xattrs: isStripped,
    // A copy may have been given its folder's default instead.
    acls: (isCopy && entry.kind !== 'folder') || !hasAny(now, 'acls'),
    owners: [now.user ?? 0, recorded.renewedBy].map(String).includes(now.values.get('uid') ?? ''),
  };
  const [carried, shelved] = [kindsIn([recorded.metadata]), kindsIn([recorded.shelved])];
  const wasLeftOut = (kind: MetadataKind): boolean => shelved.includes(kind) || !carried.includes(kind);
  return now.kinds.filter((kind) => isLost[kind] && (isCopy || wasLeftOut(kind)));
}
