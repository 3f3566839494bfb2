import type { GroupContext } from '../model/comparator.js';

/** Each side's file at a path, with its first bytes if they have been read. A folder or a link has none. */
export type Versions = { size: number; head?: Uint8Array }[];

/** What lies around the paths that `group` is asked about. Nothing for a path that neither side has. */
export interface Surroundings {
  get(path: string): Versions | undefined;
}

/** A head that has not been read comes empty, and `onUnread` is told. */
export function groupContextOf(
  options: GroupContext['options'],
  around: Surroundings,
  onUnread: (path: string) => void,
): GroupContext {
  return {
    options,
    exists: (path) => around.get(path) !== undefined,
    sizes: (path) => around.get(path)?.map(({ size }) => size) ?? [],
    heads: (path) =>
      around.get(path)?.map(({ size, head }) => {
        if (!head && size > 0) onUnread(path);
        return Buffer.from(head ?? []);
      }) ?? [],
  };
}
