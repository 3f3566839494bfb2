import { advise } from '../report/advice.js';
import { Halt } from '../report/problem.js';
import { counted } from '../text.js';

export function tooManyPaths(root: string, most: number): Halt {
  const cause = `${root} has more than ${counted(most, 'path')} in new and changed folders, and this run has to plan them all at once.`;
  return new Halt('problems', 'TOO_MANY_PATHS', advise({ code: 'sync-in-parts', fact: cause }));
}

/** Stands for the size of a folder that cannot be listed. */
export const UNLISTABLE = -1;

/** Loading the native calls takes as long as they save on about this many names. */
export const LONG_WALK = 3000;

/** The planner goes down a tree by recursion, and the stack ends at about one and a half times this depth. */
export const DEEPEST = 1000;

export function tooDeep(): Error {
  return Object.assign(new Error(`it lies more than ${counted(DEEPEST, 'folder')} deep`), { code: 'TOO_DEEP' });
}

/** A file thread copies on while its earlier batches wait for their flush. */
export const TASKS_PER_FILE_THREAD = 8;
