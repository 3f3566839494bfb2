import type { Progress } from '../model/report/event.js';
import type { Note, Problem } from '../model/report/problem.js';
import type { Status } from '../model/report/report.js';
import type { Sides } from '../model/side.js';

/** The queue knows a source and a destination. A swap has no direction, so its users see these names. */
export const LETTERS: Sides<'a' | 'b'> = { source: 'a', destination: 'b' };

export interface SwapFolder {
  path: string;
  /** Of its volume, in bytes. */
  size: number;
  free: number;
  /** What has to leave it. Links count as files. */
  files: number;
  folders: number;
  bytes: number;
}

export interface SwapStep {
  /** `mkdir` is on the receiving side, `rmdir` on the sending one. `carry` copies, verifies and removes. */
  action: 'mkdir' | 'carry' | 'rmdir' | 'rename';
  path: string;
  bytes: number;
}

export interface SwapBatch {
  from: 'a' | 'b';
  files: number;
  bytes: number;
  steps: SwapStep[];
}

export interface SwapReport {
  version: 1;
  action: 'simulate' | 'run' | 'resume' | 'revert';
  status: Status;
  /** `unfinished` waits for a resume or a revert. With `unchanged`, nothing was begun. */
  outcome: 'unchanged' | 'unfinished' | 'swapped' | 'reverted';
  /** As they were found. All amounts are 0 if the call ended before it had looked. */
  a: SwapFolder;
  b: SwapFolder;
  /** Both lie on one volume, so nothing is copied. */
  renamesOnly: boolean;
  /** The plan that the call began with. */
  batches: SwapBatch[];
  problems: Problem[];
  notes: Note[];
  /** What was moved. In a simulation, what would be. */
  totals: { files: number; bytes: number; expectedMilliseconds: number; milliseconds: number };
}

export interface SwapProgress extends Omit<Progress, 'phase'> {
  /** Counts from 1. */
  batch: number;
  batches: number;
  from: 'a' | 'b';
}

export type SwapEvent = { type: 'progress'; progress: SwapProgress } | { type: 'problem'; problem: Problem };
