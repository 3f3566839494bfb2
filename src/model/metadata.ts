// What a pair may carry beside content and mode. An entry holds it as one text, which is the same for the same state.

export const METADATA_KINDS = ['xattrs', 'acls', 'owners'] as const;
export type MetadataKind = (typeof METADATA_KINDS)[number];

/** Each is the name of its option. */
export const CARRIED = [...METADATA_KINDS, 'hardLinks'] as const;
export type Carried = (typeof CARRIED)[number];

export const CARRIED_WORDS: Record<Carried, string> = {
  xattrs: 'extended attributes',
  acls: 'ACLs',
  owners: 'owners',
  hardLinks: 'hard links',
};

export interface Metadata {
  /** The kinds that could be read. Any other is unknown, and so never reads as removed. */
  kinds: MetadataKind[];
  /** `uid` and `gid` in decimal. `acl`, `default-acl` and each `user.NAME` in base64. */
  values: Map<string, string>;
  /** The user who read it, unless that was root. */
  user?: number;
  /** Of a file with several names: what tells it from other files, and how many names it has. */
  link?: { id: string; count: number };
}

type Stored = Partial<Omit<Metadata, 'values'>> & { values?: [string, string][] };

export function kindOf(name: string): MetadataKind | undefined {
  if (name.startsWith('user.')) return 'xattrs';
  if (name === 'acl' || name === 'default-acl') return 'acls';
  return name === 'uid' || name === 'gid' ? 'owners' : undefined;
}

export function metadataOf(text: string | undefined): Metadata {
  const { kinds = [], values, user, link } = text === undefined ? {} : (JSON.parse(text) as Stored);
  return { kinds, values: new Map(values), user, link };
}

/** Nothing, if there is nothing to tell. Values of other kinds than its own are left out. */
export function textOf({ kinds, values, user, link }: Metadata): string | undefined {
  if (kinds.length === 0) return link && JSON.stringify({ link });
  const own = [...values].filter(([name]) => kinds.some((kind) => kind === kindOf(name)));
  own.sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify({ kinds: METADATA_KINDS.filter((kind) => kinds.includes(kind)), values: own, user, link });
}

/** The part of an entry's metadata that an operation can set, as far as it is of these kinds. */
export function settable(text: string | undefined, wanted: readonly Carried[] = METADATA_KINDS): string | undefined {
  if (text === undefined) return undefined;
  const { kinds, values } = metadataOf(text);
  return textOf({ kinds: kinds.filter((kind) => wanted.includes(kind)), values });
}

/** Among the kinds that both know. */
export function differingNames(one: Metadata, other: Metadata): string[] {
  const shared = one.kinds.filter((kind) => other.kinds.includes(kind));
  return [...new Set([...one.values.keys(), ...other.values.keys()])].filter(
    (name) => one.values.get(name) !== other.values.get(name) && shared.some((kind) => kind === kindOf(name)),
  );
}

/** Whether nothing that both know differs. */
export function agrees(one: string | undefined, other: string | undefined): boolean {
  return one === other || differingNames(metadataOf(one), metadataOf(other)).length === 0;
}

/** All the kinds that these texts know. */
export function kindsIn(texts: readonly (string | undefined)[]): MetadataKind[] {
  return [...new Set(texts.flatMap((text) => (text === undefined ? [] : metadataOf(text).kinds)))];
}
