// What the oracle knows of groups. It shares no code with the engine.
import { isTemporary, type Item } from '../snapshot.js';

export const PLUGIN = `export default {
  name: 'maps',
  group: (path) => /^(.*)\\.(shp|dbf|prj)$/.exec(path)?.[1],
  keep: (file, { options }) => Number(options.keeps ?? 0),
  merge: async (source, destination, { base }) =>
    base.path.endsWith('.count') ? [await source.read('utf8'), await destination.read('utf8')].sort().join('+') : undefined,
};`;

/** Each kind of group: its name, and what follows that in the paths of its members. The first member is always there. */
export const KINDS = [
  { name: 'map', members: ['.shp', '.dbf', '.prj'] },
  { name: 'notes', members: ['.db', '.db-wal', '.db-journal'] },
  { name: 'song', members: ['.rtfd/project', '.rtfd/in/take', '.rtfd/in/deep/mix', '.rtfd/in', '.rtfd/cover'] },
];

/** A database is known by its header and by a size of whole pages. */
export function contentFor(member: string, serial: number) {
  const text = `v${serial}.${'.'.repeat(serial)}`;
  return member === '.db' ? `SQLite format 3\0${text}`.padEnd(512 * (1 + (serial % 3)), '+') : text;
}

const PART = /^(.*?\/?)(map|notes|song)((?:\.conflict-[\d-]+| \(\d+\))*)(\..*)$/;

/** For each group and each conflict copy of one, a text that is equal only for equal versions. */
export function versionsIn(items: Item[]): Map<string, string> {
  const versions = new Map<string, string>();
  for (const item of items) {
    const [, folder, name, stamps, member] = PART.exec(item.path) ?? [];
    if (!name || item.content === undefined || isTemporary(item) || member.endsWith('-shm')) continue;
    const place = folder + name + stamps;
    versions.set(place, `${versions.get(place) ?? ''}${member}=${/v\d+/.exec(item.content)?.[0]} `);
  }
  return versions;
}
