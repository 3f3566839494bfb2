import type { Note } from './report/problem.js';
import type { Side } from './side.js';
import type { Node } from './tree.js';
import type { Failed, Scored } from './verdict.js';

/** Files that only make sense together. */
export interface Group {
  key: string;
  /** The file of the plugin that gave the key. */
  plugin: string;
  /** The folder that the key names, if it names one. */
  folder?: Node;
  /** The files and links that change together. */
  members: Node[];
  /** The members that have changed only if their fingerprints have. */
  caches: Node[];
  /** Files that are named by their content. They go before the members. */
  objects: Node[];
  /** The folders that hold nothing but members. */
  folders: Node[];
  /** The files and folders without which it is of no use. */
  required: Node[];
  /** Paths that would be members. */
  companions: string[];
  /** The sides whose files have changed, and still hold what they held at the last sync. */
  unchanged?: Side[];
  /** The one sum for the whole group, or why it must stay as it is. */
  verdict?: Scored | Failed;
  /** Files that keep what only the loser had, in place of a conflict copy. */
  rescued?: Record<string, Uint8Array>;
}

/** One file with no companion so far, which is decided like any other. */
export function isLone({ folder, members, objects }: Group): boolean {
  return !folder && members.length + objects.length === 1;
}

/** Whether the node cannot be renamed without tearing a group. The folder that is the group can. */
export function isBound(node: Node): boolean {
  return node.group !== undefined && !isLone(node.group) && node.group.folder !== node;
}

/** How messages name a group. */
export const labelOf = (key: string): string => (key === '' ? 'The top folder' : key);

export function groupInUse(key: string): Note {
  const cause = `${labelOf(key)} is in use: it changed again before all of its files were copied.`;
  return { path: key, code: 'GROUP_IN_USE', message: `${cause} The other side keeps its last whole version for now.` };
}
