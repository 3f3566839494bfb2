import { parentOf } from '../../model/path.js';
import { onSides } from '../../model/side.js';
import type { Stage, Step } from '../../model/step.js';

/**
 * The steps that make a new folder with all that is in it, its own `mkdir` first. They can be taken under a temporary
 * name and named by one rename, which saves a rename and two looks for each file.
 */
export type StagedFolder = Step[];

/** What a crash or a failure can waste. */
export const STAGED_FOLDER = { steps: 2000, bytes: 32 * 1024 * 1024 };

interface NewFolder {
  above?: NewFolder;
  steps: number;
  bytes: number;
  /** The staged folder that it is, or lies in. */
  partOf?: StagedFolder;
}

function isPlain({ operation, from, follows, transaction, original }: Step): boolean {
  if (from !== undefined || follows || transaction || original) return false;
  if (operation.type === 'mkdir') return operation.mode === undefined || (operation.mode & 0o700) === 0o700;
  if (operation.type === 'attributes') return operation.mode === undefined;
  return operation.type === 'write' && !operation.expected && !operation.verify && 'side' in operation.origin;
}

/**
 * Picks the largest folders that can be staged whole, from a stage that makes folders, parents first, and the stages
 * after it. `rest` is those stages without them. `mayStage` is asked about each `mkdir`.
 */
export function stagedFoldersOf(
  stages: readonly Stage[],
  mayStage: (step: Step) => boolean,
): { stagedFolders: StagedFolder[]; rest: Stage[] } {
  const made = onSides(() => new Map<string, NewFolder>());
  for (const step of stages[0] ?? []) {
    const { side, operation } = step;
    const above = made[side].get(parentOf(operation.path));
    made[side].set(operation.path, { above, steps: mayStage(step) ? 0 : Infinity, bytes: 0 });
  }
  const homeOf = (step: Step): NewFolder | undefined => {
    const { path, type } = step.operation;
    const home = (type === 'write' ? undefined : made[step.side].get(path)) ?? made[step.side].get(parentOf(path));
    if (!home) return undefined;
    home.steps += isPlain(step) ? 1 : Infinity;
    home.bytes += step.change?.bytes ?? 0;
    return home;
  };
  const homes = stages.map((stage) => stage.map(homeOf));

  const all = [...made.source.values(), ...made.destination.values()];
  for (const { above, steps, bytes } of all.toReversed()) {
    if (above) Object.assign(above, { steps: above.steps + steps, bytes: above.bytes + bytes });
  }
  const stagedFolders: StagedFolder[] = [];
  for (const folder of all) {
    folder.partOf = folder.above?.partOf;
    const isSmall = folder.steps <= STAGED_FOLDER.steps && folder.bytes <= STAGED_FOLDER.bytes;
    if (!folder.partOf && isSmall) stagedFolders.push((folder.partOf = []));
  }
  const rest = stages.map((stage, at) => stage.filter((step, index) => !homes[at]?.[index]?.partOf?.push(step)));
  return { stagedFolders, rest };
}

/** The stages in which the staged folders that were not committed are done step by step. */
export function fallbackStagesOf(stagedFolders: readonly StagedFolder[]): Stage[] {
  const steps = stagedFolders.filter(([top]) => !top?.result).flat();
  return ['mkdir', 'write', 'attributes'].map((type) => steps.filter(({ operation }) => operation.type === type));
}
