import type { MessagePort } from 'node:worker_threads';
import type { Entry, Listing } from '../model/entry.js';
import type { Batch, Failure, Operation, Outcome } from '../model/operation.js';
import { nameOf } from '../model/path.js';
import { isPlainFile, StampReader, StampWriter } from './stamps.js';

// Many small objects cross between threads several times faster as JSON than as a structured clone. The commonest
// ones are faster still as a bare string in that JSON, with their numbers beside it.

export interface Wired {
  json: string;
  stamps: Float64Array;
}

export interface WiredBatch extends Omit<Batch, 'operations'> {
  operations: Wired | Operation[];
  /** For a bulk write. The worker says when the batch is staged, and is told once that is on disk, or why it is not. */
  flushPort?: MessagePort;
}

export type FlushReply = Failure | null;

type WiredListing = Omit<Listing, 'entries'> & { entries: (Entry | string)[] };

/** Packs listings as they are made. */
export class ListingPacker {
  private readonly listings: WiredListing[] = [];
  private readonly writer = new StampWriter();

  get wired(): Wired {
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

export function unpackListings({ json, stamps }: Wired): Listing[] {
  const reader = new StampReader(stamps);
  return (JSON.parse(json) as WiredListing[]).map((listing) => ({
    ...listing,
    entries: listing.entries.map((entry) => (typeof entry === 'string' ? reader.next(entry) : entry)),
  }));
}

function plannedOriginOf(operation: Operation | undefined): Entry | undefined {
  return operation?.type === 'write' && 'root' in operation.origin ? operation.origin.entry : undefined;
}

function otherRootOf({ root, roots }: Pick<Batch, 'root' | 'roots'>): string {
  return roots.find(({ path }) => path !== root.path)?.path ?? '';
}

/** The origin, if the operation does no more than copy a new file from the same path in `root`, with its mode. */
function plainlyCopied(operation: Operation, root: string): Entry | undefined {
  if (operation.type !== 'write' || 'data' in operation.origin) return undefined;
  const { path, origin, mode, expected, keepAs, verify } = operation;
  const { entry } = origin;
  const isPlain = origin.root === root && origin.path === path && !expected && keepAs === undefined && !verify;
  return isPlain && entry && isPlainFile(entry) && entry.content === undefined && entry.mode === mode
    ? entry
    : undefined;
}

export function packBatch(batch: Batch): WiredBatch {
  if (batch.operations.some((operation) => operation.type === 'write' && 'data' in operation.origin)) return batch;
  const [root, writer] = [otherRootOf(batch), new StampWriter()];
  const items = batch.operations.map((operation) => {
    const entry = plainlyCopied(operation, root);
    if (entry) writer.add(entry);
    return entry ? operation.path : operation;
  });
  return { ...batch, operations: { json: JSON.stringify(items), stamps: writer.stamps } };
}

export function unpackBatch({ operations: wired, ...rest }: WiredBatch): Batch {
  if (Array.isArray(wired)) return { ...rest, operations: wired };
  const [root, reader] = [otherRootOf(rest), new StampReader(wired.stamps)];
  const operations = (JSON.parse(wired.json) as (Operation | string)[]).map((path): Operation => {
    if (typeof path !== 'string') return path;
    const entry = reader.next(nameOf(path));
    return { type: 'write', path, origin: { root, path, entry }, mode: entry.mode };
  });
  return { ...rest, operations };
}

/** An origin that was copied as planned is left out, since the planner has all of it but the content. */
export function packOutcomes(outcomes: Outcome[], operations: readonly Operation[]): Wired {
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

export function unpackOutcomes({ json, stamps }: Wired, operations: readonly Operation[]): Outcome[] {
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
