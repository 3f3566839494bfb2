import { diskCalls } from '../disk/calls/calls.js';
import { serve } from '../disk/calls/replies.js';
import { requestedStatus, statusOf } from '../disk/marker/status.js';
import { browse } from '../disk/paths/browse.js';
import { findOverlap } from '../disk/paths/hidden-overlap.js';
import { makeFolder } from '../disk/paths/lookup.js';
import { refuseMisfit } from '../disk/paths/misfit.js';
import { refuseOverlap } from '../disk/paths/overlap.js';
import { refuseExcludedSource } from '../disk/paths/source-file.js';
import type { Settings } from '../model/options/settings.js';
import type { RootStatus, StatusRequest } from '../model/root/status.js';
import type { Sides } from '../model/side.js';
import { swapTasks } from './swap-tasks.js';

/** What takes a look at several paths of this machine at once. */
const localTasks = {
  statusOfPair({ source, destination, asksIfBare }: Sides<string> & StatusRequest): Sides<RootStatus> {
    refuseOverlap(source, destination);
    return { source: requestedStatus({ path: source, asksIfBare }), destination: statusOf(destination) };
  },
  checkOptions({ settings, home }: { settings: Settings; home: string }): void {
    refuseMisfit(settings, home);
    refuseExcludedSource(settings);
  },
  findOverlap,
  browse,
  makeFolder,
};

/** None of this runs on the main thread, which a hung mount would freeze. */
const tasks = {
  ...diskCalls,
  ...localTasks,
  ...swapTasks,
};

export type FileTasks = typeof tasks;
export default serve(tasks);
