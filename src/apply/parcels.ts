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

/** The largest parcels in a stage that makes folders, parents first, and the stages after it. */
export function parcelsOf([folders = [], ...later]: readonly Stage[]): Parcel[] {
  const made = onSides(() => new Map<string, NewFolder>());
  for (const { side, operation } of folders) {
    made[side].set(operation.path, { above: made[side].get(parentOf(operation.path)), steps: 0, bytes: 0 });
  }
  const steps = folders.length > 0 ? folders.concat(...later) : [];
  const homes = steps.map((step) => {
    const { path, type } = step.operation;
    const home = (type === 'write' ? undefined : made[step.side].get(path)) ?? made[step.side].get(parentOf(path));
    if (!home) return undefined;
    home.steps += isPlain(step) ? 1 : Infinity;
    home.bytes += step.change?.bytes ?? 0;
    return home;
  });

  const all = [...made.source.values(), ...made.destination.values()];
  for (const { above, steps: count, bytes } of all.toReversed()) {
    if (above) Object.assign(above, { steps: above.steps + count, bytes: above.bytes + bytes });
  }
  const parcels: Parcel[] = [];
  for (const folder of all) {
    folder.parcel = folder.above?.parcel;
    if (!folder.parcel && folder.steps <= PARCEL.steps && folder.bytes <= PARCEL.bytes)
      parcels.push((folder.parcel = []));
  }
  steps.forEach((step, index) => homes[index]?.parcel?.push(step));
  return parcels;
}
