import type { Held } from '../../model/holdings.js';
import { foldersAbove, isCovered, parentOf } from '../../model/path.js';
import { HOLE_SIZE, type Volume } from '../../model/volume.js';
import { LETTERS, type SwapBatch, type SwapStep } from '../report.js';
import type { Item } from './pending.js';
import type { SwapPlan } from './planner.js';

/** An entry as the planner sees it. */
export interface SwapItem extends Item {
  held: Held;
  /** A folder that is already on the other side. */
  isThere: boolean;
  /** A folder that holds something that was skipped. */
  stays: boolean;
}

export interface TransferContext {
  /** The block sizes of the sending and the receiving volume. */
  blocks: { from: number; to: number };
  receiver: Volume;
  renamesOnly: boolean;
  /** The folders that the receiving side already has. */
  there?: ReadonlySet<string>;
  skipped?: ReadonlySet<string>;
}

/** A volume needs about one block of bookkeeping for this much of a large file. */
const BYTES_PER_INDEX_BLOCK = 64 * 2 ** 20;

export const inBlocks = (bytes: number, block: number): number => Math.ceil(bytes / block) * block;

/** What a name takes in its folder, at most. exFAT, with 64 bytes and two a letter, takes more than most. */
export const nameCost = (name: string): number => 96 + 2 * name.length;

function costOf({ entry }: Held, names: number, { blocks, receiver }: TransferContext): number {
  if (entry.kind === 'folder') return inBlocks(Math.max(1, names), blocks.to);
  // The volumes that store no links store no holes either.
  const keepsHoles = entry.allocated !== undefined && receiver.links;
  const bytes = keepsHoles ? inBlocks(entry.allocated ?? 0, HOLE_SIZE) + HOLE_SIZE : entry.size;
  return inBlocks(bytes, blocks.to) + Math.floor(bytes / BYTES_PER_INDEX_BLOCK) * blocks.to;
}

/** Prices one side's entries in the other side's blocks. */
export function itemsOf(held: readonly Held[], context: TransferContext): SwapItem[] {
  const { blocks, renamesOnly, there = new Set(), skipped = new Set<string>() } = context;
  const staying = new Set([...skipped].flatMap((path) => [...foldersAbove(path)]));
  const moving = held.filter(({ path }) => !isCovered(path, skipped) && !(renamesOnly && path.includes('/')));
  const names = new Map<string, number>();
  for (const { path, entry } of moving)
    names.set(parentOf(path), (names.get(parentOf(path)) ?? 0) + nameCost(entry.name));

  const folders = new Map<string, number>();
  return moving.map((one, index) => {
    const { path, entry, allocated, hardLinked } = one;
    const isFolder = entry.kind === 'folder';
    if (isFolder) folders.set(path, index);
    const [isThere, stays] = [isFolder && there.has(path), isFolder && staying.has(path)];
    const cost = renamesOnly || isThere ? 0 : costOf(one, names.get(path) ?? 0, context);
    // A file with a second name keeps its blocks, and that name may lie anywhere on the volume.
    const frees = renamesOnly || stays || hardLinked ? 0 : inBlocks(allocated, blocks.from);
    return { parent: folders.get(parentOf(path)) ?? -1, cost, frees, held: one, isThere, stays };
  });
}

export const isFolder = ({ held }: SwapItem): boolean => held.entry.kind === 'folder';

/** The plan as its users see it. */
export function describePlan({ batches }: SwapPlan<SwapItem>, renamesOnly: boolean): SwapBatch[] {
  const step = (action: SwapStep['action'], { held }: SwapItem): SwapStep => ({
    action,
    path: held.path,
    bytes: action === 'carry' ? held.entry.size : 0,
  });
  return batches.map(({ from, crossings }) => {
    const steps = crossings.flatMap(({ arrive, leave }) =>
      renamesOnly
        ? arrive.map((item) => step('rename', item))
        : [
            ...arrive.filter(({ isThere }) => !isThere).map((item) => step(isFolder(item) ? 'mkdir' : 'carry', item)),
            ...leave.filter((item) => isFolder(item) && !item.stays).map((item) => step('rmdir', item)),
          ],
    );
    const files = steps.filter(({ action }) => action === 'carry' || action === 'rename').length;
    return { from: LETTERS[from], files, bytes: steps.reduce((sum, { bytes }) => sum + bytes, 0), steps };
  });
}
