import { Halt } from '../model/problem.js';
import { counted } from '../model/text.js';

/** The least that a listed path takes in the tree, the plan and the results, as measured on a first copy. */
const BYTES_PER_PATH = 1200;
/** The heap's young part, and the program itself. */
const OTHER_BYTES = 64 * 2 ** 20;

/** How many paths of one root a run can have in a heap of this size. */
export function mostPaths(heapBytes: number): number {
  return Math.max(5000, Math.floor((heapBytes - OTHER_BYTES) / BYTES_PER_PATH));
}

export function tooManyPaths(root: string, most: number): Halt {
  const way =
    'Leave some folders out with --exclude, and take them in over several runs. ' +
    'Or give Node more memory, as with NODE_OPTIONS=--max-old-space-size=8192.';
  const cause = `${root} has more than ${counted(most, 'path')} in new and changed folders, which is too many for one run.`;
  return new Halt('problems', 'TOO_MANY_PATHS', `${cause} ${way}`);
}

/** The planner goes down a tree by recursion, and the stack ends at about one and a half times this depth. */
export const DEEPEST = 1000;

export function tooDeep(): Error {
  return Object.assign(new Error(`it lies more than ${counted(DEEPEST, 'folder')} deep`), { code: 'TOO_DEEP' });
}
