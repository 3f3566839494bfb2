import type { Entry, Known } from '../model/entry.js';
import type { Place, Write } from '../model/operation.js';
import { joinPath, keyOf, parentOf } from '../model/path.js';
import type { Note, Problem } from '../model/problem.js';
import type { Action, Change } from '../model/report.js';
import { opposite, type Side } from '../model/side.js';
import type { Stage, Step } from '../model/step.js';
import { pathOn, type Node } from '../model/tree.js';
import { Names } from './names.js';
import type { Rules } from './rules.js';

/** In the order in which they are carried out. */
export const PHASES = ['moves', 'removals', 'folders', 'writes', 'sequels', 'finish'] as const;
export type Phase = (typeof PHASES)[number];

export interface Plan {
  stages: Record<Phase, Stage>;
  /** What history learns, once the moves are made, with no change to either folder. No record means: forget. */
  lessons: [key: string, known?: Known][];
  problems: Problem[];
  notes: Note[];
  /** Paths that changed during the scan, and need another look. */
  deferred: string[];
}

type WriteStep = Step & { operation: Write; change: Change };

/** A plan that is being written. It knows how each kind of change is spelled; the planner decides which to make. */
export class Draft {
  readonly names: Names;

  constructor(
    readonly rules: Rules,
    readonly plan: Plan = {
      stages: { moves: [], removals: [], folders: [], writes: [], sequels: [], finish: [] },
      lessons: [],
      problems: [],
      notes: [],
      deferred: [],
    },
  ) {
    this.names = new Names(rules);
  }

  problem(node: Node, code: string, message: string): void {
    this.plan.problems.push({ path: node.key, code, message });
  }

  note(node: Node, code: string, message: string): void {
    this.plan.notes.push({ path: node.key, code, message });
  }

  forget(node: Node): void {
    if (node.known) this.plan.lessons.push([node.key]);
  }

  add(phase: Phase, step: Step): Step {
    this.plan.stages[phase].push(step);
    return step;
  }

  placeOf(node: Node, side: Side): Place {
    return { root: this.rules.roots[side], path: pathOn(node, side), entry: node[side] };
  }

  /** Whether the side can hold this entry at the node's path. If not, the plan says why. */
  admits(node: Node, entry: Entry, side: Side): boolean {
    if (entry.kind === 'link' && !this.rules.volumes[side].links) {
      this.note(node, 'UNSTORABLE_LINK', `${node.key} is a link, and ${this.rules.roots[side]} cannot store links.`);
      return false;
    }
    const refusal = this.names.refusal(node, entry, side);
    if (refusal) this.plan.problems.push(refusal);
    return !refusal;
  }

  /** The mode for a copy of `entry` on the side. A volume without modes has none to give. */
  modeFor(entry: Entry, side: Side, replaced?: Entry): number | undefined {
    const { volumes } = this.rules;
    if (!volumes[side].modes || entry.mount) return undefined;
    return volumes[opposite(side)].modes ? entry.mode : replaced?.kind === entry.kind ? replaced.mode : undefined;
  }

  /** Copies the other side's entry to the side, over `expected`. */
  write(node: Node, entry: Entry, side: Side, action: Action, expected?: Entry): WriteStep {
    const path = pathOn(node, side);
    const mode = this.modeFor(entry, side, expected);
    const operation: Write = { type: 'write', path, origin: this.placeOf(node, opposite(side)), expected, mode };
    const change: Change = { action, path, side, bytes: entry.kind === 'file' ? entry.size : 0 };
    const step: WriteStep = { side, operation, key: node.key, change, learn: 'in-step' };
    this.names.arrive(node, side);
    this.add('writes', step);
    return step;
  }

  makeFolder(node: Node, folder: Entry, side: Side, phase: Phase = 'folders'): void {
    const path = pathOn(node, side);
    const { key } = node;
    const change: Change = { action: 'mkdir', path, side, bytes: 0 };
    const operation = { type: 'mkdir', path, mode: this.modeFor(folder, side) } as const;
    this.names.arrive(node, side);
    this.add(phase, { side, operation, key, change, learn: 'in-step', counterpart: folder });
    // Its time is set last, since every file that arrives in it changes that.
    const { mtimeMs } = folder;
    this.add('finish', { side, key, operation: { type: 'attributes', path, expected: folder, mtimeMs } });
  }

  /** Removes the side's entry, provided that the other side still looks as it did. */
  remove(node: Node, expected: Entry, side: Side, litter?: string[]): Step {
    const path = pathOn(node, side);
    const operation = { type: 'remove', path, expected, witness: this.placeOf(node, opposite(side)), litter } as const;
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
    const { links, maxFileSize } = this.rules.volumes[other];
    if (this.rules.mode !== 'both' || (entry.kind === 'link' && !links) || entry.size > maxFileSize) return path;
    const target = joinPath(parentOf(pathOn(node, other)), name);
    const origin = { root: this.rules.roots[side], path };
    this.add('sequels', {
      side: other,
      operation: { type: 'write', path: target, origin, mode: this.modeFor(entry, other) },
      key: keyOf(target),
      from: node.key,
      change: { action: 'create', path: target, side: other, bytes: entry.kind === 'file' ? entry.size : 0 },
      learn: 'in-step',
    });
    return path;
  }
}
