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
  if (operation.isForAllNames || !linkOf(operation.expected)) return false;
  return operation.type === 'remove' ? !operation.carried : operation.type !== 'move';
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
function copiesFor(step: Step, root: Written): string[] {
  if (!partsName(step)) return [];
  const { operation } = step;
  if (operation.type === 'write' && operation.keepAs !== undefined) return [`conflict ${operation.keepAs}`];
  const id = linkOf(operation.expected)?.id;
  if (operation.type === 'attributes') return [`new ${id}`];
  return root.trash === root.ownTrash ? [`old ${id}`] : [];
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
  const [made, counted] = [new Set<string>(), new Set<string>()];
  const refused = steps.filter((step) => {
    if (liesInMount(root, step.operation.path)) return false;
    const [own, copies] = [bytesFor(step, root, space.block), copiesFor(step, root)];
    const withCopies = (except: Set<string>): number =>
      own + copies.filter((copy) => !except.has(copy)).length * inBlocks(step.operation.expected?.size, space.block);
    const bytes = withCopies(made);
    const fits = bytes <= left || bytes === 0 || !takesRoom(step);
    needed += withCopies(counted);
    for (const copy of copies) for (const set of fits ? [made, counted] : [counted]) set.add(copy);
    if (fits) left -= bytes;
    return !fits;
  });
  // The other names of a file cost nothing only once it is there.
  const all = refused.flatMap((step) => [step, ...(step.otherNames ?? [])]);
  return { steps: all, needed, taken: free - left, missing: refused.length > 0 ? needed - free : 0 };
}
