import { join } from 'node:path';
import { OWN_FOLDER } from '../path.js';
import type { Way } from '../report/advice.js';
import { Halt, offline } from '../report/problem.js';
import type { Volume } from '../volume.js';

export const MARKER_FORMAT = 1;

export interface Marker {
  version: number;
  id: string;
  /** For each partner's key, a counter that every run with changes advances. */
  partners: Record<string, number>;
}

export function markerFile(root: string): string {
  return join(root, OWN_FOLDER, 'marker.json');
}

export interface Present {
  present: true;
  /** The folder, with links resolved. */
  path: string;
  /** Set when a single file was named: its name in that folder. */
  file?: string;
  /** Set when several files were named, of which `file` is the first: the folders that hold them. */
  members?: Member[];
  device: number;
  inode: number;
  marker?: Marker;
  /** Tells the marker's file from a copy of it, on a volume with stable ids. */
  markerFile?: string;
  volume: Volume;
  /** The folder on which its volume is mounted. */
  mountPoint?: string;
  /** It holds nothing but twinfold's own folder and litter. Known only where it was asked for. */
  bare?: boolean;
  swapping?: boolean;
  /** Its own folder holds nothing that a run which was cut short may have left. */
  isTidy?: boolean;
  /** The keys of the groups that a run has begun to replace. */
  unfinished?: string[];
  /** The trash in its own folder. */
  trash: string;
  /** The longest path that its machine takes, in bytes. */
  longestPath: number;
  /** On another machine: the folders there in which twinfold keeps files of its own. */
  ownPaths?: string[];
}

/** A folder that holds some of the files of a source. */
export interface Member {
  folder: RootStatus;
  names: string[];
}

export interface Absent {
  present: false;
  path: string;
  /** Nothing is there, as opposed to something that cannot be read. */
  missing: boolean;
  reason: string;
  /** Why its machine cannot be reached. */
  halt?: Pick<Halt, 'status' | 'code' | 'message'>;
}

/** What is at a root's path at one moment. */
export type RootStatus = Present | Absent;

export interface StatusRequest {
  /** Make the folder first, if the one above it is there. */
  creates?: boolean;
  /** Find out whether it is `bare`. */
  asksIfBare?: boolean;
}

/** Changes when a root comes, goes or is replaced. */
export function identityOf(status: RootStatus): string {
  if (status.present && status.members)
    return status.members.map(({ folder, names }) => identityOf(folder) + names.join('/')).join();
  return JSON.stringify(status.present && [status.path, status.device, status.inode, status.marker?.id, status.bare]);
}

/** The names that take part, if the root is one or several single files. */
export function filesOf(status: RootStatus): string[] | undefined {
  if (!status.present || status.file === undefined) return undefined;
  return status.members?.flatMap(({ names }) => names) ?? [status.file];
}

/** Why an absent root ends a run. `given` is what the user called it. */
export function haltFor({ halt, reason }: Absent, given: string, way?: Way): Halt {
  return halt ? new Halt(halt.status, halt.code, halt.message) : offline(given, reason, way);
}
