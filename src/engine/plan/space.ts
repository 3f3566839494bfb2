import { liesInMount, type RootHandle } from '../../model/operation.js';
import type { Step } from '../../model/step.js';
import type { Space } from '../../model/volume.js';

/** Left free for the marker and for folders to grow. */
const SPARE_BLOCKS = 16;

function bytesFor({ operation, change }: Step, root: RootHandle, block: number): number {
  if (liesInMount(root, operation.path)) return 0;
  if (operation.type !== 'write') return operation.type === 'mkdir' ? block : 0;
  const inBlocks = (bytes = 0): number => Math.ceil(bytes / block) * block;
  const allocated =
    root.volume.links && root.volume.holes && 'side' in operation.origin
      ? operation.origin.entry?.allocated
      : undefined;
  // The old version stays in the trash, so it frees nothing. Without links it is even copied there first.
  return (
    inBlocks(allocated ?? change?.bytes) +
    (root.volume.links || root.volume.shared ? 0 : inBlocks(operation.expected?.size))
  );
}

export interface Overflow {
  /** The writes that the free space cannot take. */
  steps: Step[];
  /** The bytes that all steps need, those that the others take, and how many are missing. */
  needed: number;
  taken: number;
  missing: number;
}

/** For the steps of one root. */
export function overflowOf(steps: readonly Step[], root: RootHandle, space: Space): Overflow {
  // Some network volumes report no size at all.
  if (space.total === 0) return { steps: [], needed: 0, taken: 0, missing: 0 };
  const free = space.free - SPARE_BLOCKS * space.block;
  let [left, needed] = [free, 0];
  const refused = steps.filter((step) => {
    const bytes = bytesFor(step, root, space.block);
    const fits = bytes <= left || bytes === 0 || step.operation.type !== 'write';
    needed += bytes;
    if (fits) left -= bytes;
    return !fits;
  });
  // The other names of a file cost nothing only once it is there.
  const all = refused.flatMap((step) => [step, ...(step.otherNames ?? [])]);
  return { steps: all, needed, taken: free - left, missing: refused.length > 0 ? needed - free : 0 };
}
