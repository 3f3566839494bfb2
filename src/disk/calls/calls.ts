import type { MessagePort } from 'node:worker_threads';
import type { FilterRules } from '../../filter/rules.js';
import type { Searches } from '../../filter/searches.js';
import { absolutePath } from '../../model/absolute-path.js';
import type { Expectation, RootHandle, Write } from '../../model/operation.js';
import { OWN_FOLDER } from '../../model/path.js';
import { Control } from '../../model/root/control.js';
import type { HashRequest, InspectRequest, ListRequest } from '../../model/root/scanning.js';
import type { TrashRequests } from '../../model/root/trash.js';
import type { Space } from '../../model/volume.js';
import { flushFolders } from '../fs/flush.js';
import { nativePath } from '../fs/native.js';
import { roomTakenBy } from '../fs/temporary.js';
import { guessVolume, probeVolume, spaceOf } from '../fs/volume.js';
import { completeGroups } from '../group/completion.js';
import { statusOfFileSet } from '../marker/file-set.js';
import { advanceCounter, markIfThere } from '../marker/marker.js';
import { requestedStatus } from '../marker/status.js';
import { findMountedTwice } from '../paths/hidden-overlap.js';
import { realPathOf } from '../paths/overlap.js';
import { collectIgnoreFiles } from '../scan/ignore-file.js';
import { inspect } from '../scan/inspect.js';
import { inventory } from '../scan/inventory.js';
import { findLinksInto } from '../scan/links.js';
import { hashFiles, list, sizesOf } from '../scan/list.js';
import { findNearMisses, findUnmatched } from '../scan/near-misses.js';
import { survey } from '../scan/survey.js';
import { uncoveredBy } from '../scan/uncovering.js';
import type { Walk } from '../scan/walk.js';
import { sign } from '../stream/basis.js';
import { dropPartials, partialsIn } from '../stream/partial.js';
import { bytesInTrash, pruneTrash } from '../trash/retention.js';
import { noteKeepingTime, sweepOwnFolder, versionsIn } from '../trash/trash.js';
import { watchRoot } from '../watch/root-watch.js';
import { check } from '../write/check.js';
import { commit, stage, supply } from './batch.js';
import { ListingPacker } from './packing.js';

type On<T> = T & { root: RootHandle; control?: SharedArrayBuffer };
type Answering<Questions, Subject> = {
  [K in keyof Questions]: Questions[K] extends (request: infer R) => infer A
    ? (subject: Subject, request: R) => A
    : never;
};

const SEARCHES: Answering<Searches, Walk> = {
  ignoreFiles: collectIgnoreFiles,
  inventory,
  sizes: sizesOf,
  nearMisses: findNearMisses,
  unmatched: findUnmatched,
  uncovered: uncoveredBy,
  linksInto: findLinksInto,
  mountedTwice: findMountedTwice,
};

const TRASH_REQUESTS: Answering<TrashRequests, string> = {
  versions: (trash, paths) => paths.flatMap((path) => versionsIn(trash, path)),
  prune: pruneTrash,
  keepFor: (trash, { run, days }) => noteKeepingTime(trash, run, days),
  size: bytesInTrash,
  space: spaceOf,
};

/** What `Root` does on the machine that holds the folder. A worker of this process serves these, or one of an agent. */
export const diskCalls = {
  status: requestedStatus,
  statusOfFileSet,
  realPaths: (paths: string[]) => paths.map(realPathOf),
  mark: ({ root }: On<object>) => markIfThere(root),
  sweep({ root, dropsPartials }: On<{ dropsPartials: boolean }>): Promise<string[]> {
    sweepOwnFolder(root.path);
    dropPartials(root.path, dropsPartials);
    return completeGroups(root);
  },
  probe({ root, folder, tries }: On<{ folder: string; tries: boolean }>) {
    const top = absolutePath(root.path, folder);
    return tries ? probeVolume({ root: top, within: folder === '' ? OWN_FOLDER : '' }) : guessVolume(top);
  },
  space({ root, leftovers }: On<{ leftovers?: string[] }>): Space {
    const space = spaceOf(root.path);
    const paths = leftovers ? [...leftovers, ...partialsIn(root.path)] : [];
    return { ...space, free: paths.reduce((sum, path) => sum + roomTakenBy(root.path, path), space.free) };
  },
  survey,
  list(task: Walk & ListRequest) {
    const packer = new ListingPacker();
    list(task, packer.add);
    return packer.packed;
  },
  search: ({ kind, request, ...task }: Walk & { kind: keyof Searches; request: unknown }): unknown =>
    SEARCHES[kind](task, request as never),
  inspect: ({ root, ...request }: On<InspectRequest>) => inspect(root.path, request),
  hash: ({ root, control, ...request }: On<HashRequest>) => hashFiles(root, request, control),
  sign: ({ root, control, writes }: On<{ writes: Pick<Write, 'path' | 'basis'>[] }>) =>
    sign(root, writes, new Control(control)),
  supply,
  stage,
  check: ({ root, control, expectations }: On<{ expectations: Expectation[] }>) => check(root, expectations, control),
  commit,
  flush: ({ root, paths }: On<{ paths: string[] }>) => flushFolders(paths.map((path) => nativePath(root.path, path))),
  checkpoint: ({ root, partner, counter }: On<{ partner: string; counter: number }>) =>
    advanceCounter(root, partner, counter),
  trash: ({ trash, kind, request }: { trash: string; kind: keyof TrashRequests; request: unknown }): unknown =>
    TRASH_REQUESTS[kind](trash, request as never),
  /** Returns once the watches stand. They end with the port. */
  watch({ root, rules, port }: On<{ rules: FilterRules; port: MessagePort }>): void {
    const watching = watchRoot(root.path, rules, (hint) => port.postMessage(hint));
    port.on('message', () => undefined).on('close', () => watching.close());
  },
};

export type DiskCalls = typeof diskCalls;
