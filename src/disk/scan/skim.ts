// Most folders of most runs are as history has them. This finds a folder's digest with no entry made, and with a string
// for only those names that a filter has to see.
import type { Filter, Ruling } from '../../filter/filter.js';
import { mayBeLitter } from '../../filter/litter.js';
import { nameBehindStub } from '../../model/path.js';
import type { Control } from '../../model/root/control.js';
import { FolderDigest } from '../../model/root/folder-digest.js';
import { byPart } from '../../model/root/parts.js';
import type { Volume } from '../../model/volume.js';
import type { NameTable } from '../fs/name-table.js';
import type { QuickFolder } from '../fs/quick-folder.js';
import { isLeftover, type FolderReader } from './folder.js';

export interface Skimming {
  path: string;
  device: number;
  /** Is called once the folder is open. */
  filter(): Filter;
  volume: Volume;
  inParts: boolean;
}

export interface Skimmed {
  /** One for each part, or a single one. */
  digests: string[];
  /** The subfolders that the filter takes. */
  folders: { name: string; ruling: Ruling }[];
}

const DOT = 0x2e;
let letters = new Uint16Array(64 * 1024);

function digestOf(
  folder: QuickFolder,
  table: NameTable,
  indexes: number[],
  asked: Skimming,
  folders: Skimmed['folders'],
): string | undefined {
  const [digest, filter] = [new FolderDigest(indexes.length, asked.volume), asked.filter()];
  let end = 0;
  table.sort(indexes);
  for (let at = 0; at < indexes.length; at++) {
    const index = indexes[at] as number;
    const stamps = folder.stampsAt(index);
    if (!stamps) return undefined;
    const isFolder = stamps.kind === 'folder';
    const first = table.firstLetterOf(index);
    if (isFolder || !filter.isPlain || mayBeLitter(first, table.lastLetterOf(index), table.lengthOf(index))) {
      const name = table.nameOf(index);
      if (isFolder && folder.device !== asked.device) return undefined;
      if (first === DOT && (isLeftover(name) || nameBehindStub(name) !== undefined)) return undefined;
      const ruling = filter.judge(name, isFolder);
      if (ruling.ignored) continue;
      if (isFolder) folders.push({ name, ruling });
    }
    end = table.writeInto(letters, end, index);
    digest.add(stamps);
  }
  return digest.finish(new Uint8Array(letters.buffer, 0, 2 * end));
}

/** Nothing unless the calls are native and every entry is an ordinary one. A listing then tells what is the matter. */
export function skim(reader: FolderReader, asked: Skimming, control: Control): Skimmed | undefined {
  const absolute = reader.pathOf(asked.path);
  let folder: QuickFolder | undefined;
  let table: NameTable;
  try {
    folder = reader.openQuickly(absolute);
    if (!folder) return undefined;
    table = folder.read();
  } catch {
    folder?.close();
    return undefined;
  }
  try {
    if (letters.length < table.size) letters = new Uint16Array(table.size);
    const all: number[] = [];
    for (let index = 0; index < table.count; index++) all.push(index);
    const skimmed: Skimmed = { digests: [], folders: [] };
    for (const part of asked.inParts ? byPart(all, (index) => table.nameOf(index)) : [all]) {
      control.proceed();
      const digest = digestOf(folder, table, part, asked, skimmed.folders);
      if (digest === undefined) return undefined;
      skimmed.digests.push(digest);
    }
    return skimmed.folders.some(({ name }) => reader.isMount(absolute, name)) ? undefined : skimmed;
  } finally {
    folder.close();
  }
}
