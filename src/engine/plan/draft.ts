import type { Entry, Known } from '../../model/entry.js';
import type { Carried } from '../../model/metadata.js';
import { storedBits, withBits, WRITABLE } from '../../model/modes.js';
import type { Place, Write } from '../../model/operation.js';
import { joinPath, keyOf, parentOf } from '../../model/path.js';
import type { Note, Problem } from '../../model/report/problem.js';
import type { Action, Change } from '../../model/report/report.js';
import { opposite, type Side } from '../../model/side.js';
import type { Stage, Step } from '../../model/step.js';
import { pathOn, type Node } from '../../model/tree.js';
import type { Failed } from '../../model/verdict.js';
import { copiedMetadata } from './metadata.js';
import { Names } from './names.js';
import { sharedBits, volumeOn, type Rules } from './rules.js';

/** In the order in which they are carried out. */
export const PHASES = [
  'moves',
  'removals',
  'folders',
  'writes',
  'groups',
  'linked',
  'dependents',
  'sequels',
  'finish',
] as const;
export type Phase = (typeof PHASES)[number];

/** A folder that is to go, and of which not all was listed. */
export interface PartlySeen {
  side: Side;
  path: string;
  /** The listed paths in it that the plan leaves. Absent if it stays whatever becomes of them. */
  holds?: string[];
}

export interface Plan {
  stages: Record<Phase, Stage>;
  /** What history learns, once the moves are made, with no change to either folder. No record means: forget. */
  updates: [key: string, known?: Known][];
  problems: Problem[];
  notes: Note[];
  /** Paths that changed during the scan, and need another look. */
  deferred: string[];
  partlySeen: PartlySeen[];
  /** Groups that changed during the scan, and need another look. */
  busy: Note[];
  /** For each path that stays different and gets no note, why. */
  unequal: { path: string; code: string }[];
  /** What one side has, and the other cannot store at all. */
  lacks: { side: Side; kind: Carried }[];
}

type WriteStep = Step & { operation: Write; change: Change };

/** Rounded, so that V8 keeps the number inside the change, of which a report may hold millions. */
const bytesOf = ({ kind, size }: Entry): number => (kind === 'file' ? Math.round(size) : 0);

/** A plan that is being written. It knows how each kind of change is spelled; the planner decides which to make. */
export class Draft {
  readonly names: Names;

  constructor(
    readonly rules: Rules,
    readonly plan: Plan = {
      stages: {
        moves: [],
        removals: [],
        folders: [],
        writes: [],
        groups: [],
        linked: [],
        dependents: [],
        sequels: [],
        finish: [],
      },
      updates: [],
      problems: [],
      notes: [],
      deferred: [],
      partlySeen: [],
      busy: [],
      unequal: [],
      lacks: [],
    },
  ) {
    this.names = new Names(rules);
  }

  /** A draft that goes on from this one, and leaves it as it is. */
  fork(): Draft {
    const { stages, ...lists } = this.plan;
    const copied = <T extends object>(all: T): T =>
      Object.fromEntries(Object.entries(all).map(([name, list]) => [name, [...(list as unknown[])]])) as T;
    return new Draft(this.rules, { ...copied(lists), stages: copied(stages) });
  }

  problem(node: Node, code: string, message: string): void {
    this.plan.problems.push({ path: node.key, code, message });
  }

  pluginFailed(path: string, { code = 'COMPARATOR_FAILED', message, stack }: Failed): void {
    this.plan.problems.push({ path, code, message, ...(stack !== undefined && { stack }) });
  }

  note(node: Node, code: string, message: string): void {
    this.plan.notes.push({ path: node.key, code, message });
  }

  noteLack(side: Side, kind: Carried): void {
    if (!this.plan.lacks.some((one) => one.side === side && one.kind === kind)) this.plan.lacks.push({ side, kind });
  }

  forget(node: Node): void {
    if (node.known) this.plan.updates.push([node.key]);
  }

  add(phase: Phase, step: Step): Step {
    this.plan.stages[phase].push(step);
    return step;
  }

  placeOf(node: Node, side: Side): Place {
    return { side, path: pathOn(node, side), entry: node[side] };
  }

  /** Whether the side can hold this entry at the node's path. If not, the plan says why. */
  admits(node: Node, entry: Entry, side: Side): boolean {
    const refusal = this.names.refusal(node, entry, side);
    if (refusal) this.plan.problems.push(refusal);
    return !refusal;
  }

  /** The mode that `own` has once it has taken over what both sides store of `given`'s. */
  modeAfter(node: Node, own: Entry, given: Entry): number {
    return withBits(own.mode, given.mode, sharedBits(this.rules, node, given.kind));
  }

