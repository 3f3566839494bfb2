import type { Entry } from '../model/entry.js';
import { OWN_FOLDER } from '../model/path.js';
import { dress, flushPaths, listHoldings, type HoldingsRequest } from '../root/holdings.js';
import { look } from '../root/look.js';
import { writeOwnFile } from '../root/marker.js';
import { isInside, isSameFolder, realPathOf } from '../root/overlap.js';
import { markedAbove, probeBoth, readOwnFile, removeOwnFile } from '../root/own-files.js';
import { isLitter } from '../scan/litter.js';

const isSystemFolder = ({ kind, name }: Entry): boolean => name === OWN_FOLDER || (kind === 'folder' && isLitter(name));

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
  readOwnFile,
  removeOwnFile,
  probeBoth,
  dress,
  flushPaths,
};
