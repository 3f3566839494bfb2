import { linkOf } from '../../model/hard-links.js';
import { liesInMount, type RootHandle } from '../../model/operation.js';
import type { Step } from '../../model/step.js';
import type { Space } from '../../model/volume.js';

export type Written = RootHandle & { ownTrash: string };

/** Left free for the marker and for folders to grow. */
const SPARE_BLOCKS = 16;

const inBlocks = (bytes: number | undefined, block: number): number => Math.ceil((bytes ?? 0) / block) * block;

/** Whether the step takes a name from a file that has others, and so needs a copy of it: under that name, as a conflict copy or in the trash. */
function partsName({ operation }: Step): boolean {
  if (!linkOf(operation.expected)) return false;
  if (operation.type === 'attributes') return !operation.isForAllNames;
  return operation.type === 'remove' ? !operation.carried : operation.type === 'write';
}

/** Whether the step may be left out for lack of room. */
export const takesRoom = (step: Step): boolean => step.operation.type === 'write' || partsName(step);

function bytesFor({ operation, change }: Step, root: RootHandle, block: number): number {
  if (operation.type !== 'write') return operation.type === 'mkdir' ? block : 0;
  const allocated =
    root.volume.links && root.volume.holes && 'side' in operation.origin
      ? operation.origin.entry?.allocated
      : undefined;
  // The old version stays in the trash, so it frees nothing. Without links it is even copied there first.
  return (
    inBlocks(allocated ?? change?.bytes, block) +
    (root.volume.links || root.volume.shared ? 0 : inBlocks(operation.expected?.size, block))
  );
}

/** The names of one file share their copies. A trash that was put elsewhere may be on another volume. */
function copyFor(step: Step, root: Written): string | undefined {
  const { operation } = step;
  const isKeptHere = operation.type === 'attributes' || (operation.type === 'write' && operation.keepAs !== undefined);
  if (!partsName(step) || !(isKeptHere || root.trash === root.ownTrash)) return undefined;
  return `${isKeptHere} ${linkOf(operation.expected)?.id}`;
}

export interface Overflow {
  /** The steps that the free space cannot take. */
  steps: Step[];
  /** The bytes that all steps need, those that the others take, and how many are missing. */
  needed: number;
  taken: number;
  missing: number;
}

/** For the steps of one root. */
export function overflowOf(steps: readonly Step[], root: Written, space: Space): Overflow {
  // Some network volumes report no size at all.
  if (space.total === 0) return { steps: [], needed: 0, taken: 0, missing: 0 };
  const free = space.free - SPARE_BLOCKS * space.block;
  let [left, needed] = [free, 0];
  const [made, counted] = [new Set<string | undefined>([undefined]), new Set<string | undefined>([undefined])];
  const refused = steps.filter((step) => {
    if (liesInMount(root, step.operation.path)) return false;
    const [own, copy] = [bytesFor(step, root, space.block), copyFor(step, root)];
    const withCopy = (except: Set<string | undefined>): number =>
      own + (except.has(copy) ? 0 : inBlocks(step.operation.expected?.size, space.block));
    const bytes = withCopy(made);
    const fits = bytes <= left || bytes === 0 || !takesRoom(step);
    needed += withCopy(counted);
    counted.add(copy);
    if (fits) made.add(copy);
    if (fits) left -= bytes;
    return !fits;
  });
  // The other names of a file cost nothing only once it is there.
  const all = refused.flatMap((step) => [step, ...(step.otherNames ?? [])]);
  return { steps: all, needed, taken: free - left, missing: refused.length > 0 ? needed - free : 0 };
}
