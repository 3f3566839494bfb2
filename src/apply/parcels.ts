import { parentOf } from '../model/path.js';
import { onSides } from '../model/side.js';
import type { Stage, Step } from '../model/step.js';

/**
 * The steps that make a new folder with all that is in it, its own `mkdir` first. They can be taken under a temporary
 * name and named by one rename, which saves a rename and two looks for each file.
 */
export type Parcel = Step[];

/** What a crash or a failure can waste. */
export const PARCEL = { steps: 2000, bytes: 32 * 1024 * 1024 };

interface NewFolder {
  above?: NewFolder;
  steps: number;
  bytes: number;
  parcel?: Parcel;
}

function isPlain({ operation, from, follows }: Step): boolean {
  if (from !== undefined || follows) return false;
  if (operation.type === 'mkdir') return operation.mode === undefined || (operation.mode & 0o700) === 0o700;
  if (operation.type === 'attributes') return operation.mode === undefined;
  return operation.type === 'write' && !operation.expected && !operation.verify && 'root' in operation.origin;
}

/**
 * Takes the largest parcels out of a stage that makes folders, parents first, and the stages after it. `rest` is
 * those stages without them. `mayPack` is asked about each `mkdir`.
 */
export function parcelsOf(
  stages: readonly Stage[],
  mayPack: (step: Step) => boolean,
): { parcels: Parcel[]; rest: Stage[] } {
  const made = onSides(() => new Map<string, NewFolder>());
  for (const step of stages[0] ?? []) {
    const { side, operation } = step;
    const above = made[side].get(parentOf(operation.path));
    made[side].set(operation.path, { above, steps: mayPack(step) ? 0 : Infinity, bytes: 0 });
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
  const parcels: Parcel[] = [];
  for (const folder of all) {
    folder.parcel = folder.above?.parcel;
    const isSmall = folder.steps <= PARCEL.steps && folder.bytes <= PARCEL.bytes;
    if (!folder.parcel && isSmall) parcels.push((folder.parcel = []));
  }
  const rest = stages.map((stage, at) => stage.filter((step, index) => !homes[at]?.[index]?.parcel?.push(step)));
  return { parcels, rest };
}

/** The stages in which the parcels that did not arrive are done step by step. */
export function unpacked(parcels: readonly Parcel[]): Stage[] {
  const steps = parcels.filter(([top]) => !top?.result).flat();
  return ['mkdir', 'write', 'attributes'].map((type) => steps.filter(({ operation }) => operation.type === type));
}
