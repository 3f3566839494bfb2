import { fstatSync, lstatSync, type BigIntStats } from 'node:fs';
import { METADATA_KINDS, textOf, type Carried, type Metadata } from '../../model/metadata.js';
import { codeOf } from '../../model/report/problem.js';
import { storesOwners, type Volume } from '../../model/volume.js';
import { ACL, aclWithMode, DEFAULT_ACL } from './acl.js';
import { getXattr, xattrNames, type Holder } from './xattrs.js';

/** For each kind that lives in extended attributes, a name that only a volume without them refuses to look for. */
const PROBES = { xattrs: 'user.twinfold', acls: ACL };

function valuesOf(holder: Holder, kind: keyof typeof PROBES, names: string[]): [string, string][] {
  const own = names.filter((name) => (kind === 'acls' ? [ACL, DEFAULT_ACL].includes(name) : name.startsWith('user.')));
  return own.map((name) => {
    const value = getXattr(holder, name);
    if (name === ACL) return ['acl', aclWithMode(value, 0).toString('base64')];
    return [name === DEFAULT_ACL ? 'default-acl' : name, value.toString('base64')];
  });
}

/** Reads the metadata of entries. It remembers what each volume has, so it serves one folder or one change. */
export class MetadataReader {
  private readonly abilities = new Map<string, boolean>();

  /** With no volume, its owners and inodes are believed. */
  constructor(
    private readonly carries: readonly Carried[],
    private readonly volume?: Volume,
  ) {}

  textOf(holder: Holder): string | undefined {
    return textOf(this.read(holder));
  }

  read(holder: Holder): Metadata {
    const { carries, volume } = this;
    const stats =
      typeof holder === 'number' ? fstatSync(holder, { bigint: true }) : lstatSync(holder, { bigint: true });
    const metadata: Metadata = { kinds: [], values: new Map(), user: process.geteuid?.() || undefined };
    if (carries.includes('owners') && (!volume || storesOwners(volume))) {
      metadata.kinds.push('owners');
      metadata.values.set('uid', String(stats.uid)).set('gid', String(stats.gid));
    }
    if (carries.includes('hardLinks') && stats.isFile() && stats.nlink > 1 && volume?.stableIds !== false)
      metadata.link = { id: `${stats.dev}:${stats.ino}`, count: Number(stats.nlink) };
    let names: string[] | undefined;
    for (const kind of stats.isSymbolicLink() ? [] : (['xattrs', 'acls'] as const)) {
      try {
        if (!carries.includes(kind) || !this.has(kind, holder, stats)) continue;
        for (const [name, value] of valuesOf(holder, kind, (names ??= xattrNames(holder))))
          metadata.values.set(name, value);
        metadata.kinds.push(kind);
      } catch {
        // What cannot be read in full stays unknown.
      }
    }
    return metadata;
  }

  /** A volume without attributes may list none and no error, which would read as their removal. */
  private has(kind: keyof typeof PROBES, holder: Holder, { dev }: BigIntStats): boolean {
    const id = `${kind} ${dev}`;
    if (!this.abilities.has(id)) {
      try {
        getXattr(holder, PROBES[kind]);
        this.abilities.set(id, true);
      } catch (error) {
        if (['EACCES', 'ENOENT', 'EIO'].includes(codeOf(error))) throw error;
        this.abilities.set(id, !['ENOTSUP', 'ENOSYS', 'EPERM', 'EINVAL'].includes(codeOf(error)));
      }
    }
    return this.abilities.get(id) === true;
  }
}

/** All of an entry's metadata, unless it has just what this process would give a new one. */
export function ownMetadataOf(holder: Holder, volume: Volume): string | undefined {
  const { kinds, values } = new MetadataReader(METADATA_KINDS, volume).read(holder);
  const usual: Record<string, string> = { uid: String(process.geteuid?.()), gid: String(process.getegid?.()) };
  return [...values].every(([name, value]) => usual[name] === value) ? undefined : textOf({ kinds, values });
}
