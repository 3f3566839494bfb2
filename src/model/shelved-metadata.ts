// A run that leaves out a kind of metadata, or cannot read it on one side, must not make history forget what was last
// in step. Otherwise the next run that carries it could not tell which side has changed it.
import type { Entry, Known } from './entry.js';
import { kindOf, metadataOf, textOf, type Metadata, type MetadataKind } from './metadata.js';
import { onSides, type Sides } from './side.js';

/** What history has of the entry's metadata. A kind that is shelved counts in the place of a later look at it. */
export function recordedMetadata(entry: Entry | undefined): Metadata {
  const seen = metadataOf(entry?.metadata);
  if (entry?.shelved === undefined) return seen;
  const shelved = metadataOf(entry.shelved);
  const others = [...seen.values].filter(([name]) => !shelved.kinds.some((kind) => kind === kindOf(name)));
  return {
    ...seen,
    user: shelved.user,
    kinds: [...seen.kinds, ...shelved.kinds],
    values: new Map([...others, ...shelved.values]),
  };
}

function kindsOnBoth({ source, destination }: Sides<Metadata>): MetadataKind[] {
  return source.kinds.filter((kind) => destination.kinds.includes(kind));
}

/** For the record of a file that this run has made, or found in another's place. */
export function asRenewed(entry: Entry): Entry {
  return { ...entry, isRenewed: true, renewedBy: process.geteuid?.() || undefined };
}

/** The record that takes the place of `old`, with what only `old` knows of the kinds that are not carried now. */
export function withShelved(known: Known, old: Known | undefined): Known {
  const tells = (entry: Entry): boolean =>
    (entry.metadata ?? entry.shelved ?? entry.unstored ?? entry.isRenewed) !== undefined;
  if (old?.source.kind !== known.source.kind || !(tells(old.source) || tells(old.destination))) return known;
  const carried = kindsOnBoth(onSides((side) => metadataOf(known[side].metadata)));
  const isLeftOut = (kind: MetadataKind | undefined): boolean => !!kind && !carried.includes(kind);
  const before = onSides((side) => recordedMetadata(old[side]));
  const kinds = kindsOnBoth(before).filter(isLeftOut);
  return {
    ...known,
    ...onSides((side): Entry => {
      const refused = old[side].unstored?.filter((name) => isLeftOut(kindOf(name))) ?? [];
      const unstored = [...new Set([...(known[side].unstored ?? []), ...refused])].sort();
      const shelved = textOf({ kinds, values: before[side].values, user: before[side].user });
      const isAnother = known[side].isRenewed || (shelved !== undefined && old[side].inode !== known[side].inode);
      const { isRenewed, renewedBy } = isAnother ? asRenewed(known[side]) : old[side];
      if (shelved === undefined && refused.length === 0 && !(isRenewed && isLeftOut('owners'))) return known[side];
      return { ...known[side], shelved, isRenewed, renewedBy, unstored: unstored.length > 0 ? unstored : undefined };
    }),
  };
}
