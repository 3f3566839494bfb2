import { mkdirSync } from 'node:fs';
import { mergeFiles, readExpected } from '../../compare/merging.js';
import type { Place, RootHandle } from '../../model/operation.js';
import type { Settings } from '../../model/settings.js';
import { browse } from '../../root/browse.js';
import { flushFolders } from '../../root/flush.js';
import { isOnline } from '../../root/guard.js';
import { inspect } from '../../root/inspect.js';
import { advanceCounter, markAnew, markIfThere } from '../../root/marker.js';
import { nativePath } from '../../root/native.js';
import { isSameFolder, realPathOf, refuseOverlap } from '../../root/overlap.js';
import { peek } from '../../root/peek.js';
import { pruneTrash } from '../../root/retention.js';
import { sight } from '../../root/sighting.js';
import { noteKeepingTime, sweepOwnFolder, versionsIn } from '../../root/trash.js';
import { isMountPoint, probeVolume, spaceOf } from '../../root/volume.js';
import { hashFiles, list, type Listings } from '../../scan/difference.js';
import { sightPair } from '../../scan/identity.js';
import { census, inventory, jointInventory, ruleFor } from '../../scan/inventory.js';
import { swapTasks } from '../swap-tasks.js';
import { survey } from '../../scan/survey.js';
import { carryOutBatch } from '../batch-task.js';
import { serve } from '../task.js';
import { ListingPacker } from '../wire.js';

/** Everything that touches a root. None of it runs on the main thread, which a hung mount would freeze. */
const tasks = {
  sightPair(pair: Pick<Settings, 'source' | 'destination' | 'mode'>) {
    refuseOverlap(pair.source, pair.destination);
    return sightPair(pair);
  },
  holdsId: ({ path, id, other }: { path: string; id: string; other: string }) => {
    const found = sight(path);
    return found.present && found.marker?.id === id && !isSameFolder(found.path, other);
  },
  realPaths: (paths: string[]) => paths.map(realPathOf),
  makeFolder: (path: string) => mkdirSync(path),
  markAnew,
  markIfThere,
  probe: probeVolume,
  isMountPoint,
  advance: ({ root, partner, counter }: { root: RootHandle; partner: string; counter: number }) =>
    advanceCounter(root.path, root.id ?? '', partner, counter),
  firstOffline: (roots: RootHandle[]) => roots.find((root) => !isOnline(root))?.path,
  spaceOf,
  sight,
  survey,
  list(task: Listings) {
    const packer = new ListingPacker();
    list(task, packer.add);
    return packer.wired;
  },
  inventory,
  jointInventory,
  census,
  ruleFor,
  inspect,
  browse,
  peek,
  hashFiles,
  mergeFiles,
  readFiles: (files: Place[]) => files.map(readExpected),
  carryOutBatch,
  flush: ({ root, paths }: { root: string; paths: string[] }) =>
    flushFolders(paths.map((path) => nativePath(root, path))),
  versions: ({ trash, path }: { trash: string; path?: string }) => versionsIn(trash, path),
  noteKeepingTime: ({ trash, run, days }: { trash: string; run: string; days: number }) =>
    noteKeepingTime(trash, run, days),
  pruneTrash,
  sweepOwnFolder,
  ...swapTasks,
};

export type FileTasks = typeof tasks;
export default serve(tasks);
