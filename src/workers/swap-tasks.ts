import { look } from '../disk/fs/look.js';
import { markAnew, writeOwnFile } from '../disk/marker/marker.js';
import { markedAbove, probeBoth, readOwnFile, removeOwnFile } from '../disk/marker/own-files.js';
import { isInside, isSameFolder, realPathOf } from '../disk/paths/overlap.js';
import { applyAttributes, flushPaths, listHoldings, type HoldingsRequest } from '../disk/scan/holdings.js';
import { isLitter } from '../filter/litter.js';
import type { Entry } from '../model/entry.js';
import { OWN_FOLDER } from '../model/path.js';

const isSystemFolder = ({ kind, name }: Entry): boolean =>
  name === OWN_FOLDER || (kind === 'folder' && isLitter(name, true));

/** What a swap needs of the file workers beyond what a sync does. */
export const swapTasks = {
  /** With `beside`, the folder is a root: its system folders and the folder of that name are left out. */
  holdings: ({ beside, ...request }: HoldingsRequest & { beside?: string }) =>
    listHoldings(request, (entry) => beside !== undefined && (entry.name === beside || isSystemFolder(entry))),
  entriesAt: ({ root, paths }: { root: string; paths: string[] }) => paths.map((path) => look(root, path)),
  holdsPath: ({ folder, path }: { folder: string; path: string }) =>
    isSameFolder(realPathOf(path), folder) || isInside(realPathOf(path), folder),
  markedAbove: (paths: string[]) => paths.flatMap(markedAbove),
  writeOwnFile: ({ root, name, text }: { root: string; name: string; text: string }) => writeOwnFile(root, name, text),
  markAnew,
  readOwnFile,
  removeOwnFile,
  probeBoth,
  applyAttributes,
  flushPaths,
};
