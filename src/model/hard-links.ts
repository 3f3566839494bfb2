import type { Entry } from './entry.js';
import { metadataOf, type Metadata } from './metadata.js';
import type { Place, Write } from './operation.js';
import type { Step } from './step.js';

export type Copying = Step & { operation: Write & { origin: Place } };

export function linkOf(entry: Entry | undefined): Metadata['link'] {
  return entry?.kind === 'file' && entry.metadata !== undefined ? metadataOf(entry.metadata).link : undefined;
}

/** Has the step add a name to a file of its own side, which has the same content, and copy nothing. */
export function linkTo(step: Copying, path: string, entry: Entry): void {
  step.original ??= step.operation.origin;
  step.operation.origin = { side: step.side, path, entry };
  step.operation.isHardLink = true;
  step.merge = undefined;
  if (step.change) step.change.bytes = 0;
}

/** As `linkTo`, for the file that an earlier step writes. Should that one fail, this step stays a copy. */
export function linkAfter(step: Copying, first: Step): void {
  step.original = step.operation.origin;
  (first.otherNames ??= []).push(step);
  if (step.change) step.change.bytes = 0;
}

/** Takes a step that was done: its other names can now be links, and a link stands for a copy of its original. */
export function passOnLinks({ operation, result, original, otherNames }: Step): void {
  if (!result?.entry) return;
  for (const step of otherNames ?? []) linkTo(step as Copying, operation.path, result.entry);
  if (original?.entry) result.origin = { ...original.entry, content: result.entry.content };
}
