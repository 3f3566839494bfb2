import type { Entry, Listing } from '../../model/entry.js';
import type { Batch, Operation, Outcome } from '../../model/operation.js';
import { nameOf } from '../../model/path.js';
import { opposite, type Side } from '../../model/side.js';
import { isPlainFile, StampReader, StampWriter } from './stamps.js';

// Many small objects cross between threads several times faster as JSON than as a structured clone. The commonest
// ones are faster still as a bare string in that JSON, with their numbers beside it.

export interface Packed {
  json: string;
  stamps: Float64Array;
}

export interface PackedBatch extends Omit<Batch, 'operations'> {
  operations: Packed | Operation[];
}

type PackedListing = Omit<Listing, 'entries'> & { entries: (Entry | string)[] };

/** Packs listings as they are made. */
export class ListingPacker {
  private readonly listings: PackedListing[] = [];
  private readonly writer = new StampWriter();

  get packed(): Packed {
    return { json: JSON.stringify(this.listings), stamps: this.writer.stamps };
  }

  readonly add = (listing: Listing): void => {
    const entries = listing.entries.map((entry) => {
      if (!isPlainFile(entry)) return entry;
      this.writer.add(entry);
      return entry.name;
    });
    this.listings.push({ ...listing, entries });
  };
}

export function unpackListings({ json, stamps }: Packed): Listing[] {
  const reader = new StampReader(stamps);
  return (JSON.parse(json) as PackedListing[]).map((listing) => ({
    ...listing,
    entries: listing.entries.map((entry) => (typeof entry === 'string' ? reader.next(entry) : entry)),
  }));
}

function plannedOriginOf(operation: Operation | undefined): Entry | undefined {
  return operation?.type === 'write' && 'side' in operation.origin ? operation.origin.entry : undefined;
}

/** The origin, if the operation does no more than copy a new file from the same path on `side`, with its mode. */
function plainlyCopied(operation: Operation, side: Side): Entry | undefined {
  if (operation.type !== 'write' || 'data' in operation.origin) return undefined;
  const { path, origin, mode, expected, keepAs, verify, basis, metadata } = operation;
  const { entry } = origin;
  const isPlain =
    origin.side === side &&
    !origin.trash &&
    origin.path === path &&
    !expected &&
    keepAs === undefined &&
    !verify &&
    metadata === undefined &&
    basis === undefined;
  return isPlain && entry && isPlainFile(entry) && entry.content === undefined && entry.mode === mode
    ? entry
    : undefined;
}

export function packBatch(batch: Batch): PackedBatch {
  if (batch.operations.some((operation) => operation.type === 'write' && 'data' in operation.origin)) return batch;
  const [side, writer] = [opposite(batch.side), new StampWriter()];
  const items = batch.operations.map((operation) => {
    const entry = plainlyCopied(operation, side);
    if (entry) writer.add(entry);
    return entry ? operation.path : operation;
  });
  return { ...batch, operations: { json: JSON.stringify(items), stamps: writer.stamps } };
}

export function unpackBatch({ operations: packed, ...rest }: PackedBatch): Batch {
  if (Array.isArray(packed)) return { ...rest, operations: packed };
  const [side, reader] = [opposite(rest.side), new StampReader(packed.stamps)];
  const operations = (JSON.parse(packed.json) as (Operation | string)[]).map((path): Operation => {
    if (typeof path !== 'string') return path;
    const entry = reader.next(nameOf(path));
    return { type: 'write', path, origin: { side, path, entry }, mode: entry.mode };
  });
  return { ...rest, operations };
}

/** An origin that was copied as planned is left out, since the planner has all of it but the content. */
export function packOutcomes(outcomes: Outcome[], operations: readonly Operation[]): Packed {
  const writer = new StampWriter();
  const items = outcomes.map((outcome, index) => {
    if (outcome.status !== 'done' || !plannedOriginOf(operations[index])) return outcome;
    const { entry, kept } = outcome;
    if (kept !== undefined || entry?.content === undefined || !isPlainFile(entry))
      return { ...outcome, origin: undefined };
    writer.add(entry);
    return entry.content;
  });
  return { json: JSON.stringify(items), stamps: writer.stamps };
}

export function unpackOutcomes({ json, stamps }: Packed, operations: readonly Operation[]): Outcome[] {
  const reader = new StampReader(stamps);
  return (JSON.parse(json) as (Outcome | string)[]).map((item, index): Outcome => {
    const operation = operations[index] as Operation;
    const origin = plannedOriginOf(operation);
    const outcome: Outcome =
      typeof item === 'string' ? { status: 'done', entry: reader.next(nameOf(operation.path), item), origin } : item;
    if (outcome.status !== 'done' || !origin) return outcome;
    origin.content = outcome.entry?.content;
    outcome.origin = origin;
    return outcome;
  });
}
