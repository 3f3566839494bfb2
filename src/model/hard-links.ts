import type { Entry } from './entry.js';
import { metadataOf, textOf, type Metadata } from './metadata.js';
import type { SetAttributes, Write } from './operation.js';
import { nameOf } from './path.js';
import type { Merge, Step } from './step.js';

export type Writing = Step & { operation: Write };
export type Changing = Step & { operation: SetAttributes };

export function linkOf(entry: Entry | undefined): Metadata['link'] {
  return entry?.kind === 'file' && entry.metadata !== undefined ? metadataOf(entry.metadata).link : undefined;
}

/** As if the entry had no other names. */
export function withoutLink(entry: Entry): Entry {
  return { ...entry, metadata: textOf({ ...metadataOf(entry.metadata), link: undefined }) };
}

/** Names the file whose name the step changes, if it has several. */
export function linkedFileOf({ side, operation }: Step): string | undefined {
  const link = linkOf(operation.expected);
  return link && `${side} ${link.id}`;
}

/**
 * Has the step add a name to a file of its own side, which has the same content, and copy nothing. What has yet to
 * cross of that file's metadata, its `merge`, has yet to under the new name too.
 */
export function linkTo(step: Writing, path: string, entry: Entry, merge?: Merge): void {
  if ('side' in step.operation.origin) step.original ??= step.operation.origin;
  step.operation.origin = { side: step.side, path, entry };
  step.operation.isHardLink = true;
  step.merge = merge;
  if (step.change) step.change.bytes = 0;
}

/** As `linkTo`, for the file that an earlier step writes or parts. Should that one fail, this step stays a copy. */
export function linkAfter(step: Writing, first: Step): void {
  if ('side' in step.operation.origin) step.original = step.operation.origin;
  (first.otherNames ??= []).push(step);
  if (step.change) step.change.bytes = 0;
}

/** Has these names of one file share the new file that the first gets. Returns the others, which need a later stage. */
export function partTogether([first, ...others]: readonly Changing[]): Changing[] {
  if (first && others.length > 0) first.otherNames = [...others];
  return others;
}

/** The steps that are left out keep names of their files, so the others no longer reach all. */
export function spareNamesOf(leftOut: readonly Step[], steps: readonly Step[]): void {
  const files = new Set(leftOut.flatMap((step) => linkedFileOf(step) ?? []));
  for (const step of files.size > 0 ? steps : [])
    if (step.operation.type === 'attributes' && files.has(linkedFileOf(step) ?? ''))
      step.operation.isForAllNames = false;
}

/** Takes a step that was done: its other names can now be links, and a link stands for a copy of its original. */
export function passOnLinks(first: Step): void {
  const { operation, result, original, otherNames, merge } = first;
  if (!result?.entry) return;
  const [{ path }, entry] = [operation, result.entry];
  for (const step of otherNames ?? []) {
    if (step.operation.type === 'attributes') step.operation.joins = { path, entry };
    else linkTo(step as Writing, path, entry, operation.type === 'attributes' ? merge : undefined);
    if (step.operation.type === 'write' && linkedFileOf(first) && linkedFileOf(first) === linkedFileOf(step))
      step.operation.keptWith = step.operation.keepAs === undefined ? result.kept : first.change?.copy;
    // No scan has seen a conflict copy. It is one file with the one that was just copied.
    if (step.original && !step.original.entry && result.origin)
      step.original = { ...step.original, entry: { ...result.origin, name: nameOf(step.original.path) } };
  }
  if (original?.entry) result.origin = { ...original.entry, content: result.entry.content };
}