  /** The mode for a copy of `entry` on the side. What the other volume does not store comes from the replaced entry. */
  modeFor(node: Node, entry: Entry, side: Side, replaced?: Entry): number | undefined {
    const bits = storedBits(volumeOn(this.rules, node, side), entry.kind);
    if (bits === 0 || entry.mount) return undefined;
    if (sharedBits(this.rules, node, entry.kind) === bits) return entry.mode;
    return replaced?.kind === entry.kind ? this.modeAfter(node, replaced, entry) : undefined;
  }

  /** How a write gives that mode. A new file between Windows and another system keeps only whether it is read-only. */
  modeOfWrite(node: Node, entry: Entry, side: Side, replaced?: Entry): Pick<Write, 'mode' | 'isReadOnly'> {
    const mode = this.modeFor(node, entry, side, replaced);
    const isReadOnly = mode === undefined && (sharedBits(this.rules, node, entry.kind) & ~entry.mode & WRITABLE) !== 0;
    return isReadOnly ? { isReadOnly } : { mode };
  }

  /** Copies the other side's entry to the side, over `expected`. */
  write(node: Node, entry: Entry, side: Side, action: Action, expected?: Entry): WriteStep {
    const path = pathOn(node, side);
    const [origin, mode] = [this.placeOf(node, opposite(side)), this.modeOfWrite(node, entry, side, expected)];
    const operation: Write = { type: 'write', path, origin, expected, ...mode };
    if (this.rules.carries) operation.metadata = copiedMetadata(entry.metadata, this.rules);
    const change: Change = { action, path, side, bytes: bytesOf(entry) };
    const step: WriteStep = { side, operation, key: node.key, change, learn: 'in-step' };
    this.names.arrive(node, side);
    this.add('writes', step);
    return step;
  }

  makeFolder(node: Node, folder: Entry, side: Side, phase: Phase = 'folders'): void {
    const path = pathOn(node, side);
    const { key } = node;
    const change: Change = { action: 'mkdir', path, side, bytes: 0 };
    const metadata = copiedMetadata(folder.metadata, this.rules);
    const operation = { type: 'mkdir', path, mode: this.modeFor(node, folder, side), metadata } as const;
    this.names.arrive(node, side);
    this.add(phase, { side, operation, key, change, learn: 'in-step', counterpart: folder });
    // Its time is set last, since every file that arrives in it changes that.
    const { mtimeMs } = folder;
    this.add('finish', { side, key, operation: { type: 'attributes', path, expected: folder, mtimeMs } });
  }

  /** Removes the side's entry, provided that the other side still looks as it did. */
  remove(node: Node, expected: Entry, side: Side, litter?: string[]): Step {
    const path = pathOn(node, side);
    const operation = {
      type: 'remove',
      path,
      expected,
      precondition: this.placeOf(node, opposite(side)),
      litter,
    } as const;
    this.names.leave(node, side);
    const change: Change = { action: 'delete', path, side, bytes: 0 };
    return this.add('removals', { side, operation, key: node.key, change, learn: 'forget' });
  }

  /** Renames the side's file or link to a conflict copy, so that a folder can have its name. */
  setAside(node: Node, expected: Entry, side: Side): Step {
    const [path, copy] = [pathOn(node, side), this.conflictCopy(node, expected, side)];
    const change: Change = { action: 'conflict', path, side, bytes: 0, copy };
    const operation = { type: 'move', from: path, path: copy, expected } as const;
    return this.add('removals', { side, operation, key: node.key, change, learn: 'forget' });
  }

  /** Names a conflict copy of the side's entry and, in `both`, plans to carry it to the other side. */
  conflictCopy(node: Node, entry: Entry, side: Side): string {
    const name = this.names.copyName(node, side);
    const path = joinPath(parentOf(pathOn(node, side)), name);
    const other = opposite(side);
    const { links, maxFileSize } = volumeOn(this.rules, node, other);
    if (this.rules.mode !== 'both' || (entry.kind === 'link' && !links) || entry.size > maxFileSize) return path;
    const target = joinPath(parentOf(pathOn(node, other)), name);
    const [origin, metadata] = [{ side, path }, copiedMetadata(entry.metadata, this.rules)];
    this.add('sequels', {
      side: other,
      operation: {
        type: 'write',
        path: target,
        origin,
        ...this.modeOfWrite(node, entry, other),
        hasOriginsMode: true,
        metadata,
      },
      key: keyOf(target),
      from: node.key,
      change: { action: 'create', path: target, side: other, bytes: bytesOf(entry) },
      learn: 'in-step',
    });
    return path;
  }
}
